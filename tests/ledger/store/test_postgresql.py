import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import text

from ledger.store.application import Store
from ledger.store.database import parse_location
from tests.support.market import T0, WEEK, Market, on_both_stores, on_postgresql
from tests.support.random_market import random_market
from tests.support.servers import wait_until
from wemledger import InputError, Ledger, StoreError, StoreUnavailableError


def settle(market):
    rows, channels = random_market(3)
    market.facts(*rows)
    market.meter(*channels)
    original = market.ledger.issue(WEEK, 0)
    with pytest.raises(InputError):
        market.facts("junk")
    market.facts("MFRATE_G_FY,,2023-07-01,3")
    return original, market.ledger.issue(WEEK, 1), market.ledger.rebuild(), market.ledger.status()


@on_postgresql
def test_postgresql_gives_the_same_statements_and_guards_its_log(database, empty, tmp_path):
    with Ledger(tmp_path / "peer.db") as peer, psycopg.connect(database, autocommit=True) as connection:
        assert settle(empty) == settle(Market(peer, tmp_path))
        assert (empty.ledger.verify().ok, empty.ledger.verify().warnings) == (True, ())
        for statement in (
            "UPDATE ledger_events SET topic = 'x'",
            "DELETE FROM ledger_events",
            "TRUNCATE ledger_events",
        ):
            with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
                connection.execute(statement)
        connection.execute(
            "ALTER TABLE ledger_events DISABLE TRIGGER USER; DELETE FROM ledger_events WHERE id = 2"
        )
        assert empty.ledger.verify().problems == ("position 2: the event was removed",)
        connection.execute("UPDATE ledger_head SET format_version = 99")
        with pytest.raises(StoreError, match=r"has format 99.*upgrade wemledger"):
            Ledger(database)


@on_both_stores
def test_a_wait_for_the_write_lock_is_bounded(market, database, tmp_path, monkeypatch):
    monkeypatch.setenv("WEMLEDGER_LOCK_WAIT", "0.2")
    holding, done = threading.Event(), threading.Event()

    def hold_the_lock():
        with closing(Store(parse_location(database))) as store, store.write_transaction():
            holding.set()
            done.wait()

    holder = threading.Thread(target=hold_the_lock)
    with Ledger(database) as waiter:
        holder.start()
        holding.wait()
        try:
            with pytest.raises(StoreUnavailableError, match="lock"):
                Market(waiter, tmp_path).facts(f"FRTP_G_I,,{T0},50")
            assert len(waiter.audit()) == 4
        finally:
            done.set()
            holder.join()
        assert Market(waiter, tmp_path).facts(f"FRTP_G_I,,{T0},50").files[0].positions == (5,)


def set_defaults(database, **settings):
    with psycopg.connect(database, autocommit=True) as connection:
        for name, value in settings.items():
            connection.execute(f"ALTER DATABASE {connection.info.dbname} SET {name} = '{value}'")


@on_postgresql
@pytest.mark.parametrize(
    ("isolation", "commit", "used"),
    [("repeatable read", "off", "on"), ("serializable", "remote_apply", "remote_apply")],
)
def test_the_servers_defaults_neither_fail_a_waiting_writer_nor_risk_a_commit(
    database, tmp_path, isolation, commit, used
):
    set_defaults(
        database, default_transaction_isolation=isolation, synchronous_commit=commit, client_encoding="LATIN1"
    )
    with Ledger(database) as ledger, ThreadPoolExecutor(1) as thread, psycopg.connect(database) as first:
        first.execute("UPDATE ledger_head SET position = position")
        waiting = thread.submit(Market(ledger, tmp_path).facts, f"FRTP_G_I,,{T0},50", actor="Łucja")
        wait_until(
            lambda: (
                waiting.done()
                or first.execute(
                    "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
                ).fetchall()
            )
        )
        first.commit()
        assert waiting.result().files[0].positions == (1,)
        assert ledger.audit()[0].actor == "Łucja"
        with ledger._store.write_transaction() as session:
            assert session.scalar(text("SHOW synchronous_commit")) == used


TRIGGER = "ledger_events_no_change"
REPLACED = (
    f"CREATE OR REPLACE TRIGGER {TRIGGER} BEFORE {{}} ON ledger_events {{}}"
    " EXECUTE FUNCTION ledger_refuse_change()"
)


@on_postgresql
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (f"ALTER TABLE ledger_events ENABLE ALWAYS TRIGGER {TRIGGER}", None),
        (f"ALTER TABLE ledger_events ENABLE REPLICA TRIGGER {TRIGGER}", "fires only on a replica"),
        (f"ALTER TABLE ledger_events DISABLE TRIGGER {TRIGGER}", "is disabled"),
        (f"DROP TRIGGER {TRIGGER} ON ledger_events", "is gone"),
        (REPLACED.format("TRUNCATE", ""), "has been changed"),
        (REPLACED.format("UPDATE OF topic OR DELETE OR TRUNCATE", ""), "has been changed"),
        (REPLACED.format("UPDATE OR DELETE OR TRUNCATE", "WHEN (false)"), "has been changed"),
        (
            "CREATE OR REPLACE FUNCTION ledger_refuse_change() RETURNS trigger"
            " LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
            "has been changed",
        ),
        (
            "ALTER DATABASE {} SET session_replication_role = replica",
            "is turned off by session_replication_role",
        ),
    ],
)
def test_verify_warns_of_a_trigger_that_would_let_a_change_through(database, change, fault):
    Ledger(database).close()
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute(change.format(connection.info.dbname))
    with Ledger(database) as ledger:
        warnings = [each.partition(",")[0] for each in ledger.verify().warnings]
    assert warnings == ([f"the trigger {TRIGGER} {fault}"] if fault else [])
