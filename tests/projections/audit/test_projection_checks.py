import sqlite3
from contextlib import closing

import pytest

from projections.log import stored_results
from projections.log.stored_results import Kind, Result
from tests.support.market import SINCE, T0, WEEK, Market, channel_week, credits, customer, facility, on_sqlite
from tests.support.small_limits import store_everything
from wemledger import Ledger, StoreError

pytestmark = [on_sqlite, pytest.mark.xdist_group("filled")]
NMIS, WIND_METER = [f"800100000{n}" for n in range(4)], "8002000001"
NEXT_WEEK, NEXT_T0 = "2024-07-07", "2024-07-07T08:00"


def answers(database):
    with Ledger(database) as ledger:
        ledger.streams.project()
        weeks = ledger.amounts(WEEK), ledger.amounts(NEXT_WEEK), ledger.status(at=NEXT_WEEK)
        causes = [(each.participant, each.amount) for each in ledger.diff(WEEK, 0, "draft").causes]
        return *weeks, causes, ledger.accounts.debts(at="2025-01-01")


def fill(database, folder, size):
    """Ledgers of different sizes have the same events, with other numbers in them."""
    with Ledger(database) as ledger:
        market = Market(ledger, folder)
        market.register()
        market.facts(
            *(customer(nmi, "RET") for nmi in NMIS),
            facility("W1", "GEN", "SSF", scada_only=False),
            credits("W1", 20, 1e5, operating=1),
            f"N2F,{WIND_METER},{SINCE},W1\nCCIG_F_D,W1,{SINCE},20\nREQLA_F_D,W1,{SINCE},18",
        )
        market.meter(
            *(channel_week(nmi, {T0: size}) for nmi in NMIS), channel_week(WIND_METER, {T0: size}, "B1")
        )
        for price in (40, 50):
            market.facts(f"FRTP_G_I,,{T0},{price * size}")
        market.issue(0, accept_missing=True, reason="no capacity data")
        market.meter(channel_week(NMIS[0], {T0: 3 * size}, days=[0]))
        market.facts(f"FRTP_G_I,,{NEXT_T0},{size}\nSCADA_F_DI,G1,{NEXT_T0},1")
    return answers(database)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Two ledgers that have every kind of stored result, and the first one's answers."""
    folder = tmp_path_factory.mktemp("filled")
    with pytest.MonkeyPatch.context() as patch:
        store_everything(patch.setattr)
        expected = fill(folder / "own.db", folder, 1)
        assert fill(folder / "other.db", folder, 2) != expected
        yield folder / "own.db", folder / "other.db", expected


@pytest.fixture
def expected(filled, database):
    database.write_bytes(filled[0].read_bytes())
    return filled[2]


def execute(database, statement):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def kinds_at_fault(database):
    with Ledger(database) as ledger:
        return {each.partition("the stored result ")[2].split()[0] for each in ledger.verify().problems}


def forge(database, other, kinds):
    """Stores the other ledger's results under seals that are right for this one."""
    rows = execute(other, "SELECT kind, name, position, content, is_lasting FROM projection_results")
    with Ledger(database) as ledger:
        ledger._opened.results.put(*(Result(Kind(kind), *rest) for kind, *rest in rows if kind in kinds))


def test_a_damaged_result_is_named_by_verify_and_never_used(expected, database):
    assert kinds_at_fault(database) == set()
    execute(database, "UPDATE projection_results SET content = CAST(substr(content, 2) AS BLOB)")
    assert kinds_at_fault(database) == set(Kind)
    assert answers(database) == expected


def test_results_that_were_copied_from_another_log_are_never_used(expected, database, filled):
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("ATTACH ? AS other", [str(filled[1])])
        connection.executescript("REPLACE INTO projection_results SELECT * FROM other.projection_results")
    assert answers(database) == expected


def test_verify_compares_even_a_well_sealed_result_with_the_events(expected, database, filled):
    forge(database, filled[1], set(Kind))
    assert kinds_at_fault(database) == set(Kind)
    with Ledger(database) as ledger:
        ledger.rebuild()
    assert (answers(database), kinds_at_fault(database)) == (expected, set())


def test_a_version_is_billed_from_the_events_whatever_is_stored(expected, database, filled, tmp_path):
    forge(database, filled[1], set(Kind))
    (tmp_path / "sound.db").write_bytes(filled[0].read_bytes())
    with Ledger(database) as forged, Ledger(tmp_path / "sound.db") as sound:
        assert forged.amounts(WEEK) != sound.amounts(WEEK)
        first, second = (each.issue(WEEK, 1, accept_missing=True, reason="gaps") for each in (forged, sound))
    assert first == second


def test_another_releases_results_are_passed_over(expected, database, filled, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stored_results, "release", lambda: "one with a fault")
        forge(database, filled[1], set(Kind))
    assert (answers(database), kinds_at_fault(database)) == (expected, set())


def test_a_changed_daily_draft_is_refused_and_named(expected, database):
    execute(database, f"UPDATE projection_drafts SET missing = 'X' WHERE day = '{WEEK}'")
    with Ledger(database) as ledger:
        with pytest.raises(StoreError, match=f"stored draft of {WEEK} is damaged"):
            ledger.drafts(WEEK)
        assert f"stored draft of {WEEK} is damaged" in ledger.verify().problems[0]
