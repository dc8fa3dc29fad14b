"""`verify` makes each decision again. These tests record wrong ones, with a sound hash chain."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from ledger.cash.defaults import after_default
from ledger.cash.defaults.payment_default import PaymentDefault
from ledger.cash.defaults.payout import pay_out
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.receipt_events import ReceiptReturned
from ledger.cash.security_events import SecurityDrawn
from ledger.event import Author
from ledger.rules.calendar.periods import Period
from tests.support.market import WEEK, day
from tests.support.money import INVOICE, LEVY, amounts, pay, trade
from wemledger.services import issue, reallocate
from wemledger.services.decide import record_decision

LEVY_AT = datetime(2024, 8, 9)


def record(ledger, make, at=LEVY_AT):
    """`make` is given the context and the original's invoices."""
    opened = ledger._opened
    with opened.writing(Author("clerk", "")) as authorship:
        context = opened.decision_context(at)
        decision = make(context, VersionInvoices.find(context.books, Period.starting(day(WEEK)), 0))
        return record_decision(opened, context, decision, authorship)


def problem(ledger):
    (found,) = ledger.verify().problems
    return found


def test_a_levy_of_ten_times_the_shortfall_is_named(defaulted, command):
    def tenfold(context, invoices):
        levy = after_default.raise_levy(context, invoices)
        return levy.model_copy(update={"shares": {code: 10 * n for code, n in levy.shares.items()}})

    position = record(defaulted, tenfold)
    assert problem(defaulted).startswith(
        f"position {position}: the decision that a Default Levy of $30,036.00"
    )
    assert "GEN levied is $14,302.90, and should be $1,430.29" in command("verify", expect=1).stderr


def test_a_levy_that_is_put_down_to_the_wrong_default_is_named(defaulted):
    def blaming_state(context, invoices):
        levy = after_default.raise_levy(context, invoices)
        context.companions = [(PaymentDefault(INVOICE, "STATE").levy(context.at, LEVY, 300360), 1)]
        return levy

    record(defaulted, blaming_state)
    assert "participant should be RET" in problem(defaulted)


def test_a_defaults_event_without_its_step_is_named(defaulted):
    position = record(defaulted, lambda context, _: PaymentDefault(INVOICE, "RET").levy(context.at, LEVY, 5))
    assert problem(defaulted) == f"position {position}: the event belongs to no step"


def test_a_payout_that_favours_one_payee_is_named(ledger):
    def favouring_wind(context, invoices):
        payout, moved = pay_out(context, invoices), {"GEN": -100, "WIND": 100}
        payments = tuple(
            e.model_copy(update={"prorata_paid": e.prorata_paid + moved.get(e.participant, 0)})
            for e in payout.payments
        )
        return payout.model_copy(update={"payments": payments})

    pay(ledger, "STATE", 6300)
    record(ledger, favouring_wind, datetime(2024, 8, 1, 14))
    assert "GEN paid is $3,599.00, and should be $3,600.00" in problem(ledger)


@pytest.mark.parametrize(
    ("decision", "cause"),
    [
        (
            SecurityDrawn(
                at=LEVY_AT, reference="D", participant="RET", kind="credit-support", cents=5, debt=INVOICE
            ),
            "the rules refuse it: only $0.00 of RET's credit-support is held",
        ),
        (
            ReceiptReturned(at=LEVY_AT, receipt="R", taken=((INVOICE, "RET", 100),)),
            "the rules refuse it: all of receipt R is owed",
        ),
    ],
)
def test_a_step_that_the_rules_refuse_is_named(ledger, decision, cause):
    pay(ledger, "RET", 50, reference="R")
    record(ledger, lambda *_: decision)
    assert cause in problem(ledger)


@pytest.mark.parametrize(("times", "added"), [(10, "$14,302.90"), (0, "$0.00")])
def test_a_reallocation_that_states_other_adjustments_is_named(
    invoiced, defaulted, monkeypatch, times, added
):
    levy = defaulted.defaults.levy(WEEK, 0, at=LEVY_AT)
    for code, share in amounts(levy, "levied").items():
        pay(defaulted, code, share, "2024-08-12", debt=LEVY)
    defaulted.defaults.distribute(WEEK, 0, at="2024-08-13T12:00")
    trade(invoiced, "2025-03-02", generated=0, wind=30, bought=30)
    invoiced.issue(0, "2025-03-02")
    monkeypatch.setattr(reallocate, "to_dollars", lambda cents: times * Decimal(cents) / 100)
    defaulted.defaults.reallocate("2024-07-01", at="2025-08-20", accept_missing=True, reason="one week")
    assert f"adds {added} to DLA_P_W for GEN, and should add $1,430.29" in problem(defaulted)


@pytest.mark.parametrize("name", ["outstanding", "brought_forward"])
def test_an_invoice_with_a_wrong_balance_is_named(invoiced, defaulted, monkeypatch, name):
    right = issue.balances_for
    with monkeypatch.context() as patch:
        patch.setattr(issue, "balances_for", lambda *given: replace(right(*given), **{name: {"GEN": 700}}))
        trade(invoiced, "2024-07-07")
        invoiced.issue(0, "2024-07-07")
    assert f"has $7.00 {name.replace('_', ' ')} for GEN, and should have" in problem(defaulted)


def test_a_fact_that_is_corrected_later_does_not_make_a_decision_wrong(invoiced, defaulted):
    defaulted.defaults.levy(WEEK, 0, at=LEVY_AT)
    invoiced.facts("BBR_G_D,,2024-08-01,0.05\nHOLIDAY_G_D,,2024-08-05,1\nCLASS_P_D,GEN,2024-08-02,none")
    pay(defaulted, "RET", 3000)
    assert defaulted.verify().problems == ()
