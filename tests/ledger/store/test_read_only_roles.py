import re
import socket
import uuid

import psycopg
import pytest
from fastapi.testclient import TestClient

from ledger.store.cursors import read_cursor
from tests.docs.test_docs import page
from tests.support.market import HEADER, T0, WEEK, on_postgresql
from wemledger import Ledger, StoreError, create_app

pytestmark = on_postgresql


def execute(database, script):
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute(script)


@pytest.fixture
def role(invoiced, database):
    """One with the rights that the manual gives an auditor."""
    name, (grants,) = (
        f"auditor_{uuid.uuid4().hex}",
        re.findall(r"```sql(.*?)```", page("docs/deployment.md"), re.S),
    )
    execute(
        database,
        f"CREATE ROLE {name} LOGIN; {grants.replace('auditor', name).replace('wemledger', 'ledger')}",
    )
    return name


@pytest.fixture
def auditor(role, database):
    with Ledger(database.replace("ledger@", f"{role}@")) as ledger:
        yield ledger


def test_a_role_that_can_only_select_reads_verifies_and_backs_up(auditor, invoiced, database, tmp_path):
    owner = invoiced.ledger
    assert owner.audit() == auditor.audit()
    invoiced.facts(f"FRTP_G_I,,{T0},1")
    assert auditor.amounts(WEEK).rows == owner.amounts(WEEK).rows
    assert auditor.verify() == owner.verify()
    with psycopg.connect(database) as writer:
        writer.execute("UPDATE ledger_head SET position = position")
        assert auditor.backup(tmp_path / "backup.db").events == owner.position
    with pytest.raises(StoreError, match=r"read-only, because the role auditor_\w+ may not write"):
        auditor.issue(WEEK, 1)


def test_stored_projections_are_checked_or_said_not_to_be(auditor, role, ledger, database):
    ledger.rebuild()
    execute(database, "UPDATE projection_events SET actor = 'x' WHERE position = 2")
    assert auditor.verify().problems[0].startswith("position 2: the index differs")
    execute(database, f"REVOKE SELECT ON projection_events FROM {role}")
    check = auditor.verify()
    assert check.ok and "projections were not checked" in check.warnings[0]


def test_an_earlier_format_is_read_in_a_read_only_session(ledger, database, tmp_path):
    expected = ledger.verify()
    execute(
        database,
        "UPDATE projection_positions SET version = 1; UPDATE ledger_head SET format_version = 2;"
        "DROP TABLE ledger_tokens, ledger_requests; INSERT INTO ledger_cursors VALUES ('relay', 3, '')",
    )
    location = f"{database}?options=-c default_transaction_read_only=on"
    with Ledger(location) as reader, Ledger(tmp_path / "restored.db") as restored:
        assert (reader.verify(), reader.tokens.list()) == (expected, ())
        assert restored.restore(location).head_hash == expected.head_hash
        assert read_cursor(restored._store, "relay").position == 3
        with pytest.raises(StoreError, match="because default_transaction_read_only is on"):
            reader.rebuild()


def test_a_reader_is_told_that_a_database_has_no_ledger(database):
    with pytest.raises(StoreError, match="holds no ledger"):
        Ledger(f"{database}?options=-c default_transaction_read_only=on")


def test_no_job_starts_and_the_server_refuses_a_write(auditor, ledger):
    for job in (auditor.streams.relay, auditor.streams.consume):
        with (
            socket.create_server(("127.0.0.1", 0)) as broker,
            pytest.raises(StoreError, match="is read-only"),
        ):
            job(f"127.0.0.1:{broker.getsockname()[1]}", "wemledger-test-read-only")
    token = ledger.tokens.create("analyst", "operator")
    with TestClient(create_app(auditor), headers={"Authorization": f"Bearer {token}"}) as client:
        assert client.get("/api/weeks").status_code == 200
        answer = client.post("/api/documents", content=f"{HEADER}\nFRTP_G_I,,{T0},1\n")
    assert (answer.status_code, "read-only rights" in answer.json()["detail"]) == (403, True)
