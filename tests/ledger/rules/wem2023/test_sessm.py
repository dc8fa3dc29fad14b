import pytest

from tests.support.market import SINCE, T0, WEEK, intervals, over

NEXT_WEEK = "2024-07-07"
TIMING = intervals(T0, 10, 5)


def award(market, timing, *more, service="RR", required=0.8):
    """$10 an interval, for 20 MW above a base of 5 MW."""
    market.facts(
        f"SA2FE,SA1,{SINCE},G1/{service}\nPDIAP_SA_X,SA1,,10\nMinAvailability_SA_X,SA1,,{required}",
        over("AQ_SA_DI", "SA1", timing, 20),
        over("BaseQuantity_SA_DI", "SA1", timing, 5),
        over("Offer_FE_DI", f"G1/{service}", timing, 25),
        f"BBR_G_D,,{SINCE},0",
        *more,
    )


def outage(periods, offered=0, service="RR"):
    offers = over("Offer_FE_DI", f"G1/{service}", periods, offered)
    return f"{over('isAvailable_SA_DI', 'SA1', periods, 0)}\n{offers}"


def refunds(market, **options):
    return market.draft("Refund_SA_DI", **options).by_period("Refund_SA_DI", "SA1")


@pytest.mark.parametrize("service", ["CR", "CL", "RoCoF", "RR", "RL"])
def test_each_service_pays_for_availability_less_refunds(market, service):
    # Two outages are allowed. The third offers half the quantity, and refunds 3 x $10 x 0.5.
    award(market, TIMING, outage(TIMING[:3], 15, service), service=service)
    result = market.draft()
    assert {row.variable for row in result.amounts.rows if "payment" in row.variable} == {
        f"{service}payment_P_D",
        "ESSpayment_P_D",
    }
    assert result(f"{service}payment_P_D") == {"GEN": 85}


def test_the_allowance_is_decided_on_exact_decimals(market):
    # In floats, 10 x (1 - 0.9) is just under 1.
    award(market, TIMING, outage(TIMING[:2]), required=0.9)
    assert refunds(market) == {TIMING[1]: 30}


def test_refunds_stop_at_the_awards_total_payments(market):
    award(market, TIMING, outage(TIMING))
    assert refunds(market) == {TIMING[2]: 30, TIMING[3]: 30, TIMING[4]: 30, TIMING[5]: 10}


def test_an_interval_with_no_quantity_pays_nothing_but_can_count_as_an_outage(market):
    outside = f"{WEEK}T12:00"
    award(market, TIMING, f"AQ_SA_DI,SA1,{TIMING[0]},0", outage([TIMING[0], outside, TIMING[1]]))
    result = market.draft("N_SA_X", "OutageCount_SA_DI", "Refund_SA_DI", "RRpayment_P_D")
    assert result("N_SA_X", "") == {"SA1": 9}
    assert result("OutageCount_SA_DI", outside) == {"SA1": 2}
    assert result("RRpayment_P_D") == {"GEN": 90 - 30}


def test_outages_and_refunds_carry_into_a_later_week(market):
    later = intervals(f"{NEXT_WEEK}T08:00", 5, 5)
    award(market, [*TIMING[:5], *later], outage([*TIMING[:4], *later]))
    assert refunds(market) == {TIMING[2]: 30, TIMING[3]: 30}
    assert ("CumRefundStart_SA_D", "SA1") in market.draft(week=NEXT_WEEK).notices
    market.issue(0)
    assert refunds(market, week=NEXT_WEEK) == {later[0]: 30, later[1]: 10}
    assert ("CumRefundStart_SA_D", "SA1") not in market.draft(week=NEXT_WEEK).notices

    market.facts(f"CumRefundStart_SA_D,SA1,{NEXT_WEEK},95")
    assert refunds(market, week=NEXT_WEEK) == {later[0]: 5}


def test_an_awards_total_does_not_reset_on_1_october(market):
    before, after = intervals("2024-09-30T09:00", 5, 5), intervals("2024-10-01T09:00", 5, 5)
    award(market, [*before, *after], outage([*before, *after]))
    assert refunds(market, week="2024-09-29") == {**dict.fromkeys(before[2:], 30), after[0]: 10}


def test_an_award_to_an_unregistered_facility_is_reported(market):
    award(market, TIMING, f"SA2FE,SA1,{SINCE},TYPO/RR")
    result = market.draft()
    assert (result("RRpayment_P_D"), ("CLASS_F_D", "TYPO") in result.notices) == ({}, True)
