import re
import sqlite3
from contextlib import closing
from datetime import datetime
from io import BytesIO
from itertools import product

import pypdf
import pytest

from tests.support.market import T0, WEEK, on_sqlite
from tests.wemledger.web.conftest import MARKUP, OURS, THEIRS
from wemledger.web import gate
from wemledger.web.pages import auditing_pages, correction_pages, form_pages, record_pages, week_pages

SECRETS = ("zrival", "zplant", THEIRS, "8009999998", "77.7777", "88.8888", "3.4567")
IN_PATH = {
    "week": [WEEK],
    "version": [0],
    "position": [3],
    "participant": ["RET", "ZRIVAL"],
    "variable": ["ETDA_P_D"],
    "document": ["invoice"],
    "kind": ["pdf"],
}
CELLS = [
    {"variable": name, "scope": scope, "period": period, "version": 1}
    for name, scope, period in [
        ("TOTAL_P_W", "RET", WEEK),
        ("TOTAL_P_W", "ZRIVAL", WEEK),
        ("CCQ_G_I", "", T0),
        ("MSNOTIONAL_G_I", "", T0),
        ("METER", OURS, T0),
        ("METER", THEIRS, T0),
        ("SCADA_F_DI", "ZPLANT", T0),
        ("N2P", THEIRS, WEEK),
        ("N2P", OURS, WEEK),
    ]
]
QUERIES = {
    "explain": CELLS,
    "history": CELLS,
    "amounts": [
        {},
        {"version": 1},
        {"version": 1, "variable": ["SOMS_N_I", "SCADA_F_DI", "MS_F_I", "MSNOTIONAL_G_I"]},
    ],
    "diff": [
        {"before": 0, "after": 1},
        {"before": 0, "after": 1, "participant": "ZRIVAL"},
        {"before": 1, "after": "draft"},
    ],
    "audit": [{}, {"participant": "ZRIVAL"}],
    "prudentials": [{"first": "2024-07-07", "last": "2024-07-07"}],
}


def requests_of(client):
    """Every route of the OpenAPI document and every page, with each participant's codes."""
    routes = [
        (method.upper(), path)
        for path, methods in client.get("/openapi.json").json()["paths"].items()
        for method in methods
    ]
    routes += [
        (method, route.path)
        for pages in (week_pages, record_pages, auditing_pages, form_pages, correction_pages)
        for route in pages.router.routes
        for method in route.methods
    ]
    assert len(routes) > 35
    for method, path in routes:
        names = re.findall(r"{(\w+)}", path)
        for values, query in product(
            product(*(IN_PATH[name] for name in names)), QUERIES.get(path.rpartition("/")[2], [{}])
        ):
            if path not in ("/sign-in", "/sign-out"):
                yield method, path.format(**dict(zip(names, values, strict=True))), query
    for prefix, code, kind in product(("", "/api"), IN_PATH["participant"], ("csv", "json")):
        yield "GET", f"{prefix}/weeks/{WEEK}/versions/1/participants/{code}/statement.{kind}", {}


def walk(client):
    for method, path, query in requests_of(client):
        response = client.request(method, path, params=query)
        is_pdf = response.content.startswith(b"%PDF")
        text = pypdf.PdfReader(BytesIO(response.content)).pages[0].extract_text() if is_pdf else response.text
        asked = f"{method} {path} {query}"
        yield (
            asked,
            response,
            [each for each in SECRETS if each in text.lower() and each not in asked.lower()],
        )


@pytest.mark.parametrize("who", ["nobody", "revoked", "expired"])
def test_no_route_gives_data_without_an_active_token(client_for, ledger, who, monkeypatch):
    client = client_for(None if who == "nobody" else "operator")
    if who == "revoked":
        ledger.tokens.revoke(ledger.tokens.list()[0].id)
    if who == "expired":
        client.cookies.clear()
        client.headers["Authorization"] = f"Bearer {ledger.tokens.create('brief', 'operator', days=1)}"
        monkeypatch.setattr("wemledger.services.tokens.now", lambda: datetime(2100, 1, 1))
    for asked, response, leaked in walk(client):
        assert (response.status_code, leaked) == (401 if " /api/" in asked else 303, []), asked
    for path in gate.OPEN_PATHS:
        response = client.get(path)
        assert (
            response.status_code,
            [each for each in (*SECRETS, OURS) if each in response.text.lower()],
        ) == (200, [])


def test_a_participant_gets_its_own_data_and_nobody_elses(client_for):
    client, given = client_for("participant", "RET"), 0
    for asked, response, leaked in walk(client):
        assert leaked == [], asked
        if asked.startswith("POST") or any(
            each in asked.lower() for each in (*SECRETS, "notional_g_i', 'scope")
        ):
            assert response.status_code in (403, 422), asked
        given += response.status_code == 200
    assert given > 35
    assert client.get("/api/audit", params={"source": "zrival"}).json()["items"] == []


def test_staff_read_everything_and_only_an_operator_writes(client_for, ledger):
    for role in ("auditor", "operator"):
        assert_staff_walk(client_for, ledger, role)


def assert_staff_walk(client_for, ledger, role):
    client = client_for(role)
    position, seen = ledger.position, set()
    for asked, response, leaked in walk(client):
        seen.update(leaked)
        is_operators = asked.startswith("POST") or asked.split()[1].endswith(
            ("/upload", "/issue", "/retract")
        )
        if not is_operators:
            assert response.status_code == 200, (asked, response.text)
        elif role == "auditor":
            assert response.status_code == 403, asked
        assert MARKUP not in response.text or "html" not in response.headers["content-type"], asked
    # The same walk would find each secret, if a participant were given it.
    assert (seen, ledger.position) == (set(SECRETS), position)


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
