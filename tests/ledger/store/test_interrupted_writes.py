import resource
import sqlite3
import subprocess
import sys

import pytest

from tests.support.kills import is_killed_at_write
from tests.support.market import HEADER, T0, WEEK, intervals, on_both_stores, on_sqlite
from wemledger import StoreError


def kill_at_each_write(market, database, *call):
    before = market.ledger.verify()
    for fatal in range(1, 20):
        # Results are stored after the commit, and can be worked out again.
        if not is_killed_at_write(database, fatal, *call, spared=["projection_results"]):
            return fatal - 1
        assert market.ledger.verify() == before
    pytest.fail("it never finished")


@on_both_stores
def test_a_killed_ingest_or_issue_leaves_all_or_nothing(market, database):
    path = market.write(f"{HEADER}\nSCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50\n")
    assert kill_at_each_write(market, database, "ingest", path) >= 2
    assert kill_at_each_write(market, database, "issue", WEEK, 0) >= 2
    after = market.ledger.verify()
    assert (after.ok, after.versions_replayed, market.ledger.invoices(WEEK, 0)[0].amount) == (True, 1, -500)


@on_sqlite
def test_a_full_disk_leaves_nothing_and_says_so(market, database):
    rows = [
        f"SCADA_F_DI,G{n},{start},{(n * 7919 + i * i) % 99991}"
        for n in range(20)
        for i, start in enumerate(intervals(T0, 2016, 5))
    ]
    path, before = market.write("\n".join([HEADER, *rows])), market.ledger.verify()
    room = database.with_name("ledger.db-wal").stat().st_size + 20_000

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = [sys.executable, "-B", "-m", "wemledger", "ingest", path, "--db", database]
    done = subprocess.run(command, preexec_fn=limit_files, capture_output=True, text=True)
    assert (done.returncode, done.stderr.startswith("error: database")) == (1, True), done.stderr
    assert market.ledger.verify() == before
    assert market.ledger.ingest(path).files[0].rows == len(rows)


@on_sqlite
def test_a_commit_that_fails_leaves_nothing_for_a_later_read_to_see(market, monkeypatch):
    def fail(connection):
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorcode = sqlite3.SQLITE_IOERR
        raise error

    before = market.ledger.position
    with monkeypatch.context() as patch, pytest.raises(StoreError, match="disk I/O error"):
        patch.setattr(market.ledger._store.engine.dialect, "do_commit", fail)
        market.facts(f"FRTP_G_I,,{T0},50")
    assert [market.ledger.position for _ in range(3)] == [before] * 3
