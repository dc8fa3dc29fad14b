import threading
from contextlib import closing

import psycopg
import pytest

from ledger.store.application import Store
from ledger.store.database import parse_location
from tests.support.market import T0, WEEK, Market, on_both_stores, on_postgresql
from tests.support.random_market import random_market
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
