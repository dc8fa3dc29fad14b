"""G1 has 100 credits at $172,800 a year: $10 a MW for each Trading Interval in June."""

import pytest

from tests.support.market import SINCE, T0, WEEK, channel_week, credits, customer, facility, intervals, over

DISPATCH = intervals(T0, 6, 5)


@pytest.fixture
def obliged(market):
    market.facts(
        credits("G1", 100, 172800),
        f"RCOQ_F_I,G1,{T0},100\nFRTP_G_I,,{T0},0",
        over("RCOQ_F_DI", "G1", DISPATCH, 100),
        over("OfferAvail_F_DI", "G1", DISPATCH, 100),
    )
    return market


def rival(code, mw, owner="STATE", ran="2024-06-20T12:00"):
    return "\n".join(
        [
            facility(code, owner),
            credits(code, mw, 172800),
            f"RCOQ_F_I,{code},{T0},{mw}",
            f"SCADA_F_DI,{code},{ran},1",
        ]
    )


def value(market, variable, scope="G1", period=T0):
    return market.draft(variable)(variable, period).get(scope, 0)


@pytest.mark.parametrize(
    ("facts", "deficit_mw"),
    [
        (f"CAFO_F_I,G1,{T0},30", 30),
        (f"CAFO_F_I,G1,{T0},130", 100),
        (over("OfferAvail_F_DI", "G1", DISPATCH[:3], 60), 20),
        (over("OfferAvail_F_DI", "G1", DISPATCH, 60) + f"\nCAFO_F_I,G1,{T0},30", 40),
        (f"NISCap_F_DI,G1,{T0},90\nCAFO_F_DI,G1,{T0},40", 10),
        (f"NIMGPO_F_I,G1,{T0},25\nREPOC_F_D,G1,2024-06-29,8399.9", 0),
        (f"NIMGPO_F_I,G1,{T0},25\nESRPO_F_I,G1,{T0},5\nREPOC_F_D,G1,2024-06-29,8400", 30),
        (f"NIMGPO_F_I,G1,{T0},25\nREPOC_F_D,G1,2021-10-04,8399.7\nREPOC_F_D,G1,2024-01-01,0.3", 25),
        (f"NIMGPO_F_I,G1,{T0},25\nREPOC_F_D,G1,2021-10-03,8400\nREPOC_F_D,G1,{WEEK},8400", 0),
        (
            f"SCC2F,CELL,{SINCE},G1\nMinChargeLevel_SCC_D,CELL,{SINCE},2\nRCOQ_SCC_DI,CELL,{T0},60\n"
            f"CAFO_SCC_DI,CELL,{T0},6\nChargeLevel_SCC_DI,CELL,{T0},5",
            3,
        ),
        (f"COP_F_D,G1,{SINCE},0", 100),
        (f"CLASS_F_D,G1,{SINCE},NSF\nCAFO_F_I,G1,{T0},30", 0),
    ],
    ids=[
        "forced outage",
        "no more than the obligation",
        "not offered for half the interval",
        "an outage is not counted again as unoffered",
        "not in service",
        "exempt planned outage",
        "planned outage past the count",
        "the thousandth day back counts",
        "the day before that and the day itself do not",
        "storage short of charge",
        "not in commercial operation",
        "non-scheduled",
    ],
)
def test_a_facilitys_deficit(obliged, facts, deficit_mw):
    obliged.facts(facts)
    assert value(obliged, "RCD_F_I") == deficit_mw


def test_a_refund_is_rebated_to_those_who_were_available(obliged):
    obliged.facts(f"CAFO_F_I,G1,{T0},30", rival("G2", 300), rival("G3", 100, "RET"), f"GST_G_D,,{SINCE},0.1")
    result = obliged.draft()
    assert result("CCR_P_D") == {"GEN": 30 * 6 * 10}
    assert result("CAPREBSA_P_D") == {"STATE": 1350, "RET": 450}
    assert result("GSTC_P_D") == {"GEN": 180}
    assert "Capacity Cost Refunds" not in result.imbalances


@pytest.mark.parametrize(
    ("ran", "is_eligible"), [("2024-05-31T08:30", True), ("2024-05-31T08:00", False), (T0, True)]
)
def test_a_rebate_needs_output_in_the_last_1440_intervals(obliged, ran, is_eligible):
    obliged.facts(f"CAFO_F_I,G1,{T0},30", rival("G2", 300, ran=ran))
    result = obliged.draft()
    assert result("CAPREBSA_P_D") == ({"STATE": 1800} if is_eligible else {})
    assert result.imbalances.get("Capacity Cost Refunds") == (None if is_eligible else -1800)


def test_earlier_output_is_read_from_meters_and_is_never_missing(obliged):
    obliged.facts(f"CAFO_F_I,G1,{T0},30", rival("G2", 300), f"NOINTMETER,G2,{SINCE},0\nN2F,A,{SINCE},G2")
    obliged.meter(channel_week("A", {}, "B1"))
    assert obliged.draft()("CAPREBSA_P_D") == {}
    obliged.meter(channel_week("A", {"2024-06-10T12:00": 1}, "B1", days=[-20]))
    result = obliged.draft()
    assert (result("CAPREBSA_P_D"), result.missing) == ({"STATE": 1800}, set())


@pytest.mark.parametrize(("spare_mw", "factor"), [(750, 6), (1200, 2.55), (1500, 0.25), (3000, 0.25)])
def test_the_refund_factor_falls_as_spare_capacity_rises(obliged, spare_mw, factor):
    obliged.facts(rival("G2", spare_mw - 80), f"SCADA_F_DI,G1,{T0},10")
    assert value(obliged, "RF_F_I") == factor


def test_forced_outages_in_the_last_4320_intervals_raise_the_floor(obliged):
    # The window opens at 08:30 on 1 April, and ends with the interval itself.
    obliged.facts(rival("G2", 3000), over("CAFO_F_I", "G1", intervals("2024-04-01T08:00", 432), 100))
    obliged.facts(f"CAFO_F_I,G1,{T0},100")
    assert value(obliged, "DISP_F_I") == 0.9
    assert value(obliged, "FRCDR_F_I") == pytest.approx(100 * (1 - 0.75 * 0.9) * 10)


def test_storage_is_priced_over_its_eight_obligation_intervals(obliged):
    obliged.facts(f"CCESR_F_D,G1,{SINCE},40\nESROI,,{T0},1")
    prices = obliged.draft("Y_F_I").by_period("Y_F_I", "G1")
    assert (prices[T0], prices[f"{WEEK}T08:30"]) == (0.4 * 480 / 8 + 0.6 * 10, 0.6 * 10)


@pytest.mark.parametrize(
    ("facts", "shortfall_mw"),
    [
        ("", 20),
        (f"CAFO_F_I,G1,{T0},15", 5),
        (over("BSCAFO_F_DI", "G1", DISPATCH, 12), 8),
        (f"NBP_P_I,GEN,{T0},6", 10),
        (f"STEMQ_P_I,GEN,{T0},30\nSTEMP_G_I,,{T0},0", 20),
        (f"SSF_G_D,,{WEEK},0", 0),
    ],
    ids=["offered too little", "already refunded", "known outage", "bilateral", "sold", "STEM suspended"],
)
def test_the_net_stem_shortfall(obliged, facts, shortfall_mw):
    # 48 MWh at a loss factor of 1.2 is 80 MW.
    obliged.facts(
        over("STEMRCOQ_F_DI", "G1", DISPATCH, 100), f"STEMOQ_P_I,GEN,{T0},48\nTLF_F_D,G1,{SINCE},1.2"
    )
    obliged.facts(facts or f"SSF_G_D,,{WEEK},1")
    assert value(obliged, "NSR_P_I", "GEN") == shortfall_mw * 60


def test_a_demand_side_programme_refunds_its_shortfall_and_its_deficit(market):
    market.facts(
        facility("FLEX", "RET", "DSP"),
        customer("A", "RET"),
        credits("FLEX", 10, 40000),
        f"N2DSP,A,{SINCE},FLEX\nMINL_N_D,A,{SINCE},12\nRD_F_D,FLEX,{SINCE},20",
        f"RCOQ_F_I,FLEX,{T0},10\nDIMW_F_I,FLEX,{T0},9\nFRTP_G_I,,{T0},0",
    )
    market.meter(channel_week("A", {T0: 8}))
    # It shed 4 MW of 9, and could shed only 8 MW of 10. The rate is 6 x 40,000 / 400.
    result = market.draft()
    assert result("CCR_P_D") == result("CAPREBSA_P_D") == {"RET": (5 + 2) * 600}


@pytest.fixture
def unproven(market):
    market.facts(
        credits("G1", 100, 172800),
        f"CLASS_F_D,G1,{SINCE},SSF\nCCIG_F_D,G1,{SINCE},30\nREQLA_F_D,G1,{SINCE},50",
    )
    return market


@pytest.mark.parametrize(
    ("facts", "deficit_mw"),
    [
        (f"SCADA_F_DI,G1,{T0},40", 30),
        (f"SCADA_F_DI,G1,{T0},40\nSCADA_F_DI,G1,{WEEK}T20:00,21", 8),
        (f"SCADA_F_DI,G1,{T0},40\nSCADA_F_DI,G1,2023-11-01T20:00,21", 8),
        (f"SCADA_F_DI,G1,{T0},40\nSCADA_F_DI,G1,2023-09-01T20:00,21", 30),
        (f"SCADA_F_DI,G1,{T0},40\nSCADA_F_DI,G1,2024-07-01T20:00,21", 30),
        (f"SCADA_F_DI,G1,{T0},22\nMAX1Start_F_D,G1,2024-03-01,23\nMAX2Start_F_D,G1,2024-03-01,15", 6),
        (
            "SCADA_F_DI,G1,2024-03-01T20:00,40\nMAX1Start_F_D,G1,2024-03-01,40\nMAX2Start_F_D,G1,2024-03-01,15",
            20,
        ),
        (
            "SCADA_F_DI,G1,2024-03-02T20:00,24\nMAX1Start_F_D,G1,2024-03-01,40\nMAX2Start_F_D,G1,2024-03-01,15",
            2,
        ),
        (f"SCADA_F_DI,G1,{T0},40\nMAX1Start_F_D,G1,{WEEK},40\nMAX2Start_F_D,G1,{WEEK},15", 20),
        (f"ESTSOC_F_D,G1,{SINCE},45", 5),
    ],
    ids=[
        "one high interval is not enough",
        "a second later the same day",
        "a second months before",
        "not before commercial operation",
        "not the next day",
        "opening values",
        "the opening day is not counted twice",
        "the day after it is counted",
        "opening values inside the week",
        "an expert's estimate",
    ],
)
def test_the_required_level_is_tested_against_the_second_highest_output(unproven, facts, deficit_mw):
    unproven.facts(facts)
    assert value(unproven, "RCD_F_I") == deficit_mw


def test_a_facility_whose_credits_are_all_allocated_still_needs_a_price_to_be_rebated(obliged):
    obliged.facts(
        f"CAFO_F_I,G1,{T0},30",
        rival("G2", 300),
        f"A2F,A1,{SINCE},G2\nA2PR,A1,{SINCE},RET\nCCAQ_A_D,A1,{SINCE},300\nRCP_F_CY,G2,{SINCE},withdrawn",
        over("IRCR_P_M", "RET", ["2024-06", "2024-07"], 400),
    )
    assert obliged.draft().missing == {("RCP_F_CY", "G2")}
