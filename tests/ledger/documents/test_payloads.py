from datetime import date, datetime
from io import BytesIO

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.documents import packed_columns, packed_facts, packed_readings, payloads
from ledger.documents.packed_columns import PackedColumns
from tests.support.market import HEADER, T0, on_sqlite
from tests.support.seeded import LENGTH

WORDS = st.sampled_from(["", "A", "G1", "G1/CR", "8001000001", "0001000001", 'é\n"', "x" * 300]) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), max_size=5
)
TIMES = st.none() | st.datetimes(datetime(2006, 1, 1), datetime(2099, 1, 1))
NUMBERS = (
    st.decimals(-(10**9), 10**9, places=3) | st.decimals(-1, 1, places=20) | st.integers(-(10**16), 10**16)
)
NUMBER_TEXTS = NUMBERS.map(lambda each: f"{each:f}" if not isinstance(each, int) else str(each))
LINES = st.integers(1, 2**40)
FACTS = st.lists(
    st.tuples(st.just("SCADA_F_DI"), WORDS, TIMES, st.none() | NUMBER_TEXTS, TIMES, LINES)
    | st.tuples(st.just("N2P"), WORDS, TIMES, st.none() | WORDS | NUMBER_TEXTS, TIMES, LINES),
    min_size=1,
)


@st.composite
def channel_days(draw):
    minutes, chance = draw(st.sampled_from([5, 15, 30])), draw(st.randoms(use_true_random=True))
    choices = draw(st.lists(st.none() | st.integers(-(10**15), 10**15) | st.integers(0, 300), min_size=1))
    nmi = draw(st.sampled_from(["8001000001", "8001000002", "0001000001", "WAAA000001"]))
    day, texts = draw(st.dates(date(2006, 1, 1), date(2099, 1, 1))), [draw(WORDS) for _ in range(7)]
    readings = chance.choices(choices, k=1440 // minutes)
    return nmi, draw(WORDS), day, minutes, "MWH", readings, *texts, draw(TIMES), draw(LINES)


def as_parquet(table):
    table.write_parquet(buffer := BytesIO())
    return buffer.getvalue()


@settings(max_examples=60 * LENGTH)
@given(FACTS)
def test_facts_come_back_exactly_and_as_the_floats_that_their_text_gives(monkeypatch, rows):
    monkeypatch.setattr(packed_facts, "_ROWS_IN_A_FRAME", 4)
    table = pl.DataFrame(rows, payloads.FACTS, orient="row")
    payload = payloads.encode(table)
    assert payloads.decode(payload).rows() == rows
    assert payloads.packed(memoryview(as_parquet(table))) == payload
    assert payloads.latest_revision(payload) == table["revised_at"].max()
    numeric = table.with_row_index().filter(pl.col("value").is_not_null(), variable="SCADA_F_DI")
    packed = PackedColumns(packed_facts.LAYOUT, list(packed_facts.fact_frames(payload)))
    monkeypatch.setattr(packed_columns, "_ROWS_PER_LOOK_UP", 0)
    for name in ("scope", "period", "revised_at", "line"):
        assert packed.series(name, payloads.FACTS[name], np.arange(len(rows))).equals(table[name])
    floats = packed_facts.numbers(packed, numeric["index"].cast(pl.Int64).to_numpy())
    assert floats.tolist() == [float(each) for each in numeric["value"]]


@settings(max_examples=40 * LENGTH)
@given(st.lists(channel_days(), min_size=1, max_size=7))
def test_channel_days_come_back_exactly_in_order_of_nmi(monkeypatch, rows):
    monkeypatch.setattr(packed_readings, "_ROWS_IN_A_BLOCK", 2)
    payload = payloads.encode(pl.DataFrame(rows, payloads.CHANNEL_DAYS, orient="row"))
    in_order = sorted(rows, key=lambda row: row[0])
    assert payloads.decode(payload).rows() == in_order
    assert payloads.nmi_range(payload) == (in_order[0][0], in_order[-1][0])


@on_sqlite
def test_one_fact_takes_little_room(empty):
    empty.ingest(f"{HEADER}\nFRTP_G_I,,{T0},50.25")
    assert len(*empty.ledger._store.payloads([1])) < 300
