"""The fifth, sixth and eighth Business Days after the default are 8, 9 and 13 August."""

from datetime import datetime
from decimal import Decimal

import pytest

from tests.support.market import SINCE, WEEK, dollars
from tests.support.money import DUE, LATE, LEVY, SETTLED, amounts, balances, column, debt, pay, trade
from wemledger import RefusedError

LEVY_DAY = "2024-08-13"
SHARES = dollars(GEN="1430.29", STATE="858.17", WIND="715.14")


def test_a_recovery_is_paid_on_pro_rata_with_its_interest(defaulted):
    pay(defaulted, "RET", "3001.20", "2024-08-05T09:00")
    step = defaulted.defaults.recover(WEEK, 0, at="2024-08-06T16:00")
    assert amounts(step, "pro rata restored") == {"GEN": 2000, "WIND": 1000}
    assert amounts(step, "interest paid") == dollars(GEN="0.80", WIND="0.40")
    assert defaulted.defaults.recover(WEEK, 0).repeated
    assert set(balances(defaulted)) == SETTLED
    assert defaulted.accounts.deadlines() == ()


def test_a_recovery_meets_priority_payments_and_their_interest_first(ledger):
    ledger.payout(WEEK, 0)
    pay(ledger, "RET", "450.18", "2024-08-05T09:00")
    first = ledger.defaults.recover(WEEK, 0, at="2024-08-05T12:00")
    assert (amounts(first, "priority restored"), amounts(first, "pro rata restored")) == (
        dollars(IMOWA="150.06", WIND="300.12"),
        {},
    )
    pay(ledger, "STATE", "750.18", "2024-08-05T13:00")
    second = ledger.defaults.recover(WEEK, 0, at="2024-08-05T14:00")
    assert amounts(second, "interest paid") == dollars(IMOWA="0.12", WIND="0.24")
    assert amounts(second, "pro rata restored") == {"GEN": 200, "WIND": 100}


@pytest.mark.parametrize(
    ("received", "at", "cause"),
    [
        ("2024-08-02T09:00", "2024-08-06T00:00", r"paid on by 2024-08-05T23:59 \(9.20.5\)"),
        ("2024-08-09T00:00", "2024-08-09T10:00", r"received by 2024-08-08T23:59 \(9.20.5\)"),
    ],
)
def test_a_recovery_out_of_time_needs_to_be_marked_late(defaulted, received, at, cause):
    pay(defaulted, "RET", 300, received)
    with pytest.raises(RefusedError, match=cause):
        defaulted.defaults.recover(WEEK, 0, at=at)
    with pytest.raises(RefusedError, match="needs a reason"):
        defaulted.defaults.recover(WEEK, 0, at=at, late=True)
    assert defaulted.defaults.recover(WEEK, 0, at=at, **LATE).missed == ("9.20.5",)


def test_the_levy_covers_the_shortfall_and_interest_by_metered_energy(defaulted):
    step = defaulted.defaults.levy(WEEK, 0, at="2024-08-08T10:00")
    # 12 days of interest make $3,003.60, shared 100 : 60 : 50.
    assert (amounts(step, "levied"), step.deadline) == (SHARES, datetime(2024, 8, 13, 10))
    assert defaulted.defaults.levy(WEEK, 0).repeated


def test_the_levy_takes_the_latest_week_and_leaves_out_every_defaulter(invoiced, defaulted):
    trade(invoiced, "2024-07-07", generated=30, wind=10, bought=5)
    invoiced.issue(0, "2024-07-07")
    # STATE has not paid for that week by 10:00 on 8 August.
    step = defaulted.defaults.levy(WEEK, 0, at="2024-08-09")
    assert amounts(step, "levied") == dollars(GEN="2252.70", WIND="750.90")


def test_a_holiday_moves_the_levys_dates(invoiced, defaulted):
    invoiced.facts("HOLIDAY_G_D,,2024-08-05,1")
    assert defaulted.defaults.levy(WEEK, 0, at="2024-08-12T23:00").deadline == datetime(2024, 8, 14, 10)


@pytest.mark.parametrize(
    ("step", "at", "clause"),
    [
        ("levy", "2024-08-08T09:59", "9.20.6"),
        ("levy", "2024-08-10", "9.20.7"),
        ("recover", "2024-08-02", "9.20.5"),
        ("distribute", LEVY_DAY, "9.20.6"),
        ("refund", LEVY_DAY, "9.20.12"),
    ],
)
def test_a_step_out_of_order_or_time_is_refused_with_its_clause(defaulted, step, at, clause):
    position = defaulted.position
    with pytest.raises(RefusedError, match=clause):
        getattr(defaulted.defaults, step)(WEEK, 0, at=at)
    assert defaulted.position == position


def test_a_levy_needs_a_payout_a_shortfall_and_recoveries_paid_on(ledger):
    with pytest.raises(RefusedError, match=r"9\.20\.4"):
        ledger.defaults.levy(WEEK, 0, at="2024-08-09")
    ledger.payout(WEEK, 0)
    pay(ledger, "RET", 9450, "2024-08-08")
    with pytest.raises(RefusedError, match=r"paid on first \(9.20.5\)"):
        ledger.defaults.levy(WEEK, 0, at="2024-08-09")
    pay(ledger, "STATE", 6300, "2024-08-08")
    with pytest.raises(RefusedError, match="no shortfall"):
        ledger.defaults.levy(WEEK, 0, at="2024-08-09")


@pytest.fixture
def levied(defaulted):
    defaulted.defaults.levy(WEEK, 0, at="2024-08-09")
    return defaulted


def pay_levy(ledger, *codes):
    for code in codes:
        pay(ledger, code, SHARES[code], f"{LEVY_DAY}T09:00", LEVY)
    return ledger.defaults.distribute(WEEK, 0, at=f"{LEVY_DAY}T14:00")


def test_the_levy_makes_everyone_whole_and_is_refunded_when_the_defaulter_repays(levied):
    step = pay_levy(levied, *SHARES)
    assert amounts(step, "interest paid") == dollars(GEN="2.40", WIND="1.20")
    assert column(levied.defaults.show(WEEK, 0), "still_short") == {}

    pay(levied, "RET", "1501.80", "2024-08-21")
    with pytest.raises(RefusedError, match=r"9.20.12"):
        levied.defaults.recover(WEEK, 0, at="2024-08-21T12:00")
    with pytest.raises(RefusedError, match=r"by 2024-09-30T23:59 \(9.20.12\)"):
        levied.defaults.refund(WEEK, 0, at="2024-10-01")
    first = levied.defaults.refund(WEEK, 0, at="2024-08-22")
    assert amounts(first, "levy refunded") == dollars(GEN="715.15", STATE="429.08", WIND="357.57")

    pay(levied, "RET", debt(levied, "RET", at="2024-08-31").outstanding, "2024-08-31")
    second = levied.defaults.refund(WEEK, 0, at="2024-09-30T23:00")
    # $6.00 for 20 days and $1.50 for ten more, less the $3.60 that was in the levy.
    assert sum(amounts(second, "interest on levy").values()) == Decimal("3.90")
    assert set(balances(levied)) == SETTLED


def test_levy_paid_late_bears_interest_and_is_paid_on_within_a_business_day(levied):
    pay(levied, "GEN", 1, "2024-08-12", LEVY, "EARLY")
    with pytest.raises(RefusedError, match=r"9.20.8"):
        levied.defaults.distribute(WEEK, 0, at="2024-08-12T12:00")
    with pytest.raises(RefusedError, match=r"9.20.9"):
        levied.defaults.distribute(WEEK, 0, at=f"{LEVY_DAY}T14:01")
    levied.receipts.reverse("EARLY", at="2024-08-12T13:00")
    pay_levy(levied, "GEN", "WIND")
    pay(levied, "STATE", "858.43", "2024-08-16T09:00", LEVY)
    with pytest.raises(RefusedError, match=r"9.20.10"):
        levied.defaults.distribute(WEEK, 0, at="2024-08-20")
    step = levied.defaults.distribute(WEEK, 0, at="2024-08-19T17:00")
    assert amounts(step, "interest collected") == dollars(STATE="0.26")
    assert column(levied.defaults.show(WEEK, 0), "still_short") == {}


def test_repayment_before_the_levy_is_all_paid_restores_the_payees_and_cancels_the_rest(levied):
    pay_levy(levied, "GEN")
    pay(levied, "RET", "3003.90", "2024-08-14T09:00")
    step = levied.defaults.refund(WEEK, 0, at="2024-08-14T10:00")
    assert amounts(step, "levy refunded") == {"GEN": SHARES["GEN"]}
    assert amounts(step, "levy cancelled") == {code: SHARES[code] for code in ("STATE", "WIND")}
    assert set(balances(levied)) == SETTLED


def test_status_shows_what_is_overdue_and_the_next_deadlines(defaulted, command):
    (week,) = defaulted.status(WEEK, at="2024-08-05")
    assert week.overdue == Decimal("3001.20")
    assert [(each.party, each.clause, each.overdue) for each in week.deadlines] == [
        ("RET", "9.18.6", True),
        ("AEMO", "9.20.7", False),
    ]
    before = defaulted.accounts.deadlines(at=f"{DUE}T09:00")
    assert [(each.party, each.overdue) for each in before] == [
        ("RET", False),
        ("STATE", False),
        ("AEMO", False),
    ]
    printed = command("status", "--at", "2024-08-05").stderr
    assert f"overdue: RET to pay invoice:{WEEK}:0 by {DUE}T10:00, $3,001.20 (9.18.6)" in printed
    assert "next: AEMO to raise a Default Levy" in printed


YEAR = {"accept_missing": True, "reason": "the ledger has one week of the year"}


@pytest.fixture
def year_ended(invoiced, levied):
    pay_levy(levied, *SHARES)
    trade(invoiced, "2025-03-02", generated=10, wind=30, bought=40)
    invoiced.issue(0, "2025-03-02")
    return levied


def test_the_years_levies_are_shared_again_and_reach_the_next_statement(invoiced, year_ended):
    assert "9.20.11" in [each.clause for each in year_ended.accounts.deadlines()]
    step = year_ended.defaults.reallocate("2024-07-01", at="2025-08-20", **YEAR)
    # The first week's energy is from 30 June, in the year before. RET is still in default.
    assert amounts(step, "should pay") == dollars(GEN="750.90", WIND="2252.70")
    assert amounts(step, "adjustment") == dollars(GEN="679.39", STATE="858.17", WIND="-1537.56")
    assert year_ended.defaults.reallocate("2024-07-01").repeated
    assert invoiced.issue(0, "2025-08-10") == dollars(GEN="-679.39", STATE="-858.17", WIND="1537.56")

    pay(year_ended, "RET", 1000, "2025-09-01")
    refund = year_ended.defaults.refund(WEEK, 0, at="2025-09-02")
    assert amounts(refund, "levy refunded") == {"GEN": 250, "WIND": 750}


def test_a_reallocation_adds_to_an_adjustment_that_the_week_already_has(invoiced, year_ended):
    invoiced.facts("DLA_P_W,GEN,2025-08-10,0.61\nDLA_P_W,RET,2025-08-10,-0.61")
    year_ended.defaults.reallocate("2024-07-01", at="2025-08-20", **YEAR)
    assert invoiced.draft("DLA_P_W", week="2025-08-10")("DLA_P_W", "2025-08-10")["GEN"] == 680


@pytest.mark.parametrize(
    ("year", "options", "cause"),
    [
        ("2024-07-01", {"at": "2025-06-30", **YEAR}, "does not end until 2025-06-30"),
        ("2024-07-01", {"at": "2025-09-01", **YEAR}, r"by 2025-08-31T23:59 \(9.20.11\)"),
        ("2024-07-01", {"at": "2025-08-20"}, "352 day.* have no statement"),
        ("2023-07-01", {"at": "2024-08-20", **YEAR}, "no levy was raised"),
        ("2025-01-01", {}, "named by its first day"),
    ],
)
def test_a_reallocation_out_of_time_or_without_its_statements_is_refused(year_ended, year, options, cause):
    with pytest.raises(RefusedError, match=cause):
        year_ended.defaults.reallocate(year, **options)


def test_a_repaid_amount_is_drawn_from_credit_support_and_the_rest_levied(invoiced, ledger):
    for code, amount in (("RET", 9450), ("STATE", 6300)):
        pay(ledger, code, amount)
    ledger.payout(WEEK, 0)
    invoiced.facts(f"CREDSUP_P_D,RET,{SINCE},900")
    ledger.repaid_amounts.record("RA1", "RET", 3000, at="2024-10-01T11:00")
    ledger.securities.draw("D1", "RET", debt="repaid:RA1", at="2024-10-02")
    with pytest.raises(RefusedError, match=r"9.20.2A"):
        ledger.repaid_amounts.levy("RA1", at="2024-10-10")
    step = ledger.repaid_amounts.levy("RA1", at="2024-10-09T12:00")
    assert (amounts(step, "levied"), step.deadline) == (
        {"GEN": 1000, "STATE": 600, "WIND": 500},
        datetime(2024, 10, 21, 10),
    )
    for code, amount in amounts(step, "levied").items():
        pay(ledger, code, amount, "2024-10-21T09:00", "repaid-levy:RA1")
    ledger.repaid_amounts.collect("RA1", at="2024-10-21T12:00")
    assert set(balances(ledger)) == SETTLED

    trade(invoiced, "2025-03-02", generated=70, wind=0, bought=0, restart=0)
    invoiced.issue(0, "2025-03-02")
    pay(ledger, "STATE", 7070, "2025-04-01", "invoice:2025-03-02:0")
    year = ledger.defaults.reallocate("2024-07-01", at="2025-08-20", **YEAR)
    assert amounts(year, "adjustment") == {"GEN": -50, "STATE": -450, "WIND": 500}


def test_a_penalty_is_shared_by_each_days_contributions_without_the_offender(invoiced, ledger):
    trade(invoiced, "2024-07-07", generated=1, wind=3, bought=4)
    invoiced.issue(0, "2024-07-07")
    ledger.penalties.record("FP1", "RET", 8400, at="2025-06-29")
    with pytest.raises(RefusedError, match="nothing has been received"):
        ledger.penalties.distribute("FP1", at="2025-07-01", **YEAR)
    pay(ledger, "RET", 8400, "2025-07-01", "penalty:FP1")
    with pytest.raises(RefusedError, match=r"351 day.* from 2024-06-30 to 2025-06-29 have no statement"):
        ledger.penalties.distribute("FP1", at="2025-07-02")
    # One day is shared 100 : 50 : 60 and the other 1 : 3, and they weigh the same.
    step = ledger.penalties.distribute("FP1", at="2025-07-02", **YEAR)
    assert amounts(step, "distributed") == {"GEN": 2000 + 1050, "WIND": 1000 + 3150, "STATE": 1200}
    assert "penalties" not in balances(ledger)

    ledger.penalties.record("FP2", "RET", 100, at="2025-06-30")
    pay(ledger, "RET", 100, "2025-07-01", "penalty:FP2")
    assert amounts(ledger.penalties.distribute("FP2", at="2025-07-02", **YEAR), "distributed") == {
        "GEN": 25,
        "WIND": 75,
    }
