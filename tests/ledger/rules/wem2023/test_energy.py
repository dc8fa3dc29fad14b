import pytest

from tests.support.market import SINCE, T0, T5, WEEK, channel_week, customer

TRADES = f"""
    SCADA_F_DI,G1,{T0},100
    FRTP_G_I,,{T0},80
    STEMP_G_I,,{T0},50
    STEMQ_P_I,GEN,{T0},10
    STEMQ_P_I,STATE,{T0},-10
    NBP_P_I,GEN,{T0},60
    NBP_P_I,STATE,{T0},-60
"""
MISPRICED = f"""
    SCADA_F_DI,G1,{T0},30
    SCADA_F_DI,G1,{T5},70
    FRTP_G_I,,{T0},80
    FEMCP_G_DI,,{T0},90
    RTECQ_F_DI,G1,{T0},30
    CRENT_F_DI,G1,{T0},5
    MOP_F_DI,G1,{T0},100
"""


def test_real_time_energy_settles_what_contracts_and_stem_leave(market):
    market.facts(TRADES)
    result = market.draft()
    assert result("STEMSA_P_D") == {"GEN": 500, "STATE": -500}
    assert (result("ETSA_P_D"), result("ETDA_P_D")) == ({"GEN": 2400}, {"STATE": 2400})


def test_a_suspended_stem_leaves_its_quantities_to_real_time(market):
    market.facts(TRADES, f"SSF_G_D,,{WEEK},0")
    result = market.draft()
    assert result("STEMSA_P_D") == {}
    assert result("RTESA_P_D") == {"GEN": 3200, "STATE": -3200}


def test_at_a_negative_price_the_seller_pays(market):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},-40")
    assert market.draft()("TOTAL_P_D") == {"GEN": -400, "STATE": 400}


def test_uplift_pays_a_mispriced_facility_and_consumers_share_the_cost(market):
    market.facts(MISPRICED, customer("A", "RET"))
    market.meter(channel_week("A", {T0: 25}))
    result = market.draft()
    assert result("EUP_P_D") == {"GEN": (100 - 80) * 30}
    assert result("EUR_P_D") == {"RET": 150, "STATE": 450}


@pytest.mark.parametrize(
    "exclusion",
    [
        f"BDRR,G1,{T0},1",
        f"BESSEM,G1,{T0},1",
        f"BNCESS,G1,{T0},1",
        f"CRENT_F_DI,G1,{T0},0",
        f"RTECQ_F_DI,G1,{T0},0",
        f"FEMCP_G_DI,,{T0},100",
    ],
)
def test_there_is_no_uplift_without_every_condition(market, exclusion):
    market.facts(MISPRICED)
    assert market.draft()("EUP_P_D") == {"GEN": 600}
    market.facts(exclusion)
    assert market.draft()("EUP_P_D") == {}


def test_outage_restart_and_ncess_costs_follow_the_consumption_share(market):
    market.facts(
        customer("A", "RET"),
        f"SCADA_F_DI,G1,{T0},100\nOCP_F_I,G1,{T0},1000",
        f"C2P,C1,{SINCE},GEN\nSRSpayment_C_I,C1,{T0},200\nNCESSpayment_C_DI,C1,{T5},40",
    )
    market.meter(channel_week("A", {T0: 25}))
    result = market.draft()
    assert result("OCSA_P_D") == {"GEN": 1000, "RET": -250, "STATE": -750}
    assert result("SRScharge_P_D") == {"RET": 50, "STATE": 150}
    assert result("NCESScharge_P_D") == {"RET": 10, "STATE": 30}
    assert result("ESSSA_P_D") == {"GEN": 240, "RET": -60, "STATE": -180}


def test_a_cost_that_nobody_bears_is_reported_as_unallocated(market):
    market.facts(f"OCP_F_I,G1,{T0},1000")
    result = market.draft()
    assert result("TOTAL_P_D") == {"GEN": 1000}
    assert result.imbalances == {"Changed Outage Compensation": 1000}
    assert "unallocated" in str(result.amounts.imbalances[0])


def test_stem_quantities_that_do_not_match_are_reported_with_the_amount(market):
    market.facts(TRADES, f"STEMQ_P_I,RET,{T0},-2")
    assert market.draft().imbalances == {"STEM": -100, "Energy": 160}
