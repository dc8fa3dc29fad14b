import sqlite3
from contextlib import closing

import pytest

from tests.support.market import T0, WEEK, on_both_stores, on_sqlite
from wemledger import Ledger, RefusedError, StoreError


@pytest.fixture
def issued(market):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    market.issue(0)
    return market.ledger


@on_both_stores
def test_a_log_moves_between_databases_with_its_chain(issued, command, postgresql, tmp_path):
    head, elsewhere = issued.verify().head_hash, postgresql.new_database()
    assert head in command("backup", "copy.db").stdout
    assert head in command("restore", "copy.db", "--db", elsewhere).stdout
    with Ledger(elsewhere) as restored:
        assert restored.verify() == issued.verify()
        assert (restored.audit(), restored.statement(WEEK, 0)) == (issued.audit(), issued.statement(WEEK, 0))
        assert restored.issue(WEEK, 1).version == 1


def test_no_ledger_is_overwritten_and_nothing_is_restored_from_nothing(issued, tmp_path):
    issued.backup(tmp_path / "copy.db")
    for copy in (issued.backup, issued.restore):
        with pytest.raises(RefusedError, match="already holds a ledger"):
            copy(tmp_path / "copy.db")
    with pytest.raises(RefusedError, match="there is no backup"):
        issued.restore(tmp_path / "typo.db")
    assert not (tmp_path / "typo.db").exists()


def test_a_backup_onto_the_ledger_itself_is_refused(issued, database):
    with pytest.raises(RefusedError, match="already holds a ledger"):
        issued.backup(database)


@on_sqlite
def test_a_damaged_log_is_not_copied(issued, database, tmp_path):
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(
            "DROP TRIGGER ledger_events_no_update; UPDATE ledger_events SET topic = 'x' WHERE id = 5"
        )
    with pytest.raises(StoreError, match="damaged at position 5"):
        issued.backup(tmp_path / "copy.db")
    with Ledger(tmp_path / "copy.db") as copy:
        assert copy.position == 0
