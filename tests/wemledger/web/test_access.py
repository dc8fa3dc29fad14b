import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

from tests.support.approvals import account, proposal_of, under_controls
from tests.support.market import WEEK, on_sqlite
from tests.support.seeded import LENGTH
from tests.wemledger.web.conftest import MARKUP, OURS, THEIRS
from tests.wemledger.web.routes import walk
from wemledger.web import gate

SECRETS = ("zrival", "zplant", THEIRS)
FOR_OPERATORS = ("/upload", "/issue", "/retract", "{step}", "/record", "/export", "/file.{kind}")


@pytest.mark.parametrize("who", ["nobody", "revoked", "expired"])
def test_no_route_gives_data_without_an_active_token(client_for, ledger, who, monkeypatch):
    client = client_for(None if who == "nobody" else "operator")
    if who == "revoked":
        ledger.tokens.revoke(ledger.tokens.list()[0].id)
    if who == "expired":
        client.cookies.clear()
        client.headers["Authorization"] = f"Bearer {ledger.tokens.create('brief', 'operator', days=1)}"
        monkeypatch.setattr("wemledger.services.tokens.now", lambda: datetime(2100, 1, 1))
    for asked, response, leaked in walk(client, secrets=SECRETS, once="/"):
        assert (response.status_code, leaked) == (401 if asked.route.startswith("/api/") else 303, set()), (
            asked
        )
    for path in gate.OPEN_PATHS:
        response = client.get(path)
        assert (
            response.status_code,
            [each for each in (*SECRETS, OURS) if each in response.text.lower()],
        ) == (200, [])


def test_staff_read_everything_and_only_an_operator_writes(client_for, ledger):
    clients = {role: client_for(role) for role in ("auditor", "operator")}
    payees = {"IMOWA", *(each.participant for each in ledger.accounts.payments())}
    ledger.ingest([account(code, 12345671 + n) for n, code in enumerate(sorted(payees))])
    alice, bob = under_controls(ledger)
    bob.approvals.decline(proposal_of(alice.ingest, account("RET", 7654321)).position, reason=MARKUP)
    for role, client in clients.items():
        assert_staff_walk(client, ledger, role)


def assert_staff_walk(client, ledger, role):
    position, seen = ledger.position, set()
    # Markup can show only on a page, and an operator has every page.
    once = "/api/" if role == "operator" else "/"
    for asked, response, found in walk(client, secrets=SECRETS, once=() if LENGTH > 1 else once):
        seen.update(found)
        if asked.method == "GET" and not asked.route.endswith(FOR_OPERATORS):
            assert response.status_code == 200, (asked, response.text)
        elif role == "auditor":
            assert response.status_code == 403, asked
        assert MARKUP not in response.text or "html" not in response.headers["content-type"], asked
    assert ("zrival" in seen, ledger.position) == (True, position)


def test_a_form_needs_its_session_and_a_cookie_never_opens_the_api(client_for, ledger):
    client, other = client_for("operator"), client_for("operator")
    path, form = f"/weeks/{WEEK}/issue", {"version": 2, "position": ledger.position}
    assert client.post(path, data=form | {"csrf": other.csrf}).status_code == 403
    assert (
        client.post(
            path, data=form | {"csrf": client.csrf}, headers={"Origin": "http://elsewhere.test"}
        ).status_code
        == 403
    )
    del client.headers["Authorization"]
    assert client.get("/api/me").status_code == 401
    assert "has moved" in client.post(path, data=form | {"csrf": client.csrf, "position": 1}).text
    assert client.post(path, data=form | {"csrf": client.csrf}).status_code == 303
    assert ledger.audit(event="statement-issued")[-1].actor == "the-operator"
    cookies = dict(client.cookies)
    client.post("/sign-out", data={"csrf": client.csrf})
    client.cookies.update(cookies)
    assert client.get("/").status_code == 303


@pytest.mark.parametrize(
    ("wanted", "led_to"),
    [("/audit?since=3", "/audit?since=3"), ("//elsewhere.test", "/"), ("/\\elsewhere.test", "/")],
)
def test_signing_in_sets_a_safe_cookie_and_stays_on_the_site(client_for, ledger, wanted, led_to):
    response = client_for().post(
        "/sign-in", data={"secret": ledger.tokens.create("a", "auditor"), "next": wanted}
    )
    assert response.headers["location"] == led_to
    assert all(flag in response.headers["set-cookie"] for flag in ("HttpOnly", "SameSite=strict"))
    assert "default-src 'none'" in response.headers["content-security-policy"]


@on_sqlite
def test_tokens_are_made_listed_and_revoked_and_never_stored(ledger, command, database):
    secret = command(
        "token", "create", "analyst", "--role", "participant", "--participant", "ret"
    ).stdout.strip()
    token = ledger.tokens.check(secret)
    with closing(sqlite3.connect(database)) as connection:
        assert secret[-64:] not in "".join(connection.iterdump())
    assert (token.holder, token.participant, ledger.tokens.check(secret[:-1])) == ("analyst", "RET", None)
    assert "revoked" in command("token", "revoke", token.id).stdout
    assert ledger.tokens.check(secret) is None
