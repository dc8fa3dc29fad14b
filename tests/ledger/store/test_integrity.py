import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from ledger.documents.events import FeeRatesSet
from ledger.rules.wem2023 import RULEBOOK
from ledger.store.chain import chained_hash
from tests.support.market import T0, WEEK, on_sqlite
from wemledger import Ledger, StoreError

pytestmark = on_sqlite


@pytest.fixture
def issued(market):
    """Four events of registration and rates, prices at 5 and 6, and a statement at 7."""
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    market.facts(f"FRTP_G_I,,{T0},60", actor="pricing")
    market.issue(0)
    assert market.ledger.position == 7
    return market


def execute(database, script):
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(script)


def tamper(database, script):
    execute(
        database,
        "".join(f"DROP TRIGGER ledger_events_no_{act};" for act in ("update", "delete", "replace")) + script,
    )


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE ledger_events SET topic = 'x'",
        "DELETE FROM ledger_events WHERE id = 7",
        "DELETE FROM ledger_events",
        "INSERT OR REPLACE INTO ledger_events SELECT * FROM ledger_events WHERE id = 2",
    ],
)
def test_the_database_refuses_to_change_the_log(issued, database, statement):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        execute(database, statement)


def test_a_sound_ledger_verifies(issued):
    result = issued.ledger.verify()
    assert (result.ok, result.events, result.versions_replayed, result.warnings) == (True, 7, 1, ())


def test_verify_warns_of_a_trigger_that_was_replaced_under_its_own_name(market, database):
    name = "ledger_events_no_delete"
    execute(
        database,
        f"DROP TRIGGER {name}; CREATE TRIGGER {name} BEFORE DELETE ON ledger_events BEGIN SELECT 1; END",
    )
    (warning,) = market.ledger.verify().warnings
    assert warning.startswith(f"the trigger {name} has been changed")


SWAP = (
    "UPDATE ledger_events SET id = -id WHERE id IN (5, 6); UPDATE ledger_events SET id = 11 + id WHERE id < 0"
)


@pytest.mark.parametrize(
    ("script", "problems"),
    [
        (
            "UPDATE ledger_events SET state = state || x'00' WHERE id = 6",
            ["position 6: the event was changed"],
        ),
        ("UPDATE ledger_events SET state = 'junk' WHERE id = 7", ["position 7: the event was changed"]),
        (
            "UPDATE ledger_events SET topic = 'fee-rates-set' WHERE id = 5",
            ["position 5: the event was changed"],
        ),
        ("UPDATE ledger_events SET originator_id = 'x' WHERE id = 5", ["position 5: the event was changed"]),
        ("UPDATE ledger_events SET hash = 'x' WHERE id = 3", ["position 3: the event was changed"]),
        ("DELETE FROM ledger_events WHERE id = 1", ["position 1: the event was removed"]),
        ("DELETE FROM ledger_events WHERE id IN (3, 4)", ["positions 3 to 4: the events were removed"]),
        ("DELETE FROM ledger_events WHERE id = 7", ["position 7: the event was removed"]),
        (SWAP, ["position 5: the event was moved or changed", "position 6: the event was moved or changed"]),
        ("UPDATE ledger_head SET position = 6", ["position 7: the log goes on past its recorded head"]),
        (
            "DELETE FROM ledger_events WHERE id = 7;"
            "UPDATE ledger_head SET position = 6, hash = (SELECT hash FROM ledger_events WHERE id = 6)",
            ["position 7: the log ends before it, but events up to 7 were indexed"],
        ),
    ],
)
def test_verify_says_where_the_log_was_changed(issued, database, script, problems):
    tamper(database, script)
    result = issued.ledger.verify()
    assert list(result.problems) == problems
    assert "no longer guards" in result.warnings[0]


def test_a_forged_event_with_its_own_hash_mended_is_caught_by_the_next(issued, database):
    chained = issued.ledger._store.chained_event(6)
    forged = replace(chained.stored, state=chained.stored.state.replace(b"pricing", b"someone"))
    mended = chained_hash(chained.previous_hash, 6, forged)
    tamper(
        database, f"UPDATE ledger_events SET state = x'{forged.state.hex()}', hash = '{mended}' WHERE id = 6"
    )
    assert issued.ledger.verify().problems == (
        "position 6: the event was replaced, and the next one does not follow it",
    )


@pytest.mark.parametrize("position", [6, 7])
def test_no_figure_is_given_from_a_changed_event(issued, database, position):
    tamper(database, f"UPDATE ledger_events SET state = CAST(state || x'00' AS BLOB) WHERE id = {position}")
    with pytest.raises(StoreError, match=f"damaged at position {position}"):
        issued.draft()


def test_a_removed_statement_cannot_be_issued_anew_and_the_audit_still_shows_it(issued, database):
    tamper(database, "DELETE FROM ledger_events WHERE id = 7")
    with pytest.raises(StoreError, match="ledger_events has lost rows"):
        issued.issue(0)
    assert issued.ledger.audit()[-1].event == "statement-issued"


def test_a_damaged_index_fails_verification_until_it_is_rebuilt(issued, database):
    execute(database, "DELETE FROM projection_events WHERE position = 6")
    assert issued.ledger.verify().problems == (
        "position 6: the index differs from the log; run `wemledger rebuild`",
    )
    with pytest.raises(StoreError, match="projection_events has lost rows"):
        issued.draft()
    assert issued.ledger.rebuild() == 7
    assert issued.ledger.verify().ok


def test_dropped_projections_come_back_by_themselves(issued, database):
    before = issued.ledger.audit()
    execute(database, "DROP TABLE projection_events")
    assert issued.ledger.audit() == before


def test_a_changed_engine_is_reported_as_such_and_what_was_billed_stands(issued, monkeypatch):
    invoices, formula = issued.ledger.invoices(WEEK, 0), RULEBOOK.formulas["ETSA_P_I"]
    monkeypatch.setitem(
        RULEBOOK.formulas, "ETSA_P_I", replace(formula, compute=lambda v: formula.compute(v) * 2)
    )
    (problem,) = issued.ledger.verify().problems
    assert "position 7: version 0 of week 2024-06-30 replays differently" in problem
    assert "ETSA_P_D GEN 2024-06-30 was issued as 600.000000 and replays as 1200.000000" in problem
    assert issued.ledger.invoices(WEEK, 0) == invoices
    assert issued.draft(version=0)("ETSA_P_D") == {"GEN": 600}


def test_a_ledger_from_a_newer_release_is_refused(issued, database):
    execute(database, "UPDATE ledger_head SET format_version = 99")
    with pytest.raises(StoreError, match=r"format 99.*upgrade wemledger"):
        Ledger(database)


def test_an_event_from_a_newer_release_is_refused(market, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(FeeRatesSet, "schema_version", 99)
        market.facts("MFRATE_G_FY,,2024-07-01,1")
    with pytest.raises(StoreError, match="fee-rates-set event of schema 99"):
        market.draft()
