"""The week is that of `tests/support/money.py`: RET owes $9,450 and STATE $6,300."""

import inspect
from decimal import Decimal

import pytest

from tests.support import money
from tests.support.approvals import under_controls
from tests.support.market import MONDAY, WEEK
from tests.support.money import INVOICE, LEVY
from tests.wemledger.web.conftest import MARKUP
from tests.wemledger.web.forms import visit
from wemledger.web.money_steps import STEPS, StepValues

PAYOUT = f"/weeks/{WEEK}/versions/0/payout"
OF_IT = f"for version 0 of week {WEEK}…"


@pytest.fixture
def ledger(invoiced):
    money.pay(invoiced.ledger, "STATE", 6300)
    return invoiced.ledger


def test_a_payout_records_only_the_figures_that_its_preview_showed(client_for, ledger):
    waiting = visit(client_for("operator"), "/payouts")
    assert "Not yet paid by RET" in waiting.text
    position, preview = ledger.position, waiting.follow("Pay out…")
    assert "receipts of $9,450.00 are missing from RET" in preview.text
    assert ledger.position == position

    money.pay(ledger, "RET", 9000)
    again = preview.press("Record it", reason=MARKUP)
    assert (again.status, again.fields["reason"], ledger.position) == (409, MARKUP, position + 1)
    assert "RET default 9,000.00 450.00" in again.text
    assert MARKUP not in again.html
    retimed = again.press("Record it", at="2024-08-01 13:00")
    assert (retimed.status, ledger.position) == (409, position + 1)

    assert "$15,300.00 is paid out" in retimed.press("Record it").text
    paid, (entry,) = ledger.defaults.show(WEEK, 0), ledger.audit(since=position + 2)
    assert (paid.total_amount, paid.at.hour, entry.actor, entry.reason) == (15300, 13, "the-operator", MARKUP)
    twice = retimed.press("Record it")
    assert "already recorded" in twice.text
    assert (list(twice.buttons), ledger.position) == (["Preview"], position + 2)


def test_a_default_is_followed_from_its_payouts_page_to_the_refund_of_its_levy(client_for, ledger):
    client = client_for("operator")
    ledger.securities.lodge("CS-1", "RET", 450, at="2024-07-01")
    ledger.payout(WEEK, 0)

    def take(link, **typed):
        return visit(client, PAYOUT).follow(link).press("Preview", **typed).press("Record it")

    take("Draw on security…", reference="DRAW-1", at="2024-08-02 09:00")
    assert "$450.00 is recovered" in take(f"Pay on what was recovered {OF_IT}", at="2024-08-02 10:00").text

    missed = visit(client, PAYOUT).follow(f"Raise a Default Levy {OF_IT}")
    assert (missed.status, "--late" in missed.text) == (422, False)
    assert 'tick "Go ahead late"' in missed.text
    unexplained = missed.press("Preview", late="true", at="2024-08-12")
    assert "needs a reason" in unexplained.text
    assert "late" not in missed.press("Preview", at="2024-08-08 11:00").fields
    levied = unexplained.press("Preview", reason="the notice was delayed").press("Record it")
    assert "late: the Default Levy was to be notified" in levied.text

    for each in ledger.accounts.debts():
        if each.debt == LEVY:
            money.pay(ledger, each.participant, each.amount, at="2024-08-14T09:00", debt=LEVY)
    take(f"Distribute the Default Levy {OF_IT}", at="2024-08-14 11:00")
    money.pay(ledger, "RET", money.debt(ledger, "RET", at="2024-08-20").outstanding, at="2024-08-20")
    take(f"Refund the Default Levy {OF_IT}", at="2024-08-21")
    paid = ledger.defaults.show(WEEK, 0)
    assert [each.missed for each in paid.steps] == [(), (), ("9.20.7",), (), ()]
    assert money.column(paid, "still_short") == {}
    assert "Open steps" not in visit(client, PAYOUT).text


def test_a_years_levies_are_reallocated_by_the_days_that_have_a_statement(client_for, invoiced, ledger):
    ledger.payout(WEEK, 0)
    levy = ledger.defaults.levy(WEEK, 0, at="2024-08-08T10:00")
    for code, amount in money.amounts(levy, "levied").items():
        money.pay(ledger, code, amount, at="2024-08-13T09:00", debt=LEVY)
    ledger.defaults.distribute(WEEK, 0, at="2024-08-13T11:00")
    money.trade(invoiced, MONDAY)
    invoiced.issue(1)
    form = visit(client_for("operator"), "/payouts").follow(
        "Re-allocate the levies of the year from 2024-07-01…"
    )
    refused = form.press("Preview", at="2025-07-15")
    assert 'tick "Share by the days that have a statement"' in refused.text
    refused.press("Preview", accept_missing="true", reason="one week only").press("Record it")
    assert [each.reason for each in ledger.audit(event="levies-reallocated")] == ["one week only"]


def test_a_refusal_keeps_what_was_typed(client_for, ledger):
    form = visit(client_for("operator"), "/debts").follow("Record a receipt…")
    typed = {"reference": "B-1", "amount": "9450.001", "at": "2024-08-01 09:00", "reason": "by phone"}
    refused = form.press("Preview", **typed)
    assert (refused.status, "9450.001" in refused.text) == (422, True)
    assert refused.fields == typed | {"csrf": form.fields["csrf"], "owing": f"RET|{INVOICE}"}
    refused.press("Preview", amount="9,450.00").press("Record it")
    assert money.debt(ledger, "RET").outstanding == 0


def test_every_step_has_a_form_and_passes_its_call_only_what_that_takes(client_for, ledger):
    client = client_for("operator")
    for name, step in STEPS.items():
        form = visit(client, f"/steps/{name}")
        assert (form.status, form.press("Preview").status) == (200, 422), name
        asked = set(form.fields) - {"csrf", "owing"} | ({"participant", "debt"} & set(step.fields))
        assert asked == set(step.fields) - {"late", "accept_missing"}, name
        parameters = inspect.signature(step.of(ledger)).parameters
        shared = {"at", "reason", "late"} if "options" in parameters else set()
        assert set(step.fields) <= ({*parameters, *shared} & set(StepValues.model_fields)), name


def test_the_api_previews_a_step_and_then_takes_it_once_under_its_key(client_for, ledger):
    client, path, position = client_for("operator"), "/api/steps/receipt-record", ledger.position
    given = {"reference": "B-1", "participant": "ret", "debt": INVOICE, "amount": "50", "at": money.ON_TIME}
    previewed = client.post(path, json=given, params={"dry_run": True})
    assert (previewed.status_code, ledger.position) == (200, position)
    first, second = (client.post(path, json=given, headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert (first.status_code, first.json(), second.json()) == (201, previewed.json(), previewed.json())
    assert (second.headers["Idempotent-Replayed"], ledger.position) == ("true", position + 1)
    assert (
        client.post(path, json=given | {"amount": "5"}, headers={"Idempotency-Key": "k"}).status_code == 409
    )
    (debt,) = client.get("/api/debts", params={"participant": "RET"}).json()["items"]
    assert (Decimal(debt["paid"]), debt["reference"]) == (50, money.debt(ledger, "RET").reference)

    for name, body, status, words in (
        ("receipt-record", given | {"whole": True}, 422, "does not take whole"),
        ("receipt-record", given | {"amount": 0.1}, 422, "amount"),
        ("payout", {"week": WEEK}, 422, "needs its version"),
        ("pay", {}, 404, "default-levy"),
    ):
        refused = client.post(f"/api/steps/{name}", json=body)
        assert (refused.status_code, words in refused.json()["detail"]) == (status, True), body
    assert ledger.position == position + 1


def test_under_controls_a_confirmed_payout_is_proposed_unless_its_figures_have_changed(client_for, ledger):
    client, (_, bob) = client_for("operator"), under_controls(ledger)
    stale = visit(client, "/payouts").follow("Pay out…")
    money.pay(ledger, "RET", 9000)
    fresh = stale.press("Propose it, for approval")
    assert (fresh.status, ledger.approvals.list()) == (409, ())
    fresh.press("Propose it, for approval")
    (proposal,) = ledger.approvals.list()
    assert client.get("/api/payouts").json()["items"] == []
    bob.approvals.approve(proposal.position)
    assert ledger.defaults.show(WEEK, 0).total_amount == 15300

    money.pay(ledger, "RET", 450, at="2024-08-02")
    given = {"week": WEEK, "version": 0, "at": "2024-08-02T12:00"}
    assert client.post("/api/steps/default-recover", json=given).status_code == 202
    assert len(ledger.defaults.show(WEEK, 0).steps) == 1


def test_a_defaulter_is_taken_from_a_suspension_event_to_its_cure_notice(client_for, ledger):
    client = client_for("operator")
    form = visit(client, "/debts").follow("Record a Suspension Event…")
    given = {"reference": "SE-1", "participant": "RET", "ground": "a", "at": "2024-08-01 11:00"}
    form.press("Preview", **given).press("Record it")
    cure = visit(client, "/debts").follow("Record a Cure Notice…")
    cure.press("Preview again", at="2024-08-01 12:00").press("Record it")
    assert "Under a Cure Notice, to be remedied by 2024-08-02 12:00" in visit(client, "/debts").text
    assert "SE-1" in visit(client_for("participant", "RET"), "/debts").text
    assert "SE-1" not in visit(client_for("participant", "STATE"), "/debts").text
