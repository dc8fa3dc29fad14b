import pytest

from tests.support.market import MONDAY, SINCE, WEEK, facility


def allocation(code, source, receiver, mw):
    return f"A2F,{code},{SINCE},{source}\nA2PR,{code},{SINCE},{receiver}\nCCAQ_A_D,{code},{SINCE},{mw}"


@pytest.fixture
def credits(market):
    """On a day in June, G1's credits cost $100 each and G2's $200."""
    market.facts(
        facility("G2", "GEN"),
        f"CC_F_D,G1,{SINCE},100\nRCP_F_CY,G1,{SINCE},36000\nCC_F_D,G2,{SINCE},50\nRCP_F_CY,G2,{SINCE},72000",
        f"RCR_G_CY,,{SINCE},120\nIRCR_P_M,RET,2024-06,30\nIRCR_P_M,STATE,2024-06,90",
    )
    return market


def test_the_daily_price_is_a_twelfth_of_the_years_over_the_days_of_the_month(credits):
    credits.facts(f"RCP_G_CY,,{SINCE},172800")
    result = credits.draft("CCSA_P_D", "RCP_G_I", "RCP_F_I")
    assert result("CCSA_P_D") == {"GEN": 20_000}
    assert result("CCSA_P_D", MONDAY) == {"GEN": pytest.approx(20_000 * 30 / 31)}
    assert result("RCP_G_I", f"{WEEK}T08:00") == {"": 10}
    assert result("RCP_F_I", f"{WEEK}T08:00")["G1"] == pytest.approx(100 / 48)


def test_the_dearest_credits_meet_the_requirement_and_the_excess_is_shared(credits):
    credits.facts(allocation("A1", "G1", "RET", 20))
    result = credits.draft()
    # 100 MW remain to be bought: 50 at $200 and 50 at $100. The other 30 at $100 are excess.
    assert result("CCSA_P_D") == {"GEN": 18_000}
    assert result("TRCC_P_D") == {"RET": 1_500, "STATE": 13_500}
    assert result("SRCC_P_D") == {"RET": 750, "STATE": 2_250}


def test_over_allocation_is_paid_at_the_average_price_and_ranks_as_a_tranche(credits):
    credits.facts(allocation("A1", "G1", "RET", 20), allocation("A2", "G2", "RET", 20))
    result = credits.draft()
    assert result("CCAOASA_P_D") == {"RET": 10 * 150}
    assert result("TRCC_P_D") == {"STATE": 30 * 200 + 10 * 150 + 50 * 100}


def test_supplementary_capacity_adds_to_the_shared_cost_and_drawn_security_reduces_it(credits):
    credits.facts(
        f"C2P,C1,{SINCE},RET\nSUPCAPSA_C_D,C1,{WEEK},1600\nRCSD_G_D,,{WEEK},400\nDSMRCSD_G_D,,{WEEK},200"
    )
    result = credits.draft()
    assert (result("SUPCAPSA_P_D"), result("SUPCAPSA_P_D", MONDAY)) == ({"RET": 1600}, {})
    assert result("SRCC_P_D") == {"RET": 1_000, "STATE": 3_000}


def test_the_highest_numbered_requirement_is_used(credits):
    credits.facts("IRCR2_P_M,RET,2024-06,10\nIRCR1_P_M,RET,2024-06,500")
    assert credits.draft()("SRCC_P_D") == {"RET": 300, "STATE": 2_700}


def test_allocations_that_exactly_meet_a_requirement_leave_no_shortfall(credits):
    # In floats, 0.1 + 0.7 falls short of 0.8, which would put the whole targeted cost on RET.
    credits.facts(
        "IRCR_P_M,RET,2024-06,0.8\nIRCR_P_M,STATE,2024-06,0",
        allocation("A1", "G1", "RET", 0.1),
        allocation("A2", "G1", "RET", 0.7),
    )
    result = credits.draft()
    assert result("TRCC_P_D") == {}
    assert "Capacity" in result.imbalances


def test_credits_end_with_the_facilitys_registration(credits):
    credits.facts(f"CLASS_F_D,G2,{WEEK},none")
    result = credits.draft()
    assert result("CCSA_P_D") == {"GEN": 10_000}
    assert ("CC_F_D", "G2") in result.notices
