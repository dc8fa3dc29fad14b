from datetime import datetime
from decimal import Decimal

import pytest

from tests.support.market import SINCE, WEEK
from tests.support.money import DUE, INVOICE, ON_TIME, amounts, balances, pay
from wemledger import RefusedError

OVERDUE = f"{DUE}T10:00"


def held(ledger, at=None):
    return {
        each.participant: (each.credit_support, each.prepayments) for each in ledger.securities.list(at=at)
    }


def test_credit_support_and_a_prepayment_join_the_total_amount(ledger):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    ledger.securities.lodge("P1", "RET", 7000, prepayment=True, at="2024-07-01")
    assert balances(ledger)["prepayments:RET"] == -7000
    ledger.securities.draw("P2", "RET", debt=INVOICE, prepayment=True, at=ON_TIME)
    assert amounts(ledger.securities.draw("G2", "RET", week=WEEK, version=0, at=OVERDUE), "drawn") == {
        "RET": 2450
    }
    assert ledger.securities.draw("G2", "RET", week=WEEK, version=0).repeated
    assert (ledger.payout(WEEK, 0).total_amount, held(ledger)) == (9450, {"RET": (2550, 0)})
    ledger.securities.release("G3", "RET", 2550, at="2024-08-02")
    assert (held(ledger), held(ledger, "2024-07-15")) == ({"RET": (0, 0)}, {"RET": (5000, 7000)})


def test_a_payout_says_when_a_defaulters_security_is_not_drawn(ledger):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    assert "$5,000.00 of its security is not drawn" in ledger.payout(WEEK, 0).warnings[0]


def test_a_stated_balance_opens_its_day_and_replaces_earlier_movements(invoiced, ledger):
    invoiced.facts(f"CREDSUP_P_D,RET,{SINCE},1000\nCREDSUP_P_D,RET,2024-08-05,650")
    ledger.securities.draw("G1", "RET", 400, debt=INVOICE, at=OVERDUE)
    assert [held(ledger, day)["RET"][0] for day in ("2024-07-31", DUE, "2024-08-05")] == [1000, 600, 650]


@pytest.mark.parametrize(
    ("amount", "options", "cause"),
    [
        (10, {"debt": INVOICE, "at": ON_TIME}, r"not due until .* \(9.20.1\)"),
        (9451, {"debt": INVOICE, "at": OVERDUE}, r"owes only \$9,450.00"),
        (5001, {"debt": INVOICE, "at": OVERDUE}, r"only \$5,000.00 of RET's credit-support is held"),
        (10, {"at": OVERDUE}, r"9.19.4\(b\)"),
        (10, {"debt": f"invoice:{WEEK}:1", "at": OVERDUE}, "has no debt"),
    ],
)
def test_a_draw_that_the_rules_do_not_allow_is_refused(ledger, amount, options, cause):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    with pytest.raises(RefusedError, match=cause):
        ledger.securities.draw("G2", "RET", amount, **options)


def test_a_movement_dated_back_must_leave_enough_for_later_ones(ledger):
    ledger.securities.lodge("P1", "RET", 100, prepayment=True, at="2024-07-01")
    ledger.securities.release("P2", "RET", 80, prepayment=True, at="2024-07-20")
    with pytest.raises(RefusedError, match=r"only \$20.00"):
        ledger.securities.release("P3", "RET", 30, prepayment=True, at="2024-07-10")


def test_one_reference_is_one_movement(ledger):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    assert ledger.securities.lodge("g1", "ret", "5,000.00").repeated
    for other in (
        lambda: ledger.securities.lodge("G1", "RET", 5001),
        lambda: ledger.securities.release("G1", "RET", 5000),
    ):
        with pytest.raises(RefusedError, match="conflicts with what is recorded"):
            other()
    with pytest.raises(RefusedError, match="NOBODY is not a Rule Participant"):
        ledger.securities.lodge("G2", "NOBODY", 1)


def test_during_a_suspension_event_support_is_drawn_for_what_may_become_owing(ledger):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    ledger.suspensions.record("SE1", "RET", "j", at="2024-07-10")
    ledger.securities.draw("G2", "RET", 4000, at="2024-07-11")
    assert (held(ledger), balances(ledger)["bank"]) == ({"RET": (1000, 4000)}, 4000)


def test_prudentials_take_unpaid_invoices_prepayments_and_support_from_the_ledger(ledger):
    ledger.securities.lodge("G1", "RET", 5000, at="2024-07-01")
    ledger.securities.lodge("P1", "RET", 700, prepayment=True, at="2024-07-01")
    pay(ledger, "RET", 5450)
    ledger.securities.draw("G2", "RET", 1000, debt=INVOICE, at=OVERDUE)

    def figures(day):
        margin = next(
            m for m in ledger.prudentials(day, since="2024-08-04").margins if m.participant == "RET"
        )
        return margin.unpaid, margin.prepayments, margin.credit_support, margin.trading_margin

    assert figures("2024-07-31") == (9450, 700, 5000, 4350 - 8750)
    assert figures("2024-08-03") == (Decimal("3000.60"), 700, 4000, Decimal("1179.40"))


@pytest.fixture
def cured(ledger):
    ledger.suspensions.record("SE1", "RET", "a", at=OVERDUE)
    assert ledger.suspensions.cure("SE1", at=f"{DUE}T11:00").deadline == datetime(2024, 8, 2, 11)
    return ledger


def test_a_participant_is_suspended_only_after_its_deadline(cured):
    with pytest.raises(RefusedError, match=r"until 2024-08-02T11:00 .*\(9.19.7\)"):
        cured.suspensions.suspend("SE1", at="2024-08-02T10:59")
    cured.suspensions.extend("SE1", "2024-08-08", at="2024-08-02T09:00")
    with pytest.raises(RefusedError, match=r"9\.19\.7"):
        cured.suspensions.suspend("SE1", at="2024-08-08T23:00")
    cured.suspensions.suspend("SE1", at="2024-08-09")
    assert [(each.state, len(each.steps)) for each in cured.suspensions.list()] == [("suspended", 4)]
    assert cured.suspensions.suspend("SE1").repeated


def test_only_a_default_or_a_prudential_breach_is_limited_to_five_business_days(cured):
    with pytest.raises(RefusedError, match=r"only to 2024-08-08T23:59.*\(9.19.5\)"):
        cured.suspensions.extend("SE1", "2024-08-09T00:00", at="2024-08-02")
    cured.suspensions.record("SE2", "RET", "9.19.1(f)", at=OVERDUE)
    with pytest.raises(RefusedError, match=r"no Cure Notice.*\(9.19.6\)"):
        cured.suspensions.extend("SE2", "2025-01-01", at="2024-08-02")
    cured.suspensions.cure("SE2", at=OVERDUE)
    assert cured.suspensions.extend("SE2", "2025-01-01T12:00", at="2024-08-02").deadline == datetime(
        2025, 1, 1, 12
    )


def test_a_default_is_remedied_only_by_paying_and_then_cannot_lead_to_suspension(cured):
    with pytest.raises(RefusedError, match="has still not paid"):
        cured.suspensions.remedy("SE1", at="2024-08-02")
    pay(cured, "RET", 9450, f"{DUE}T16:00")
    cured.suspensions.remedy("SE1", at="2024-08-02")
    with pytest.raises(RefusedError, match=r"is remedied.*\(9.19.7\)"):
        cured.suspensions.suspend("SE1", at="2024-08-05")
