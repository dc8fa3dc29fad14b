"""Proposing and approving in the console and through the HTTP API."""

import pytest
from fastapi.testclient import TestClient

from tests.support.approvals import account, holding, proposal_of
from tests.support.market import WEEK
from tests.wemledger.web.conftest import MARKUP
from wemledger import Ledger, create_app

PAYOUT = f"/api/weeks/{WEEK}/versions/1/payout"


@pytest.fixture
def second(ledger):
    return ledger.tokens.create("second", "operator")


@pytest.fixture
def client(client_for, ledger, second):
    made = client_for("operator")
    ledger.set_controls(True)
    return made


def test_a_repeated_key_gets_its_proposal_again_even_after_that_is_declined(client, ledger, second):
    key, as_second = {"Idempotency-Key": "k"}, {"Authorization": f"Bearer {second}"}
    first = client.post(PAYOUT, headers=key)
    proposal = first.headers["location"]
    assert (first.status_code, client.get(proposal).json()) == (202, first.json())
    assert "the-operator proposed it" in client.post(f"{proposal}/approve").json()["detail"]
    assert client.post(f"{proposal}/decline", headers=as_second).json()["state"] == "declined"
    before, again = ledger.position, client.post(PAYOUT, headers=key)
    assert (again.status_code, again.json(), ledger.position) == (202, first.json(), before)
    assert client.post(PAYOUT, headers=key, json={"reason": "another"}).status_code == 409

    proposal = client.post(PAYOUT).headers["location"]
    assert [each["state"] for each in client.get("/api/approvals").json()["items"]] == ["open"]
    answers = [client.post(f"{proposal}/approve", headers=as_second | key).json() for _ in range(2)]
    assert answers[0] == answers[1] and answers[0]["closed_by"] == "second"
    assert client.get(f"/api/approvals/{10**30}").status_code == 422


def test_a_form_leads_to_its_proposal_which_only_a_colleague_can_approve(client, ledger, second):
    form = {"csrf": client.csrf, "version": 2, "position": ledger.position, "reason": MARKUP}
    (page,) = {client.post(f"/weeks/{WEEK}/issue", data=form).headers["location"] for _ in range(2)}
    own = client.get(page).text
    assert page == f"/approvals/{ledger.position}" and MARKUP not in own + client.get("/approvals").text
    assert "You cannot approve this: the-operator proposed it" in own and "Withdraw it" in own
    assert "Approve these figures" not in own

    theirs = proposal_of(holding(ledger, second).payout, WEEK, 1).position
    page = f"/approvals/{theirs}"
    assert "Approve these figures" in client.get(page).text
    assert client.post(f"{page}/approve").status_code == 403
    assert client.post(f"{page}/approve", data={"csrf": client.csrf}).status_code == 303
    assert "It was approved by the-operator" in client.get(page).text


def test_an_auditor_sees_a_proposal_without_its_account_number_and_a_participant_none(client, client_for):
    auditor, participant = client_for("auditor"), client_for("participant", "RET")
    position = client.post("/api/documents", content=account("RET", "73915526").data).json()["position"]
    for path in (f"/approvals/{position}", f"/api/approvals/{position}", "/api/approvals"):
        assert "73915526" in client.get(path).text
        shown = auditor.get(path).text
        assert "shown only to an operator" in shown and "73915526" not in shown
        assert participant.get(path).status_code == 403


def test_a_request_never_acts_with_the_token_of_the_server(client, database, second):
    with Ledger(database, token=second) as served:
        answer = TestClient(create_app(served)).post(PAYOUT, headers=client.headers)
    assert answer.json()["proposer"] == "the-operator"
