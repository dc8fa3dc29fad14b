"""Notices that depend on what has been paid or issued."""

import pytest

from tests.support.market import WEEK
from tests.support.money import DUE, LATE, pay, trade
from wemledger import RefusedError

REVISION = {"item": "DLF of SHOPS", "value": "1.05", "text": "a survey error"}


def notices_due(ledger, at):
    return [(e.party, e.duty) for e in ledger.accounts.deadlines(at=at) if e.clause == "9.19.4(a)"]


def test_a_missed_payment_prompts_its_cure_notice_until_it_is_given_or_paid(defaulted):
    assert notices_due(defaulted, f"{DUE}T09:59") == []
    assert notices_due(defaulted, DUE) == [("AEMO", "record RET's Suspension Event, and issue a Cure Notice")]
    pay(defaulted, "RET", 3001, "2024-08-02T09:00")
    assert notices_due(defaulted, "2024-08-02") == []
    defaulted.suspensions.record("SE", "RET", "a", at=f"{DUE}T11:00")
    assert notices_due(defaulted, DUE) == [("AEMO", "issue a Cure Notice for SE")]


@pytest.mark.parametrize(("paid", "is_warned"), [(2000, False), (3001, True)])
def test_suspending_a_participant_that_has_paid_draws_a_warning(defaulted, paid, is_warned):
    defaulted.suspensions.record("SE", "RET", "a", at=f"{DUE}T11:00")
    defaulted.suspensions.cure("SE", at=f"{DUE}T12:00")
    pay(defaulted, "RET", paid, "2024-08-02T09:00")
    warnings = defaulted.suspensions.suspend("SE", at="2024-08-06").warnings
    assert any("RET has paid" in each for each in warnings) == is_warned


def test_a_payout_to_a_participant_that_is_overdue_draws_a_warning_and_sets_nothing_off(invoiced, defaulted):
    invoiced.facts("F2P,G1,2024-07-07,RET")
    trade(invoiced, "2024-07-07", bought=10)
    owed = invoiced.issue(0, "2024-07-07")
    pay(defaulted, "STATE", owed["STATE"], "2024-08-08T09:00", "invoice:2024-07-07:0")
    payout = defaulted.payout("2024-07-07", 0)
    assert [each for each in payout.warnings if "RET is paid though $3,000.00" in each]
    assert {each.participant: each.prorata_paid for each in payout.payments}["RET"] == -owed["RET"]


def test_a_revised_value_is_notified_before_the_last_adjustment(invoiced, ledger):
    notify = ledger.disagreements.notify
    step = notify("RV1", "RET", WEEK, **REVISION, at="2025-05-01")
    assert step.summary == "RET is told that adjustment 3 will take DLF of SHOPS as 1.05 (RV1)"
    assert notify("RV1", "RET", WEEK, **REVISION).repeated
    with pytest.raises(RefusedError, match="conflicts"):
        notify("RV1", "RET", WEEK, **REVISION | {"value": "1.06"})
    with pytest.raises(RefusedError, match=r"reason for it.*9\.15\.2"):
        notify("RV2", "RET", WEEK, **REVISION | {"text": " "}, at="2025-05-01")
    with pytest.raises(RefusedError, match=r"by 2025-06-24T23:59 \(9.15.2\)"):
        notify("RV2", "RET", WEEK, **REVISION, at="2025-06-25")
    assert notify("RV2", "RET", WEEK, **REVISION, at="2025-06-25", **LATE).missed == ("9.15.2",)
    assert [each.reference for each in ledger.disagreements.list()] == ["RV1", "RV2"]
    assert ledger.verify().problems == ()


def test_an_earlier_suspension_event_does_not_cover_the_next_missed_payment(invoiced, defaulted):
    defaulted.suspensions.record("SE", "RET", "a", at=f"{DUE}T11:00")
    pay(defaulted, "RET", 3001, "2024-08-02T09:00")
    trade(invoiced, "2024-07-14")
    invoiced.issue(0, "2024-07-14")
    assert ("AEMO", "record RET's Suspension Event, and issue a Cure Notice") in notices_due(
        defaulted, "2024-08-16"
    )


def test_status_shows_what_was_overdue_as_at_a_position(defaulted, command):
    before = defaulted.position
    pay(defaulted, "RET", 3000)
    assert [defaulted.status(WEEK, at=DUE, as_at=n)[0].overdue for n in (before, None)] == [3000, 0]
    assert "3000.00" in command("status", "--at", DUE, "--as-at", before, "--format", "csv").stdout
