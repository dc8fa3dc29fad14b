"""A ledger of an earlier release holds Parquet payloads, and takes packed ones beside them."""

import gzip
import sqlite3
from contextlib import closing

import pytest

from tests.ledger.store.test_released_ledgers import RELEASED
from tests.support.market import SINCE, T0, WEEK, Market, channel_week, customer, on_sqlite
from tests.support.small_limits import store_everything
from wemledger import Ledger


def stored_events(database):
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute("SELECT * FROM ledger_events ORDER BY id").fetchall()


@on_sqlite
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_it_takes_new_events_and_none_is_rewritten(release, database, tmp_path, monkeypatch):
    store_everything(monkeypatch.setattr)
    database.write_bytes(gzip.decompress((RELEASED / f"{release}.sqlite.gz").read_bytes()))
    before, nmis = stored_events(database), [f"800900000{n}" for n in range(3)]
    with Ledger(database) as ledger:
        market = Market(ledger, tmp_path)
        market.facts(f"CLASS_P_D,NEW,{SINCE},MP\nFRTP_G_I,,{T0},70", *(customer(nmi, "NEW") for nmi in nmis))
        market.meter(*(channel_week(nmi, {T0: 2}) for nmi in nmis))
        ledger.streams.project()
        assert market.draft()("ETDA_P_D")["NEW"] == 3 * 2 * 70
        market.issue(2, accept_missing=True, reason="as it stands")
        assert any(each.position > len(before) for each in ledger.diff(WEEK, 1, 2).causes if each.position)
        check = ledger.verify()
    assert (check.problems, check.versions_replayed) == ((), 3)
    assert stored_events(database)[: len(before)] == before


def test_a_migrated_ledger_has_the_tables_of_a_new_one(tmp_path):
    def tables(path):
        Ledger(path).close()
        with closing(sqlite3.connect(path)) as connection:
            described = connection.execute("SELECT name, sql FROM sqlite_master WHERE name LIKE 'ledger_%'")
            return dict(described), connection.execute("SELECT format_version FROM ledger_head").fetchall()

    (tmp_path / "old.db").write_bytes(gzip.decompress((RELEASED / "0.1.0.sqlite.gz").read_bytes()))
    assert tables(tmp_path / "old.db") == tables(tmp_path / "new.db")
