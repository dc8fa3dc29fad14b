"""What needs approval, that no call gets round it, and that `verify` would see it if one did."""

from operator import attrgetter

import pytest

from ledger.controls import ControlsSet, StoredCall
from ledger.event import Author
from tests.support import money
from tests.support.approvals import account, approved, under_controls
from tests.support.market import WEEK
from tests.support.money import LATE, LEVY
from wemledger import RefusedError
from wemledger.api.arguments import as_period
from wemledger.services.approvals import answering
from wemledger.services.approvals.calls import CALLS, make_again
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.pay_out import pay_out_version


def test_without_a_token_a_guarded_step_is_refused_and_a_dry_run_is_not(ledger):
    under_controls(ledger)
    before = ledger.position
    for step in (
        lambda **dry: ledger.issue(WEEK, 1, actor="Alice", **dry),
        lambda **dry: ledger.payout(WEEK, 0, **dry),
        lambda **dry: ledger.retract(before - 3, reason="wrong", **dry),
    ):
        assert step(dry_run=True)
        with pytest.raises(RefusedError, match="set WEMLEDGER_TOKEN"):
            step()
    assert ledger.position == before


def test_each_step_that_pays_waits_for_approval_and_the_banks_facts_do_not(defaulted):
    ledger = defaulted
    alice, bob = under_controls(ledger)
    defaults, case = alice.defaults, (WEEK, 0)
    money.pay(ledger, "RET", 500, at="2024-08-02T09:00")
    approved(bob, defaults.recover, *case, at="2024-08-02T12:00")
    levied = money.amounts(ledger.defaults.levy(*case, at="2024-08-08T15:00"), "levied")
    for code, share in levied.items():
        money.pay(ledger, code, share, at="2024-08-12T09:00", debt=LEVY)
    approved(bob, defaults.distribute, *case, at="2024-08-13T12:00", **LATE)
    money.pay(ledger, "RET", 9000, at="2024-08-20T09:00", reference="MORE")
    approved(bob, defaults.refund, *case, at="2024-08-20T12:00", **LATE)
    approved(bob, alice.receipts.refund, "MORE", at="2024-08-21")

    ledger.penalties.record("P", "GEN", 10, at="2024-08-21")
    money.pay(ledger, "GEN", 10, at="2024-08-22", debt="penalty:P")
    approved(bob, alice.penalties.distribute, "P", at="2024-08-23", accept_missing=True, **LATE)
    approved(bob, alice.repaid_amounts.record, "Q", "STATE", 100, at="2024-08-23")
    money.pay(ledger, "STATE", 100, at="2024-08-24", debt="repaid:Q")
    approved(bob, alice.repaid_amounts.collect, "Q", at="2024-08-26")

    assert ledger.receipts.reverse("STATE-1", at="2024-08-27").event == "receipt-reversed"
    assert ledger.verify().problems == ()


def test_what_follows_from_a_receipt_needs_no_approval_though_the_operator_is_repaid(ledger):
    money.pay(ledger, "RET", 10000, reference="TOO-MUCH")
    ledger.receipts.refund("TOO-MUCH", at="2024-08-02")
    under_controls(ledger)
    ledger.receipts.reverse("TOO-MUCH", at="2024-08-05")
    (advance,) = (each for each in ledger.accounts.debts("RET") if each.debt != money.INVOICE)
    money.pay(ledger, "RET", 550, at="2024-08-06", debt=advance.debt)
    assert ledger.audit()[-1].event == "advance-repaid"


def test_a_retraction_and_its_undoing_each_need_approval(ledger):
    version = ledger.position
    alice, bob = under_controls(ledger)
    (retraction,) = approved(bob, alice.retract, iter([version]), reason="wrong").recorded
    assert ledger.statement(WEEK, 0).retracted_by == retraction
    undoing = approved(alice, bob.retract, retraction, reason="it was right")
    assert ledger.statement(WEEK, 0).retracted_by is None
    for position in (undoing.position, undoing.closed_position):
        with pytest.raises(RefusedError, match="which is not retracted"):
            alice.retract(position, reason="no")


def test_a_way_in_that_knows_nothing_of_approvals_is_refused(ledger):
    alice, _ = under_controls(ledger)
    before = ledger.position
    with pytest.raises(RefusedError, match="needs approval"):
        pay_out_version(alice._opened, as_period(WEEK), 0, Author("Alice"), None, dry_run=False)
    with pytest.raises(RefusedError, match="needs approval"), alice._all_or_nothing():
        alice.set_controls(False, reason="only for a moment")
        alice.payout(WEEK, 0)
        alice.set_controls(True)
    assert ledger.position == before


def test_only_calls_on_the_fixed_list_are_made_from_the_log(ledger):
    assert all(hasattr(attrgetter(name)(ledger), "__wrapped__") for name in CALLS)
    for call in (
        StoredCall(name="tokens.create", arguments={"holder": "Eve", "role": "operator"}),
        StoredCall(format=2, name="payout", arguments={"week": WEEK, "version": 0}),
    ):
        with pytest.raises(RefusedError, match="upgrade wemledger"):
            make_again(ledger, call, "Eve")


def test_verify_reports_a_step_without_approval_and_one_that_its_proposer_approved(ledger, monkeypatch):
    alice, bob = under_controls(ledger)
    monkeypatch.setattr(answering, "obstacle", lambda *_: None)
    own = approved(alice, alice.payout, WEEK, 0).closed_position
    closing = answering._closing
    monkeypatch.setattr(answering, "_closing", lambda *given: closing(*given) | {"digest": "another"})
    forged = approved(bob, alice.ingest, account("WIND", "33334444")).closed_position
    monkeypatch.setattr(OpenLedger, "_require_approval", lambda *_: None)
    (_, changed) = ledger.ingest(account("GEN", "11112222")).files[0].positions
    assert ledger.verify().problems == (
        f"position {changed}: bank-account-recorded was recorded under controls, with no approval",
        f"position {own}: Alice both proposed and approved it",
        f"position {forged}: the approval is not of figures that were proposed",
    )


def test_controls_from_before_approvals_ask_for_them_from_now_on_and_still_verify(ledger, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(ControlsSet, "schema_version", 1)
        earlier_release.setattr(OpenLedger, "_require_approval", lambda *_: None)
        alice, bob = under_controls(ledger)
        ledger.payout(WEEK, 0)
    assert ledger.verify().problems == ()
    approved(bob, alice.set_controls, False, reason="history")
    assert ledger.verify().problems == ()
