import hashlib
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from itertools import permutations

import pytest

from ledger.store.application import Store
from tests.support.market import (
    HEADER,
    MONDAY,
    SINCE,
    T0,
    WEEK,
    channel_record,
    day_record,
    on_both_stores,
    on_sqlite,
)
from wemledger import InputError, Ledger, RefusedError, StoreError

pytestmark = on_both_stores


def price(market, **options):
    return market.draft("FRTP_G_I", **options)("FRTP_G_I", T0).get("")


def test_an_event_names_its_subject_actor_source_reason_and_document(empty):
    content = f"{HEADER}\nF2P,G1,{SINCE},GEN\nMFRATE_G_FY,,2024-07-01,1\nFRTP_G_I,,{T0},1\n"
    empty.ingest(content, "week.csv", actor="finance", reason="first load")
    entries = empty.ledger.audit()
    assert [entry.event for entry in entries] == [
        "registration-changed",
        "fee-rates-set",
        "dispatch-results-published",
    ]
    assert {(e.actor, e.reason, e.source, e.digest) for e in entries} == {
        (
            "finance",
            "first load",
            str(empty.folder / "week.csv"),
            hashlib.sha256(content.encode()).hexdigest(),
        )
    }


def test_a_revision_supersedes_and_the_earlier_value_stays_in_the_history(empty):
    for value in (10, 20, "withdrawn"):
        empty.facts(f"FRTP_G_I,,{T0},{value}")
    assert [price(empty, as_at=position) for position in range(4)] == [None, 10, 20, None]


def test_withdrawing_a_standing_value_lets_the_one_before_it_hold(empty):
    empty.facts(f"CC_F_D,G1,{SINCE},10\nCC_F_D,G1,{MONDAY},20")
    assert empty.draft("CC_F_D")("CC_F_D", "2024-07-06") == {"G1": 20}
    assert not any(
        "withdrawal" in warning for warning in empty.facts(f"CC_F_D,G1,{MONDAY},withdrawn").warnings
    )
    assert empty.draft("CC_F_D")("CC_F_D", "2024-07-06") == {"G1": 10}
    assert "match no fact" in empty.facts(f"CC_F_D,G1,{WEEK},withdrawn").warnings[0]


@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_the_sources_order_decides_and_not_the_order_of_arrival(empty, order):
    for n in order:
        empty.ingest(f"{HEADER},revised_at\nFRTP_G_I,,{T0},{n},2024-08-0{n}T09:00")
        empty.meter(
            channel_record("A", unit="MWh"), day_record("20240630", [n] * 48, updated=f"2024080{n}090000")
        )
    assert (price(empty), empty.ledger.meter("A")[0].mwh) == (3, 3)


def test_an_undated_correction_is_not_undone_by_a_stale_fact(empty):
    empty.ingest(f"{HEADER},revised_at\nFRTP_G_I,,{T0},1,2024-08-02T09:00")
    empty.facts(f"FRTP_G_I,,{T0},2")
    report = empty.ingest(f"{HEADER},revised_at\nFRTP_G_I,,{T0},3,2024-08-02T10:00+10:00")
    assert price(empty) == 2
    assert "line 2: the first of 1 fact(s) older than what the ledger holds" in report.warnings[0]


def test_a_meter_that_changes_interval_length_is_not_counted_twice(empty):
    empty.meter(channel_record("A"), day_record("20240630", [6] * 48))
    empty.meter(channel_record("A", minutes=5), day_record("20240630", [2] * 288))
    assert sum(reading.mwh for reading in empty.ledger.meter("A")) == Decimal("0.576")
    assert sum(reading.mwh for reading in empty.ledger.meter("A", as_at=1)) == Decimal("0.288")


def test_bytes_already_ingested_are_skipped_unless_asked_for_again(empty):
    first, second = (empty.write(f"{HEADER}\nFRTP_G_I,,{T0},{value}") for value in (1, 2))
    report = empty.ledger.ingest([first, second, first])
    assert ([file.skipped for file in report.files], price(empty)) == ([False, False, True], 2)
    assert empty.ledger.ingest(first).files[0].skipped
    assert (empty.ledger.ingest(first, again=True).files[0].positions, price(empty)) == ((3,), 1)


def test_a_folder_is_read_in_name_order(empty):
    (empty.folder / "in/old").mkdir(parents=True)
    for name, value in (("b", 2), ("a", 1), (".hidden", "junk")):
        empty.write(f"{HEADER}\nFRTP_G_I,,{T0},{value}", f"in/{name}")
    report = empty.ledger.ingest(empty.folder / "in")
    assert (price(empty), "folder inside a folder" in report.warnings[0]) == (2, True)


def test_one_bad_row_keeps_every_file_out(empty):
    good = f"{HEADER}\nFRTP_G_I,,{T0},1\n"
    with pytest.raises(InputError) as refusal:
        empty.ledger.ingest([empty.write(good), empty.write(f"{good}F2P,G1,never,GEN", "bad.csv")])
    assert (refusal.value.source, refusal.value.line) == (str(empty.folder / "bad.csv"), 3)
    assert empty.ledger.position == 0


@on_sqlite
def test_a_failure_late_in_the_transaction_leaves_nothing_behind(empty, database):
    empty.facts(f"FRTP_G_I,,{T0},1")
    with closing(sqlite3.connect(database)) as connection:
        connection.execute(
            "CREATE TRIGGER full BEFORE UPDATE ON projection_positions "
            "BEGIN SELECT RAISE(ABORT, 'disk is full'); END"
        )
    with pytest.raises(StoreError, match="disk is full"):
        empty.facts(f"FRTP_G_I,,{T0},2\nF2P,G1,{SINCE},GEN")
    assert (empty.ledger.position, price(empty), empty.ledger.verify().ok) == (1, 1, True)


def test_a_week_reads_only_the_events_that_touch_it(empty, monkeypatch):
    empty.facts(*(f"FRTP_G_I,,2024-{month:02}-30T08:00,{month}" for month in range(3, 13)))
    assert empty.ledger.position == 10
    read, chained_events = set(), Store.chained_events
    monkeypatch.setattr(
        Store, "chained_events", lambda store, at, *a: read.update(at) or chained_events(store, at, *a)
    )
    assert price(empty) == 6
    assert read == {4}


def test_audit_filters(market):
    market.facts("FRTP_G_I,,2024-09-01T09:00,1", actor="dispatch")
    market.issue(0, actor="settlements")
    *_, dispatch, statement = everything = market.ledger.audit()
    assert market.ledger.audit(actor="dispatch") == market.ledger.audit(source="INPUT-2") == (dispatch,)
    assert market.ledger.audit(event="statement issued") == (statement,)
    assert market.ledger.audit(week=WEEK) == (*everything[:-2], statement)
    assert market.ledger.audit(since=dispatch.recorded_at, until=dispatch.position) == (dispatch,)
    with pytest.raises(RefusedError, match="is not an event"):
        market.ledger.audit(event="lunch")


def test_writers_that_race_record_a_file_once_and_issue_a_version_once(tmp_path, database):
    path = tmp_path / "facts.csv"
    path.write_text(f"{HEADER}\nFRTP_G_I,,{T0},1\n")

    def write(_):
        with Ledger(database) as ledger:
            ledger.ingest(path)
            try:
                return ledger.issue(WEEK, 0).version
            except RefusedError:
                return None

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(write, range(4))).count(0) == 1
    with Ledger(database) as ledger:
        assert (ledger.position, ledger.verify().ok) == (2, True)
