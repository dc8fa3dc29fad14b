"""An approval is of exact figures."""

import os
import threading
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.support import money
from tests.support.approvals import account, approved, proposal_of, under_controls
from tests.support.bank_files import RET, bank_csv, camt053, entry
from tests.support.market import WEEK, on_both_stores
from wemledger import NamedBytes, RefusedError
from wemledger.api import proposable
from wemledger.services import issue
from wemledger.services.approvals import calls
from wemledger.services.clock import now


def figures(proposal, item):
    return {each.participant: each.amount or each.text for each in proposal.figures if each.item == item}


def test_a_version_is_issued_only_when_a_second_holder_approves_and_the_log_shows_both(invoiced):
    ledger = invoiced.ledger
    money.trade(invoiced, bought=95)
    alice, bob = under_controls(ledger)
    shown = ledger.issue(WEEK, 1, dry_run=True)
    proposal = proposal_of(alice.issue, WEEK, 1, actor="Bob", reason="new readings")
    assert figures(proposal, "amount to pay") == {
        e.participant: e.amount for e in shown.invoices if e.amount > 0
    }
    assert (proposal.proposer, proposal.position, ledger.weeks()[0].issued) == (
        "Alice",
        ledger.position,
        (0,),
    )

    money.trade(invoiced, "2024-08-04")
    assert [each.state for each in bob.approvals.list()] == ["open"]
    done = bob.approvals.approve(proposal.position, reason="checked")
    assert ledger.invoices(WEEK, 1) == shown.invoices
    assert [(each.event, each.actor, each.reason) for each in ledger.audit(since=done.recorded[0])] == [
        ("statement-issued", "Alice", "new readings"),
        ("proposal-approved", "Bob", "checked"),
    ]
    assert (bob.approvals.list(), bob.approvals.list(closed=True)[0].state) == ((), "approved")


def test_a_proposal_lapses_when_its_amounts_change_and_a_new_one_replaces_it(ledger):
    money.pay(ledger, "STATE", 6300)
    alice, bob = under_controls(ledger)
    first = proposal_of(alice.payout, WEEK, 0)
    assert "receipts of $9,450.00 are missing" in first.cautions[0]
    money.pay(ledger, "RET", 9450)
    before, change = ledger.position, "GEN, is paid: it was $3,600.00, and is now $9,900.00"
    with pytest.raises(RefusedError, match="has lapsed") as refusal:
        bob.approvals.approve(first.position)
    (listed,) = bob.approvals.list()
    assert change in str(refusal.value) and change in listed.changes
    assert (listed.state, ledger.position) == ("lapsed", before)

    approved(bob, alice.payout, WEEK, 0)
    assert [each.state for each in bob.approvals.list(closed=True)] == ["replaced", "approved"]
    assert money.balances(ledger).keys() == money.SETTLED


def test_a_version_lapses_when_its_detail_changes_and_its_totals_do_not(invoiced):
    alice, bob = under_controls(invoiced.ledger)
    proposal = proposal_of(alice.issue, WEEK, 1)
    invoiced.facts(f"SRSpayment_C_I,C1,{WEEK}T08:00,600.0001")
    with pytest.raises(RefusedError, match="the detail behind them has changed"):
        bob.approvals.approve(proposal.position)


def test_a_payment_lapses_when_a_payee_changes_its_account_and_not_when_another_does(ledger):
    ledger.ingest(account("GEN", "11112222"))
    money.pay(ledger, "STATE", 6300)
    alice, bob = under_controls(ledger)
    payout = proposal_of(alice.payout, WEEK, 0)
    assert "066-000 11112222" in figures(payout, "into account")["GEN"]
    approved(bob, alice.ingest, account("RET", "55556666"))
    assert bob.approvals.show(payout.position).state == "open"
    shared = proposal_of(alice.ingest, account("GEN", "55556666"))
    assert "GEN and RET have the same bank account" in shared.cautions[0]
    bob.approvals.approve(shared.position)
    assert bob.approvals.show(payout.position).changes == ("GEN, into account: it has changed",)


def test_a_change_of_account_is_approved_from_the_bytes_that_were_proposed(ledger, tmp_path, monkeypatch):
    ledger.ingest(account("GEN", "11112222"))
    alice, bob = under_controls(ledger)
    (file := tmp_path / "parties.csv").write_bytes(account("GEN", "33334444").data)
    with monkeypatch.context() as patched, pytest.raises(RefusedError, match="parties on its own"):
        patched.setattr(calls, "_MOST_FILE_BYTES", 10)
        alice.ingest(file)
    ledger.disagreements.lodge("N1", "GEN", WEEK, 0, item="its account", grounds="wrong", at="2024-08-10")
    proposal = proposal_of(alice.ingest, iter([file]), notice="N1")
    assert figures(proposal, "account number from 2024-01-01") == {"GEN": "33334444, in place of 11112222"}
    file.write_bytes(account("GEN", "99999999").data)
    assert ledger.parties()[0].account_number == "11112222"
    recorded = bob.approvals.approve(proposal.position).recorded
    assert ledger.parties()[0].account_number == "33334444"
    undoing = proposal_of(alice.retract, recorded[0], reason="a fraud")
    assert figures(undoing, "account number from 2024-01-01") == {"GEN": "11112222, in place of 33334444"}


def test_a_change_of_account_from_a_pipe_is_refused_since_it_cannot_be_read_again(ledger):
    alice, _ = under_controls(ledger)
    before, (reading, writing) = ledger.position, os.pipe()
    os.write(writing, account("GEN", "11112222").data)
    os.close(writing)
    with os.fdopen(reading), pytest.raises(RefusedError, match="not from a pipe"):
        alice.ingest(f"/dev/fd/{reading}")
    assert ledger.position == before


def test_a_step_dated_now_is_proposed_once_and_keeps_the_time_of_its_proposal(ledger, monkeypatch):
    ledger.securities.lodge("S", "RET", 50, prepayment=True, at="2024-07-01")
    alice, bob = under_controls(ledger)
    morning, proposals = now().replace(hour=9) - timedelta(1), []
    for who, hours in ((alice, 0), (alice, 1), (bob, 2)):
        monkeypatch.setattr(proposable, "now", lambda hours=hours: morning + timedelta(hours=hours))
        proposals.append(proposal_of(who.securities.release, "R", "RET", Decimal("2E1"), prepayment=True))
    assert {each.position for each in proposals} == {ledger.position}
    (position,) = bob.approvals.approve(ledger.position).recorded
    assert ledger.audit(since=position)[0].summary.startswith(f"{morning:%Y-%m-%dT%H:%M}: $20.00")


def test_the_log_position_that_was_looked_at_is_checked_when_proposing_and_not_when_approving(ledger):
    alice, bob = under_controls(ledger)
    week, seen = date.fromisoformat(WEEK), ledger.position
    assert proposal_of(alice.issue, week, 1, at_position=seen) == proposal_of(
        alice.issue, week, 1, at_position=seen
    )
    ledger.tokens.create("Carol", "auditor")
    with pytest.raises(RefusedError, match="the log has moved"):
        alice.issue(week, 1, at_position=seen)
    assert bob.approvals.approve(seen + 1).state == "approved"


@on_both_stores
def test_of_two_approvers_at_once_one_takes_the_step_and_neither_calculates_under_the_lock(
    ledger, monkeypatch
):
    carol = ledger._apart(ledger.tokens.check(ledger.tokens.create("Carol", "operator")).id)
    alice, bob = under_controls(ledger)
    position = proposal_of(alice.issue, WEEK, 1).position
    both, record, outcomes = threading.Barrier(2), issue._record, []
    # Each waits for the other to finish calculating, which it could not if either held the write lock.
    monkeypatch.setattr(issue, "_record", lambda *given: (both.wait(60), record(*given))[1])

    def approve(who):
        try:
            outcomes.append(who.approvals.approve(position).state)
        except RefusedError as refusal:
            outcomes.append(str(refusal))

    threads = [threading.Thread(target=approve, args=[each]) for each in (bob, carol)]
    for act in (threading.Thread.start, threading.Thread.join):
        for each in threads:
            act(each)
    assert min(outcomes) == "approved" and "was already approved by" in max(outcomes)
    assert ledger.position == position + 2


def test_figures_that_change_after_they_were_shown_are_not_proposed(ledger):
    alice, _ = under_controls(ledger)
    before = ledger.position
    with pytest.raises(ValueError, match="not as shown"), alice._all_or_nothing():
        alice.payout(WEEK, 0)
        raise ValueError("not as shown")
    assert ledger.position == before

    def as_shown():
        with alice._all_or_nothing():
            alice.payout(WEEK, 0)

    assert proposal_of(as_shown).position == ledger.position == before + 1


def test_a_retraction_lapses_when_it_would_take_back_money_that_another_file_no_longer_states(ledger):
    files = bank_csv((money.DUE, 9450, RET)), camt053(entry(9450, RET))
    first, second = (
        ledger.ingest(NamedBytes(f"bank-{n}", text.encode())).files[0].positions[0]
        for n, text in enumerate(files)
    )
    alice, bob = under_controls(ledger)
    harmless = proposal_of(alice.retract, second, reason="a repeat")
    approved(bob, alice.retract, first, reason="a repeat")
    with pytest.raises(RefusedError, match=r"account bank: it was nothing, and is now \$9,450.00"):
        bob.approvals.approve(harmless.position)
