import hashlib
import sqlite3
from contextlib import closing

import pytest

from ledger.store.schema import TOKENS
from tests.support.market import T0, WEEK, on_both_stores, on_sqlite
from tests.wemledger.web.conftest import OURS
from wemledger import RefusedError, verify_evidence

PACK = f"/weeks/{WEEK}/versions/1/evidence.zip"


def test_an_auditor_verifies_and_takes_evidence_away_and_a_participant_cannot(client_for, ledger, tmp_path):
    auditor, participant = client_for("auditor"), client_for("participant", "RET")
    anchor = auditor.get("/api/anchor").json()["anchor"]
    found = auditor.get("/api/verify", params={"anchor": anchor}).json()
    assert (found["ok"], found["versions_replayed"], found["anchor"]) == (True, 2, anchor)
    assert "rewritten" in auditor.get("/verify", params={"run": True, "anchor": f"1:{'0' * 64}"}).text
    pack = auditor.get(f"/api{PACK}", params={"whole": True})
    (path := tmp_path / "pack.zip").write_bytes(pack.content)
    checked = verify_evidence(path, anchor=pack.headers["Wemledger-Anchor"])
    assert (checked.ok, checked.warnings, anchor) == (True, (), f"{ledger.position}:{anchor[-64:]}")
    assert auditor.get(PACK.replace("/1/", "/2/")).status_code == 422
    for route in (
        "/verify",
        PACK,
        "/changes/1",
        "/api/verify",
        f"/api{PACK}",
        "/api/changes/1",
        "/api/anchor",
    ):
        assert participant.get(route).status_code == 403, route


@on_sqlite
def test_a_changed_event_is_found_by_the_next_check_and_the_log_is_still_listed(client_for, database):
    auditor = client_for("auditor")
    assert auditor.get("/api/verify").json()["ok"]
    with closing(sqlite3.connect(database)) as connection, connection:
        triggers = connection.execute(
            "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall()
        for name, _ in triggers:
            connection.execute(f"DROP TRIGGER {name}")
        (table,) = {table for _, table in triggers if "event" in table}
        connection.execute(
            f"UPDATE {table} SET state = (SELECT state FROM {table} WHERE id = 1) WHERE id = 2"
        )
    found = auditor.get("/api/verify").json()
    assert (found["ok"], "position 2" in found["problems"][0]) == (False, True)
    assert len(auditor.get("/api/audit").json()["items"]) == found["events"]


def test_the_log_leads_to_an_events_changes(client_for, ledger):
    auditor, position = client_for("auditor"), ledger.audit(event="meter-data-revised")[-1].position
    assert f'href="/changes/{position}"' in auditor.get("/audit").text
    page = auditor.get(f"/changes/{position}").text
    assert f"{OURS}/E1" in page and "pays</span>" in page and "<img" not in page
    found = auditor.get(f"/api/changes/{position}").json()
    assert [(each["period"], each["before"], each["after"]) for each in found["values"]] == [(T0, "2", "3")]
    assert {each["participant"] for each in found["effects"][0]["totals"]} >= {"RET", "STATE"}
    second = auditor.get("/api/changes/1", params={"offset": 2, "limit": 2}).json()
    assert (len(second["values"]), second["next"]) == (2, 4)
    assert "receives</span>" in auditor.get(f"/changes/{position + 1}").text
    assert auditor.get("/api/changes/999").status_code == 422


@on_both_stores
def test_making_and_revoking_a_token_are_events_that_hold_no_secret(market):
    ledger = market.ledger
    secret = ledger.tokens.create(
        "rita", "participant", participant="RET", days=2, actor="ops", reason="joins"
    )
    identity = ledger.tokens.check(secret).id
    for _ in range(2):
        ledger.tokens.revoke(identity, actor="boss")
    made, revoked = ledger.audit(source=f"token:{identity}")
    assert (made.event, made.actor, made.reason, revoked.actor) == ("token-created", "ops", "joins", "boss")
    assert revoked.summary == "revokes rita's token as participant RET"
    stored = ledger._store.chained_event(made.position).stored.state
    assert b"rita" in stored
    assert not any(
        each.encode() in stored for each in (secret[-64:], hashlib.sha256(secret.encode()).hexdigest())
    )
    assert not [each for each in ledger.audit(seen_by="GEN") if each.position >= made.position]
    for each in (made, revoked):
        with pytest.raises(RefusedError, match="not retracted"):
            ledger.retract(each.position, reason="hide it")
    assert ledger.verify().problems == ()


def test_a_token_that_has_no_event_still_works_and_its_revocation_is_recorded(empty):
    ledger, row = empty.ledger, {"id": "0a", "holder": "old", "role": "auditor", "created_by": "ops"}
    row |= {"hash": hashlib.sha256(b"wem_0a_1").hexdigest(), "created_at": "2024-01-01T00:00:00+08:00"}
    with ledger._store.write_transaction() as session:
        session.execute(TOKENS.insert().values(row))
    assert ledger.tokens.check("wem_0a_1").holder == "old"
    ledger.tokens.revoke("0a")
    assert (ledger.tokens.check("wem_0a_1"), [each.event for each in ledger.audit()]) == (
        None,
        ["token-revoked"],
    )
