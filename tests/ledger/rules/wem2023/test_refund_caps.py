"""G1's cap is 10 MW x $178,560. An interval of full outage in July refunds 10 x 6 x $10."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.rules.common.running_caps import capped_sums
from tests.support.market import SINCE, credits, facility, intervals, over
from tests.support.seeded import LENGTH

CAP = 1_785_600
FIRST, SECOND, THIRD = "2024-07-07", "2024-07-14", "2024-07-21"


@pytest.fixture
def capped(market):
    market.facts(credits("G1", 10, 178560), f"BBR_G_D,,{SINCE},0")
    return market


def outage(day, count, code="G1", mw=10):
    periods = intervals(f"{day}T08:00", count)
    return f"{over('RCOQ_F_I', code, periods, 10)}\n{over('CAFO_F_I', code, periods, mw)}"


def refunds(market, week, **options):
    return market.draft(week=week, **options).by_period("CCR_P_D", "GEN")


def test_a_cap_is_reached_in_a_later_week(capped):
    capped.facts(
        f"CFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}", outage(FIRST, 2), outage(SECOND, 3), outage(THIRD, 1)
    )
    for week in (FIRST, SECOND):
        capped.issue(0, week)
    assert [refunds(capped, week) for week in (FIRST, SECOND, THIRD)] == [{FIRST: 1200}, {SECOND: 800}, {}]
    flags = capped.draft("MAXREFFlag_F_I", week=SECOND).by_period("MAXREFFlag_F_I", "G1")
    assert min(flags) == f"{SECOND}T08:30"
    assert len(flags) == 335


def test_an_adjustment_reaches_the_later_weeks_next_version_and_never_an_issued_one(capped):
    capped.facts(f"CFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}", outage(FIRST, 2), outage(SECOND, 3))
    for week in (FIRST, SECOND):
        capped.issue(0, week)
    capped.facts(outage(FIRST, 2, mw=5))
    assert refunds(capped, SECOND) == {SECOND: 800}
    assert not capped.ledger.status(SECOND)[0].draft_differs

    assert capped.issue(1, FIRST) == {"GEN": Decimal(-600)}
    assert capped.ledger.status(SECOND)[0].draft_differs
    assert refunds(capped, SECOND, version=0) == {SECOND: 800}
    assert capped.issue(1, SECOND) == {"GEN": Decimal(600)}
    assert capped.ledger.verify().problems == ()


def test_an_earlier_week_with_no_version_counts_nothing_and_says_so(capped):
    capped.facts(f"CFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}", outage(FIRST, 2), outage(SECOND, 3))
    capped.facts(f"CGCCRstart_P_D,GEN,{FIRST},0")
    assert not {name for name, _ in capped.draft(week=FIRST).notices} & {"CFRCDRstart_F_D", "CGCCRstart_P_D"}
    result = capped.draft(week=SECOND)
    assert result("CCR_P_D", SECOND) == {"GEN": 1800}
    assert {("CFRCDRstart_F_D", "G1"), ("CGCCRstart_P_D", "GEN")} <= result.notices


def test_a_balance_supplied_in_the_middle_of_a_week_replaces_what_came_before(capped):
    capped.facts(outage(FIRST, 2), outage("2024-07-10", 1), outage(SECOND, 3))
    capped.facts(f"CFRCDRstart_F_D,G1,2024-07-10,{CAP - 1000}")
    capped.issue(0, FIRST)
    assert refunds(capped, SECOND) == {SECOND: 400}


def test_totals_reset_on_1_october(capped):
    week, following = "2024-09-29", "2024-10-06"
    capped.facts(
        f"CFRCDRstart_F_D,G1,{week},{CAP - 100}\nCGCCRstart_P_D,GEN,{week},{CAP - 100}",
        *(outage(day, 2) for day in (week, "2024-09-30", "2024-10-01", following)),
    )
    capped.issue(0, week)
    assert refunds(capped, week) == {week: 100, "2024-10-01": 1200}
    result = capped.draft("CFRCDR_F_I", "CGCCR_P_I", week=following)
    assert result("CFRCDR_F_I", f"{following}T08:00") == {"G1": 1200}
    assert result("CGCCR_P_I", f"{following}T08:00") == {"GEN": 1200}


def test_the_participants_cap_stops_refunds_and_its_other_facilitys_rebates(capped):
    periods = intervals(f"{FIRST}T08:00", 3)
    capped.facts(outage(FIRST, 3), f"CGCCRstart_P_D,GEN,{FIRST},{2 * CAP - 1000}")
    for code, owner in (("G2", "GEN"), ("G3", "STATE")):
        capped.facts(facility(code, owner), credits(code, 10, 178560), over("RCOQ_F_I", code, periods, 10))
        capped.facts(f"SCADA_F_DI,{code},2024-07-01T12:00,1")
    result = capped.draft(week=FIRST)
    assert result("CCR_P_D", FIRST) == {"GEN": 1000}
    assert result("CAPREBSA_P_D", FIRST) == {"GEN": 300, "STATE": 700}


def test_the_cap_takes_the_year_so_far_and_the_days_credits_for_the_rest(capped):
    capped.facts("CC_F_D,G1,2024-01-01,20\nCC_F_D,G1,2024-08-01,0\nF2P,G1,2024-04-01,STATE")
    result = capped.draft("MAXFR_F_CY", "MAXPGR_P_CY", week=FIRST)
    month = CAP / 12
    assert result("MAXFR_F_CY", SINCE) == {"G1": pytest.approx(3 * month + 9 * 2 * month)}
    assert result("MAXPGR_P_CY", SINCE) == pytest.approx({"GEN": 9 * month, "STATE": 12 * month})


def test_a_total_above_its_cap_stops_refunds_and_is_reported(capped):
    capped.facts(f"CFRCDRstart_F_D,G1,{FIRST},{CAP + 50}", outage(FIRST, 2))
    result = capped.draft(week=FIRST)
    assert result.by_period("CCR_P_D", "GEN") == {}
    assert any("above its cap" in gap.problem for gap in result.amounts.notices)


@settings(max_examples=200 * LENGTH)
@given(st.lists(st.integers(-20, 50), min_size=1, max_size=30), st.integers(0, 300))
def test_the_closed_form_equals_the_equation_taken_interval_by_interval(amounts, room):
    total, expected = 0, []
    for amount in amounts:
        total += min(amount, room - total)
        expected.append(total)
    assert capped_sums(np.array([amounts], float), np.array([room], float)).tolist() == [expected]
