import pytest

from tests.support.market import BEFORE, SINCE, T0, channel_week, customer, facility


def enabled(service, mw, price, code="G1", factor=1):
    return f"""
        ESSEQ{service}_F_DI,{code},{T0},{mw}
        F{service}price_G_DI,,{T0},{price}
        FPF{service}_F_DI,{code},{T0},{factor}
    """


def risks(**mw):
    """A facility for each owner, named after it."""
    return "\n".join(
        f"{facility(f'{owner}_F', owner)}\nFR_F_DI,{owner}_F,{T0},{risk}" for owner, risk in mw.items()
    )


def contingency(name, risk, *causers):
    members = "\n".join(f"CF_NC_DI,{name}/{code},{T0},1" for code in causers)
    return f"LNR_G_DI,,{T0},{risk}\nNR_NC_DI,{name},{T0},{risk}\nLCSC,{name},{T0},1\n{members}"


@pytest.mark.parametrize("service", ["CR", "CL", "RoCoF", "RR", "RL"])
def test_a_service_pays_price_by_quantity_by_performance_for_five_minutes(market, service):
    market.facts(enabled(service, 60, 24, factor=0.5))
    assert market.draft()(f"{service}payment_P_D") == {"GEN": 60}
    market.facts(f"{service}estFlag_F_DI,G1,{T0},1\nESSEQ{service}est_F_DI,G1,{T0},20")
    assert market.draft()(f"{service}payment_P_D") == {"GEN": 20}


def test_lower_reserve_follows_consumption_and_regulation_follows_unscheduled_energy(market):
    market.facts(
        facility("WIND", "GEN", "SSF"),
        customer("A", "RET"),
        f"SCADA_F_DI,G1,{T0},75\nSCADA_F_DI,WIND,{T0},25",
        *(enabled(service, 120, 100) for service in ("CL", "RR", "RL")),
    )
    market.meter(channel_week("A", {T0: 20}))
    result = market.draft()
    assert result("CLcharge_P_D") == {"RET": 200, "STATE": 800}
    assert result("RRcharge_P_D") == result("RLcharge_P_D") == {"GEN": 200, "RET": 160, "STATE": 640}


def test_each_step_of_the_runway_is_shared_by_those_who_reach_it(market):
    market.facts(enabled("CR", 360, 100), risks(GEN=300, RET=200, STATE=60))
    # Steps of 60, 140 and 100 MW are shared by three, two and one.
    assert market.draft()("CRcharge_P_D") == {"STATE": 200, "RET": 900, "GEN": 1900}


@pytest.mark.parametrize(
    ("risk", "charges"), [(10, {"GEN": 95, "RET": 5}), (9.999, {"GEN": 100}), (100, {"GEN": 50, "RET": 50})]
)
def test_the_runway_starts_at_ten_megawatts_and_ties_share_equally(market, risk, charges):
    market.facts(enabled("CR", 12, 100), risks(GEN=100, RET=risk))
    assert market.draft()("CRcharge_P_D") == charges


def test_without_a_published_risk_the_previous_scada_sets_it_even_before_the_week(market):
    market.facts(
        facility("G2", "RET"), f"SCADA_F_DI,G1,{BEFORE},10\nSCADA_F_DI,G2,{BEFORE},-3\nSCADA_F_DI,G2,{T0},50"
    )
    assert market.draft("FRisk_F_DI")("FRisk_F_DI", T0) == {"G1": 120}


def test_causers_bear_the_part_of_a_network_risk_beyond_the_largest_facility(market):
    market.facts(
        enabled("CR", 480, 100),
        risks(GEN=300, RET=200, STATE=60),
        contingency("LINE", 400, "RET_F", "STATE_F"),
    )
    # A quarter of $4,000 goes to the causers: 60 MW shared by two, then 140 MW, over 200 MW.
    result = market.draft()
    assert result("CRcharge_P_D") == {"STATE": 200 + 150, "RET": 900 + 850, "GEN": 1900}
    assert result.imbalances == {}


def test_contingencies_split_the_network_component_equally(market):
    market.facts(
        enabled("CR", 12, 100),
        risks(GEN=100, RET=5, STATE=5),
        contingency("NORTH", 200, "RET_F"),
        contingency("SOUTH", 200, "STATE_F"),
        f"NR_NC_DI,SMALL,{T0},150\nCF_NC_DI,SMALL/GEN_F,{T0},1",
    )
    assert market.draft()("CRcharge_P_D") == {"GEN": 50, "RET": 25, "STATE": 25}


def test_fcess_uplift_pays_the_largest_loss_and_joins_each_services_cost(market):
    market.facts(
        facility("G1", "GEN", tlf=0.5),
        risks(RET=100),
        enabled("CR", 12, 10),
        enabled("CL", 12, 20),
        f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},0\nFEMCP_G_DI,,{T0},20\nGST_G_D,,{SINCE},0.1",
        f"EMCR_F_DI,G1,{T0},48\nLFAOPCR_F_DI,G1,{T0},70\nEMCL_F_DI,G1,{T0},24\nLFAOPCL_F_DI,G1,{T0},60",
    )
    result = market.draft()
    assert result("FCESSUP_P_D") == {"GEN": 0.5 * 48 * 50 / 12}
    assert (result("CRcharge_P_D"), result("CLcharge_P_D")) == ({"RET": 10 + 50}, {"STATE": 20 + 50})
    assert (result("ESSSA_P_D")["GEN"], result("GST_P_D")["GEN"]) == (130, 13)
    assert result.imbalances == {}


@pytest.mark.parametrize(
    "exclusion",
    [
        f"CLASS_F_D,G1,{SINCE},NSF",
        f"RTECQ_F_DI,G1,{T0},1\nCRENT_F_DI,G1,{T0},1\nMOP_F_DI,G1,{T0},70",
        f"FEMCP_G_DI,,{T0},71",
    ],
    ids=["not scheduled", "mispriced", "no loss"],
)
def test_fcess_uplift_needs_an_eligible_facility_with_a_loss(market, exclusion):
    market.facts(enabled("RR", 12, 10), f"FEMCP_G_DI,,{T0},20\nEMRR_F_DI,G1,{T0},12\nLFAOPRR_F_DI,G1,{T0},70")
    assert market.draft()("FCESSUP_P_D") == {"GEN": 50}
    market.facts(exclusion)
    assert market.draft()("FCESSUP_P_D") == {}


@pytest.fixture
def rocof(market):
    """$1,200 of RoCoF service, of which $900 is the minimum requirement."""
    market.facts(
        *(
            f"CLASS_P_D,{code},{SINCE},NO\n{facility(f'{code}_NET', code, 'NTWK')}"
            for code in ("GRID", "WIRES")
        ),
        enabled("RoCoF", 1200, 12),
        customer("A", "RET"),
        f"RoCoFreq_G_DI,,{T0},1200\nRoCoFreqmin_G_DI,,{T0},900\nRoCoFRTCRL_G_D,,{SINCE},0.25",
        f"SCADA_F_DI,G1,{T0},100\nFR_F_DI,G1,{T0},100",
    )
    market.meter(channel_week("A", {T0: 20}))
    return market


def test_three_causer_groups_share_the_minimum_rocof_and_the_runway_bears_the_rest(rocof):
    assert rocof.draft()("RoCoFcharge_P_D") == {
        "GRID": 150,
        "WIRES": 150,
        "GEN": 300 + 300,
        "RET": 60,
        "STATE": 240,
    }


def test_capability_at_the_limit_exempts_a_causer_and_an_empty_group_drops_out(rocof):
    rocof.facts(*(f"RoCoFRTC_F_D,{code},{SINCE},0.25" for code in ("G1", "WIRES_NET", "A")))
    assert rocof.draft()("RoCoFcharge_P_D") == {"GRID": 450, "GEN": 300, "STATE": 450}


def test_with_no_requirement_all_rocof_cost_is_additional(rocof):
    rocof.facts(f"RoCoFreq_G_DI,,{T0},0")
    assert rocof.draft()("RoCoFcharge_P_D") == {"GEN": 1200}
