"""Who may propose, approve and see, and that one person cannot be both."""

import io
import zipfile
from dataclasses import asdict
from datetime import timedelta

import pytest

from projections.audit.evidence import write_pack
from tests.support.approvals import account, approved, holding, proposal_of, under_controls
from tests.support.market import WEEK
from wemledger import Ledger, RefusedError
from wemledger.api.arguments import as_period
from wemledger.services import tokens
from wemledger.services.clock import now


def new_token(ledger, holder, role="operator", **options):
    return holding(ledger, ledger.tokens.create(holder, role, **options))


def token_id(ledger, holder):
    return next(each.id for each in ledger.tokens.list() if each.holder == holder)


def test_only_an_operator_with_another_name_approves(ledger, database):
    others = {
        "Alice proposed it": new_token(ledger, " ALICE"),
        "role is auditor": new_token(ledger, "Carol", "auditor"),
        "role is participant": new_token(ledger, "Dan", "participant", participant="GEN"),
        "set WEMLEDGER_TOKEN": ledger,
    }
    alice, _ = under_controls(ledger)
    position = proposal_of(alice.payout, WEEK, 0).position
    for cause, who in others.items():
        with pytest.raises(RefusedError, match=cause):
            who.approvals.approve(position)
    for cause in ("role is auditor", "role is participant"):
        with pytest.raises(RefusedError, match=cause):
            others[cause].payout(WEEK, 0)
        with pytest.raises(RefusedError, match=cause):
            others[cause].approvals.decline(position)
    with (
        Ledger(database, token="wem_guess") as stranger,
        pytest.raises(RefusedError, match="unknown") as refusal,
    ):
        stranger.approvals.approve(position)
    assert "wem_guess" not in str(refusal.value) and ledger.position == position


def test_a_proposal_is_declined_or_withdrawn_once_and_can_then_be_made_again(ledger):
    alice, bob = under_controls(ledger)
    for who, state in ((bob, "declined"), (alice, "withdrawn")):
        position = proposal_of(alice.payout, WEEK, 0).position
        assert who.approvals.decline(position, reason="too soon").state == state
        for answer in (bob.approvals.approve, bob.approvals.decline):
            with pytest.raises(RefusedError, match=f"already {state}"):
                answer(position)
    with pytest.raises(RefusedError, match="no proposal at position 1:"):
        bob.approvals.approve(1)


def test_a_proposal_lapses_with_its_token_and_a_revoked_token_approves_nothing(ledger):
    carol = new_token(ledger, "Carol")
    alice, bob = under_controls(ledger)
    position = proposal_of(alice.payout, WEEK, 0).position
    ledger.tokens.revoke(token_id(ledger, "Alice"))
    with pytest.raises(RefusedError, match="Alice proposed it with has been revoked"):
        bob.approvals.approve(position)
    again = proposal_of(carol.payout, WEEK, 0)
    assert [each.position for each in bob.approvals.list()] == [again.position]
    with pytest.raises(RefusedError, match="expired or revoked"):
        alice.approvals.approve(again.position)


def test_switching_the_controls_off_needs_approval_and_ends_what_was_waiting(ledger):
    alice, bob = under_controls(ledger)
    assert ledger.controls().warnings == ()
    waiting = proposal_of(alice.payout, WEEK, 0)
    approved(bob, alice.set_controls, False, reason="loading history")
    assert "controls were switched off" in bob.approvals.show(waiting.position).changes[0]
    alice.payout(WEEK, 0, actor="anyone")
    assert ledger.audit()[-1].actor == "anyone"


def test_a_token_made_under_controls_waits_in_plain_sight_even_if_the_colleagues_is_revoked(
    ledger, monkeypatch
):
    alice, _ = under_controls(ledger)
    position = proposal_of(alice.payout, WEEK, 0).position
    ledger.tokens.revoke(token_id(ledger, "Bob"))
    second = new_token(ledger, "Bob", actor="Alice")
    for step in (lambda: second.approvals.approve(position), lambda: second.issue(WEEK, 1)):
        with pytest.raises(RefusedError, match="waits 3 days"):
            step()
    few, waits = ledger.controls().warnings
    assert "fewer than two" in few and waits.startswith("Alice made an operator's token for Bob")
    assert "It can propose and approve from" in ledger.audit()[-1].summary

    monkeypatch.setattr(tokens, "now", lambda: now() + timedelta(days=3))
    assert second.approvals.approve(position).state == "approved"
    assert ledger.controls().warnings == ()


def test_controls_without_tokens_warn_and_are_not_on_for_good(ledger, monkeypatch):
    assert "fewer than two" in ledger.set_controls(True).warnings[0]
    alice, bob = new_token(ledger, "Alice"), new_token(ledger, "Bob")
    monkeypatch.setattr(tokens, "now", lambda: now() + timedelta(days=3))
    approved(bob, alice.set_controls, False, reason="too soon")
    assert not ledger.controls().on


def test_an_account_number_in_a_proposal_is_shown_to_operators_alone(ledger):
    number = "73915526"
    auditor, owner = (
        new_token(ledger, "C", "auditor"),
        new_token(ledger, "D", "participant", participant="GEN"),
    )
    alice, bob = under_controls(ledger)
    change = approved(bob, alice.ingest, account("GEN", number))
    payout = proposal_of(alice.retract, change.recorded[0], reason="wrong")
    approved(bob, alice.issue, WEEK, 1)
    assert number in str(asdict(bob.approvals.show(payout.position)))

    write_pack(ledger._log_as_at(), as_period(WEEK), 1, True, pack := io.BytesIO())
    with zipfile.ZipFile(pack) as archive:
        packed = b"".join(map(archive.read, archive.namelist()))
    assert b'"replaces"' in packed and b'"figures"' not in packed
    rows = *auditor.approvals.list(closed=True), *ledger.approvals.list(closed=True), *ledger.audit()
    assert number not in str([asdict(each) for each in rows]) + str(packed)

    assert not [each for each in ledger.audit(seen_by="GEN") if "propos" in each.event]
    for look in (owner.approvals.list, lambda: owner.approvals.show(payout.position)):
        with pytest.raises(RefusedError, match="only an operator or an auditor"):
            look()


def test_a_user_who_can_only_read_is_told_that_a_proposal_was_not_tried_again(ledger, monkeypatch):
    alice, _ = under_controls(ledger)
    proposal_of(alice.payout, WEEK, 0)
    monkeypatch.setattr(ledger._store, "read_only_cause", "this user may only read it")
    (listed,) = ledger.approvals.list()
    assert listed.state == "open" and "not worked out again" in listed.cautions[-1]
