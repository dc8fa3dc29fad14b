"""Keeps the facts of many small events in one block, so that a day's dispatch results are read at once.

A block has every row of its events, with the position from which it holds. It holds until the next row for
the same key that is not stale. That end is not stored, so that no later event has to rewrite it.
"""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import polars as pl

from ledger.documents import packed_facts, payloads
from ledger.documents.packed_columns import PackedColumns
from projections.facts.revisions import positions_of
from projections.log.entries import ALL_DAYS, EventShape, Query

# Fewer events than this are as quick to read as a block.
EVENTS_IN_A_BLOCK = 48
_STANDING = "standing"
_TEXTS = ("variable", "scope", "text", "reason")
_INTEGERS = ("period", "digits", "places", "revised_at", "line", "offset")


def block_name(shape: EventShape) -> str:
    """What outlasts a week is read by every week, so each topic has one block of it."""
    return f"{shape.topic}/" + (f"{shape.first_day}/{shape.last_day}" if shape.is_weekly else _STANDING)


def block_query(name: str) -> Query:
    """It finds the block's events, among others."""
    topic, *days = name.split("/")
    return Query(
        (topic,),
        ALL_DAYS if days == [_STANDING] else (date.fromisoformat(days[0]), date.fromisoformat(days[1])),
    )


def frames_of(
    sources: Iterable[tuple[int, bytes | memoryview]], variables: Sequence[str] | None = None
) -> list[tuple[int, memoryview]]:
    """Each source is an event's payload, or a block, with its position."""
    return [
        (position, frame)
        for position, payload in sources
        for frame in packed_facts.fact_frames(payloads.packed(memoryview(payload)), variables)
    ]


def block_rows(sources: Iterable[tuple[int, bytes | memoryview]]) -> pl.DataFrame:
    """The sources are in log order. Sorting by variable lets one be read without the others."""
    frames = frames_of(sources)
    packed = PackedColumns(packed_facts.LAYOUT, [frame for _, frame in frames])
    rows = np.argsort(packed.texts("variable").ids, kind="stable")
    columns = [
        *(packed.series(name, pl.String(), rows) for name in _TEXTS),
        *(packed.series(name, pl.Int64(), rows) for name in _INTEGERS),
        pl.Series("position", positions_of(packed, [position for position, _ in frames])[rows]),
    ]
    return pl.DataFrame(columns)
