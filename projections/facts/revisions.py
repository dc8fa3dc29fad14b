"""Decides which rows a view of the log can see, and which of several rows with one key is in force."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents.packed_columns import NULL, Integers, PackedColumns
from ledger.retractions import Part
from ledger.rules.engine.arrays import Mask, Rows

_DENSE_ENOUGH = 8


class Cut(NamedTuple):
    """Where a view of the log ends: after a position, or after one Kafka message of a few shared events."""

    position: int
    # The first of those events, and that message's offset.
    shared_from: int | None = None
    offset: int = 0
    # What has been taken back by then.
    void: frozenset[Part] = frozenset()

    def sees(self, packed: PackedColumns, positions: Integers, rows: NDArray[Any] | slice) -> Mask:
        own = positions[rows]
        is_seen = own <= self.position
        if self.shared_from is not None:
            is_seen &= (own < self.shared_from) | (packed.integers("offset")[rows] <= self.offset)
        for offset, void in _by_offset(self.void).items():
            if (is_void := np.isin(own, void)).any():
                is_seen &= (
                    ~is_void if offset is None else ~is_void | (packed.integers("offset")[rows] != offset)
                )
        return is_seen


@lru_cache(maxsize=8)
def _by_offset(void: frozenset[Part]) -> dict[int | None, list[int]]:
    positions = defaultdict(list)
    for position, offset in void:
        positions[offset].append(position)
    return positions


class Sources(NamedTuple):
    """Where some rows came from. A position of 0 is no event, and an offset of `NULL` no message."""

    positions: Integers
    offsets: Integers

    @classmethod
    def of(cls, packed: PackedColumns, positions: Integers, rows: Rows) -> "Sources":
        """A row of -1 has none."""
        if not (rows >= 0).any():
            return cls(np.zeros(len(rows), np.int64), np.full(len(rows), NULL))
        return cls(np.where(rows < 0, 0, positions[rows]), packed.integers("offset")[rows])

    def later(self, other: "Sources") -> "Sources":
        is_later = self.positions > other.positions
        return Sources(*(np.where(is_later, own, others) for own, others in zip(self, other, strict=True)))

    def at(self, place: int) -> tuple[int | None, int | None]:
        position, offset = int(self.positions[place]), int(self.offsets[place])
        return position or None, offset if position and offset != NULL else None


def positions_of(packed: PackedColumns, by_frame: Sequence[int]) -> Integers:
    """The position of each row's event. A stored projection's rows say it themselves."""
    given = packed.for_each_row(np.array(by_frame, np.int64))
    if not packed.has_values("position"):
        return given
    stated = packed.integers("position")
    return np.where(stated == NULL, given, stated)


def in_log_order(rows: Rows, positions: Integers) -> Rows:
    own = positions[rows]
    return rows if (own[1:] >= own[:-1]).all() else rows[np.argsort(own, kind="stable")]


def holders(keys: Integers, revised_at: Integers | None) -> Rows | slice:
    """Of rows in log order, the last for each key, unless the source has dated another one later."""
    if (keys[1:] > keys[:-1]).all():
        return slice(None)
    keys = keys - keys.min()
    if keys.max() > _DENSE_ENOUGH * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    counts = np.bincount(keys)
    if counts.max() == 1:
        return slice(None)
    candidates = np.arange(len(keys))
    if revised_at is not None:
        newest = np.full(len(counts), NULL)
        np.maximum.at(newest, keys, revised_at)
        candidates = np.flatnonzero((revised_at == NULL) | (revised_at == newest[keys]))
    last = np.full(len(counts), -1)
    np.maximum.at(last, keys[candidates], candidates)
    return np.sort(last[last >= 0])


def in_force(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """The same for a table."""
    keys = rows.select(pl.struct(key).rank("dense").cast(pl.Int64)).to_series().to_numpy()
    return rows[holders(keys, rows["revised_at"].to_physical().fill_null(NULL).to_numpy())]
