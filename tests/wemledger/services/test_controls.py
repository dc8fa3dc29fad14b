"""Dry runs, cautions, accepted findings, and what a ledger refuses under controls."""

from datetime import date, timedelta

import pytest

from tests.support import money
from tests.support.approvals import approved, proposal_of, under_controls
from tests.support.market import SINCE, T0, WEEK, on_both_stores
from tests.support.money import INVOICE
from wemledger import MissingInputsError, RefusedError

FUTURE = date.today() + timedelta(days=30)
FUTURE_WEEK = FUTURE - timedelta(days=FUTURE.isoweekday() % 7)


@on_both_stores
def test_a_dry_run_gives_what_the_step_then_gives_and_records_nothing(invoiced):
    ledger, at = invoiced.ledger, {"at": "2024-08-08T15:00"}
    money.trade(invoiced, bought=95)
    for step in (
        lambda **dry: ledger.issue(WEEK, 1, **dry),
        lambda **dry: ledger.receipts.record(
            "R", 6300, participant="STATE", debt=INVOICE, at=money.ON_TIME, **dry
        ),
        lambda **dry: ledger.securities.lodge("S", "RET", 50, at="2024-07-01", **dry),
        lambda **dry: ledger.securities.draw("D", "RET", debt=INVOICE, at="2024-08-01T11:00", **dry),
        lambda **dry: ledger.payout(WEEK, 0, **dry),
        lambda **dry: ledger.defaults.levy(WEEK, 0, **at, **dry),
        lambda **dry: ledger.penalties.record("P", "GEN", 10, **at, **dry),
    ):
        before = ledger.position, ledger.accounts.journal()
        shown = step(dry_run=True)
        assert (ledger.position, ledger.accounts.journal()) == before
        assert step() == shown
        assert ledger.position > before[0]
    assert ledger.verify().problems == ()


def test_a_version_is_refused_if_its_amounts_are_not_those_that_were_shown(invoiced):
    shown = invoiced.ledger.issue(WEEK, 1, dry_run=True)
    money.trade(invoiced, bought=95)
    with pytest.raises(RefusedError, match="changed since"):
        invoiced.ledger.issue(WEEK, 1, digest=shown.digest)


def future_steps(market):
    ledger = market.ledger
    return (
        lambda: ledger.issue(FUTURE_WEEK, 0),
        lambda: ledger.receipts.record("R", 5, at=FUTURE),
        lambda: ledger.payout(WEEK, 0, at=FUTURE),
        lambda: ledger.penalties.record("P", "GEN", 10, at=FUTURE),
    )


def test_a_date_in_the_future_is_a_caution_and_under_controls_a_refusal(invoiced):
    ledger = invoiced.ledger
    money.trade(invoiced, FUTURE_WEEK, 0, 0, 0, 0)
    ledger.accept(FUTURE_WEEK, [each.id for each in ledger.check(FUTURE_WEEK)], reason="a trial")
    alice, bob = under_controls(ledger)
    before = ledger.position
    for step in future_steps(invoiced):
        with pytest.raises(RefusedError, match=r"in the future.*controls are on"):
            step()
    assert ledger.set_controls(True).position == ledger.position == before
    with pytest.raises(RefusedError, match="needs a reason"):
        ledger.set_controls(False)
    with pytest.raises(RefusedError, match="see `wemledger controls`"):
        ledger.retract(before, reason="no")
    approved(bob, alice.set_controls, False, reason="loading history")
    assert (ledger.controls().on, ledger.controls().actor) == (False, "Alice")
    for step in future_steps(invoiced):
        assert "in the future" in step().cautions[0]


@on_both_stores
def test_under_controls_a_serious_finding_must_be_accepted_and_that_lapses_with_its_data(market):
    ledger = market.ledger
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},900\nPRICEMAX_G_D,,{SINCE},738\nBBR_G_D,,{SINCE},0")
    alice, bob = under_controls(ledger)
    (finding,) = (each for each in ledger.check(WEEK) if each.is_serious)
    with pytest.raises(RefusedError, match=f"1 serious finding.*\n.*past its limit.*{finding.id}"):
        ledger.issue(WEEK, 0)
    for ids, reason in ((finding.id, ""), ([finding.id, "0123456789"], "an emergency")):
        with pytest.raises(RefusedError):
            ledger.accept(WEEK, ids, reason=reason)
    (accepted,) = ledger.accept(WEEK, finding.id.upper(), reason="an emergency")
    assert (accepted.accepted_by, accepted.accepted_reason) == (ledger.position, "an emergency")
    assert ledger.accept(WEEK, finding.id, reason="again") == (accepted,)
    assert finding.id not in [each.id for each in ledger.status(WEEK)[0].findings]
    approved(bob, alice.retract, accepted.accepted_by, reason="too hasty")
    assert finding in ledger.status(WEEK)[0].findings
    ledger.accept(WEEK, finding.id, reason="confirmed")
    proposal = proposal_of(alice.issue, WEEK, 0)
    assert "a serious finding was accepted" in proposal.cautions[0] and "confirmed" in proposal.cautions[0]
    bob.approvals.approve(proposal.position)
    assert {each.participant: each.amount for each in ledger.invoices(WEEK, 0)}["GEN"] == -9000
    market.facts(f"FRTP_G_I,,{T0},9000")
    with pytest.raises(RefusedError, match="serious finding"):
        ledger.issue(WEEK, 1)


def test_under_controls_missing_inputs_keep_their_own_waiver(market):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nBBR_G_D,,{SINCE},0")
    alice, bob = under_controls(market.ledger)
    with pytest.raises(MissingInputsError):
        market.issue(0)
    waiver = {"accept_missing": True, "reason": "no price yet"}
    statement = market.ledger.issue(WEEK, 0, dry_run=True, **waiver)
    assert "missing-input" not in {each.check for each in statement.findings}
    figures = approved(bob, alice.issue, WEEK, 0, **waiver).figures
    assert ("taken as zero", "FRTP_G_I") in {(each.item, each.text) for each in figures}
