"""A levy belongs to the Payment Defaults that it was raised for. The amounts are model-made."""

from datetime import datetime
from decimal import Decimal

import pytest

from ledger.cash.defaults.payment_default import PaymentDefault
from ledger.decisions.events import DecisionMade
from ledger.event import Author
from tests.support.market import WEEK, dollars, on_both_stores
from tests.support.money import INVOICE, LEVY, SETTLED, amounts, balances, column, debt, pay, trade
from wemledger import RefusedError, StoreError

LEVY_DAY, SECOND_LEVY = "2024-08-13", f"{LEVY}:2"


def raise_levy(ledger, at="2024-08-09"):
    return amounts(ledger.defaults.levy(WEEK, 0, at=at), "levied")


def pay_all(ledger, shares, day=LEVY_DAY, levy=LEVY):
    for code, share in shares.items():
        pay(ledger, code, share, f"{day}T09:00", levy)
    return ledger.defaults.distribute(WEEK, 0, at=f"{day}T13:00")


def pay_up(ledger, code, at, name=INVOICE):
    pay(ledger, code, debt(ledger, code, name, at).outstanding, at, name)


def duties(ledger, at):
    return [(each.party, each.clause) for each in ledger.accounts.deadlines(at=at)]


def test_once_nobody_is_short_the_unpaid_levy_is_cancelled_to_the_last_cent(defaulted):
    shares = raise_levy(defaulted)
    # The levy has interest to 13 August, which is more than RET owes on the 9th.
    pay(defaulted, "RET", "3002.40", "2024-08-09T09:00")
    step = defaulted.defaults.refund(WEEK, 0, at="2024-08-09T12:00")
    assert amounts(step, "levy cancelled") == shares
    assert duties(defaulted, "2024-08-20") == []
    assert set(balances(defaulted)) == SETTLED


@pytest.fixture
def share_unpaid(defaulted):
    """STATE has not paid its $858.17 of the levy for RET's default."""
    shares = raise_levy(defaulted)
    del shares["STATE"]
    pay_all(defaulted, shares)
    return defaulted


def test_an_unpaid_share_is_a_default_with_a_levy_of_its_own(share_unpaid):
    ledger = share_unpaid
    (duty,) = (each for each in ledger.accounts.deadlines(at="2024-08-20") if each.clause == "9.20.7")
    assert (duty.due.date().isoformat(), duty.amount) == ("2024-08-21", Decimal("858.17"))
    assert ledger.defaults.levy(WEEK, 0, at="2024-08-19").repeated
    step = ledger.defaults.levy(WEEK, 0, at="2024-08-20T11:00")
    # Ten days of interest make $859.03, shared 100 : 50.
    assert (amounts(step, "levied"), step.deadline) == (
        dollars(GEN="572.69", WIND="286.34"),
        datetime(2024, 8, 23, 10),
    )
    pay_all(ledger, amounts(step, "levied"), "2024-08-23", SECOND_LEVY)
    assert column(ledger.defaults.show(WEEK, 0), "still_short") == {}

    pay(ledger, "STATE", 300, "2024-08-26T09:00", LEVY)
    with pytest.raises(RefusedError, match=r"so it refunds that \(9.20.12\)"):
        ledger.defaults.distribute(WEEK, 0, at="2024-08-26T12:00")
    refund = ledger.defaults.refund(WEEK, 0, at="2024-08-26T12:00")
    assert amounts(refund, "levy refunded") == {"GEN": 200, "WIND": 100}
    assert ledger.verify().problems == ()


def test_a_shortfall_that_passed_through_two_levies_is_reallocated_once(invoiced, share_unpaid):
    ledger = share_unpaid
    pay_all(ledger, raise_levy(ledger, "2024-08-20T11:00"), "2024-08-23", SECOND_LEVY)
    trade(invoiced, "2025-03-02", generated=10, wind=30, bought=40)
    invoiced.issue(0, "2025-03-02")
    step = ledger.defaults.reallocate("2024-25", at="2025-08-20", accept_missing=True, reason="one week")
    assert amounts(step, "paid") == dollars(GEN="2002.98", WIND="1001.48")
    assert amounts(step, "should pay") == dollars(GEN="751.12", WIND="2253.34")
    assert sum(amounts(step, "adjustment").values()) == 0


def test_the_first_defaulter_paying_ends_both_levies(share_unpaid):
    ledger = share_unpaid
    pay_all(ledger, raise_levy(ledger, "2024-08-20T11:00"), "2024-08-23", SECOND_LEVY)
    pay_up(ledger, "RET", "2024-08-27T09:00")
    step = ledger.defaults.refund(WEEK, 0, at="2024-08-27T12:00")
    assert amounts(step, "levy refunded") == dollars(GEN="2002.98", WIND="1001.48")
    assert amounts(step, "levy cancelled") == dollars(STATE="858.17")
    assert duties(ledger, "2024-09-30") == []
    assert set(balances(ledger)) == SETTLED


def test_one_debtors_money_does_not_refund_the_levy_for_anothers_default(defaulted):
    pay_all(defaulted, raise_levy(defaulted))
    defaulted.receipts.reverse("STATE-1", at="2024-08-14")
    pay_up(defaulted, "STATE", "2024-08-15T09:00")
    step = defaulted.defaults.recover(WEEK, 0, at="2024-08-15T12:00")
    assert amounts(step, "levy refunded") == {}
    assert amounts(step, "to operator:advances") == {"": 6300}
    assert balances(defaulted)["default-levy"] == Decimal("-3003.60")


def test_defaults_of_one_day_share_a_levy_and_each_refunds_only_its_own_part(ledger):
    pay(ledger, "STATE", 5300)
    pay(ledger, "RET", 6450)
    ledger.payout(WEEK, 0)
    pay_all(ledger, raise_levy(ledger))
    pay(ledger, "STATE", "1003.00", "2024-08-31")
    step = ledger.defaults.refund(WEEK, 0, at="2024-09-02")
    assert sum(amounts(step, "levy refunded").values()) == Decimal("1001.20")
    assert sum(each.amount for each in step.amounts if "interest" in each.item) == 3 + Decimal("1.80")
    streams = [(e.source, e.event) for e in ledger.audit() if e.source.startswith("default:")]
    assert streams == [
        (f"default:{INVOICE}:RET", "payment-default-levied"),
        (f"default:{INVOICE}:STATE", "payment-default-levied"),
        (f"default:{INVOICE}:STATE", "payment-default-relieved"),
    ]


def test_a_levy_payer_that_has_left_is_invoiced_for_its_reallocation(invoiced, defaulted):
    shares = raise_levy(defaulted)
    pay_all(defaulted, shares)
    trade(invoiced, "2024-08-04")
    invoiced.issue(0, "2024-08-04")
    invoiced.facts("CLASS_P_D,WIND,2025-03-01,none\nF2P,W1,2025-03-01,GEN\nC2P,C1,2025-03-01,GEN")
    defaulted.defaults.reallocate("2024-07-01", at="2025-08-20", accept_missing=True, reason="one week")
    billed = invoiced.issue(0, "2025-08-10")
    assert (billed["WIND"], sum(billed.values())) == (-shares["WIND"], 0)
    assert f"{LEVY}: paid" in defaulted.statement_file("2025-08-10", 0, "WIND").decode()
    assert defaulted.verify().problems == ()


@on_both_stores
def test_an_event_made_from_a_stale_default_is_refused(defaulted):
    opened, at = defaulted._opened, datetime(2024, 8, 9)
    with opened.open_books():
        stale = opened.decision_context(at).load(PaymentDefault(INVOICE, "RET"))
    raise_levy(defaulted)
    position = defaulted.position
    with opened.open_books():
        fresh = opened.decision_context(at).load(PaymentDefault(INVOICE, "RET"))
    assert (stale.version, fresh.version, fresh.levied) == (0, 1, {LEVY: 300360})
    with pytest.raises(StoreError), opened.writing(Author("clerk", "")) as authorship:
        opened.store.append([DecisionMade.of(stale.levy(at, LEVY, 1), stale.version + 1, authorship)])
    assert defaulted.position == position
