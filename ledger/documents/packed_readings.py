"""The payload of meter data: channel days in order of NMI, with their readings in small blocks.

This is a stored format. After `MARK` come sections. The first is a frame of `packed_columns` with `LAYOUT`.
Each later one has the readings of one interval length: a header, where each block ends, and the blocks. A
block is one zstd frame of byte planes, so a few NMIs can be read without the rest.
"""

import struct
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents.packed_columns import (
    ZSTD,
    Integers,
    join_sections,
    pack_columns,
    split_sections,
    to_planes,
)
from ledger.rules.calendar.market_time import MINUTES_PER_DAY

MARK = b"WLM1"
LAYOUT = (
    *("nmi", "suffix", "day", "minutes", "unit", "quality", "reason_code", "reason_text", "interval_events"),
    *("transactions", "configuration", "meter_serial", "revised_at", "line"),
    *("offset", "message_id", "message_digest", "reason"),
    # Only in a projection that holds the rows of several events.
    "position",
)
# Minutes, rows, rows in a block, byte planes, whether a plane of nulls follows them, base and step.
_HEADER = struct.Struct("<HIIBBqq")
_ROWS_IN_A_BLOCK = 256


class Readings(NamedTuple):
    """A row for each channel day. A null reading is zero in `values`."""

    values: Integers
    is_null: NDArray[np.bool_] | None


def pack_readings(channel_days: pl.DataFrame) -> bytes:
    # Rows of one NMI keep their order, which decides between two for the same day.
    rows = channel_days if channel_days["nmi"].is_sorted() else channel_days.sort("nmi", maintain_order=True)
    lengths = rows["minutes"].unique().sort().to_list()
    groups = (
        (n, rows["readings"].filter(rows["minutes"] == n) if lengths[1:] else rows["readings"])
        for n in lengths
    )
    return MARK + join_sections([pack_columns(LAYOUT, rows), *(_pack_group(*each) for each in groups)])


def _pack_group(minutes: int, readings: pl.Series) -> bytes:
    flat, shape = readings.explode(), (len(readings), MINUTES_PER_DAY // minutes)
    values = flat.fill_null(0).to_numpy().reshape(shape)
    base = min(0, int(values.min()))
    step, planes = to_planes(values - base if base else values)
    size = min(_ROWS_IN_A_BLOCK, len(values))
    padded = np.zeros((len(planes) + flat.has_nulls(), -(-len(values) // size) * size, shape[1]), np.uint8)
    padded[: len(planes), : len(values)] = planes
    if flat.has_nulls():
        padded[-1, : len(values)] = flat.is_null().to_numpy().reshape(shape)
    blocks = [
        ZSTD.compress(padded[:, start : start + size].tobytes()) for start in range(0, len(values), size)
    ]
    ends = np.cumsum([len(each) for each in blocks], dtype="<u4")
    header = _HEADER.pack(minutes, len(values), size, len(planes), flat.has_nulls(), base, step)
    return b"".join([header, ends.tobytes(), *blocks])


class ReadingBlocks:
    """One event's readings of one interval length."""

    def __init__(self, section: memoryview) -> None:
        self.minutes, rows, self._size, self._planes, self._has_nulls, self._base, self._step = (
            _HEADER.unpack_from(section)
        )
        count = -(-rows // self._size)
        self._bounds = [0, *np.frombuffer(section, "<u4", count, _HEADER.size).tolist()]
        self._blocks = section[_HEADER.size + 4 * count :]

    def read(self, rows: NDArray[Any]) -> Readings:
        """`rows` are places among the event's channel days of this length."""
        block_of_row, within = np.divmod(rows, self._size)
        is_wanted = np.bincount(block_of_row) != 0
        bounds, decompress = self._bounds, ZSTD.decompress
        wanted = np.flatnonzero(is_wanted).tolist()
        joined = b"".join([decompress(self._blocks[bounds[n] : bounds[n + 1]]) for n in wanted])
        width, planes = MINUTES_PER_DAY // self.minutes, self._planes + self._has_nulls
        lines = np.frombuffer(joined, np.uint8).reshape(-1, width)
        lowest = (np.cumsum(is_wanted) - 1)[block_of_row] * (planes * self._size) + within
        counts: NDArray[Any] = np.zeros((len(rows), width), np.uint16 if self._planes <= 2 else np.int64)
        for plane in reversed(range(self._planes)):
            counts <<= 8
            counts |= lines.take(lowest + plane * self._size, axis=0)
        values = np.multiply(counts, self._step, dtype=np.int64)
        if self._base:
            values += self._base
        is_null = lines.take(lowest + self._planes * self._size, axis=0) != 0 if self._has_nulls else None
        return Readings(values, is_null)


def split_readings(payload: bytes | memoryview) -> tuple[memoryview, dict[int, ReadingBlocks]]:
    """The frame of channel days, and their readings by interval length."""
    frame, *groups = split_sections(memoryview(payload)[len(MARK) :])
    return frame, {each.minutes: each for each in map(ReadingBlocks, groups)}


class ChannelDayReadings:
    """The readings of several events' channel days, which are numbered end to end."""

    def __init__(self, groups: list[dict[int, ReadingBlocks]], sizes: Integers, minutes: Integers) -> None:
        self._groups, self._minutes = groups, minutes
        self._starts = np.concatenate([[0], np.cumsum(sizes)])

    def read(self, rows: NDArray[Any], minutes: int) -> Readings:
        """The rows are in rising order, and all have that interval length."""
        bounds = np.searchsorted(rows, self._starts)
        pieces = []
        for event in np.flatnonzero(np.diff(bounds)).tolist():
            start, end = self._starts[event : event + 2]
            within = rows[bounds[event] : bounds[event + 1]] - start
            if len(self._groups[event]) > 1:
                within = (np.cumsum(self._minutes[start:end] == minutes) - 1)[within]
            pieces.append(self._groups[event][minutes].read(within))
        if len(pieces) == 1:
            return pieces[0]
        is_null = None
        if any(each.is_null is not None for each in pieces):
            masks = [
                np.zeros(each.values.shape, bool) if each.is_null is None else each.is_null for each in pieces
            ]
            is_null = np.concatenate(masks)
        return Readings(np.concatenate([each.values for each in pieces]), is_null)

    def as_lists(self, rows: NDArray[Any]) -> pl.Series:
        lengths = self._minutes[rows]
        pieces = [pl.Series("readings", [], pl.List(pl.Int64))]
        for minutes in np.unique(lengths).tolist():
            values, is_null = self.read(rows[lengths == minutes], minutes)
            flat = pl.Series("readings", values.reshape(-1))
            flat = flat if is_null is None else flat.set(pl.Series(is_null.reshape(-1)), None)
            pieces.append(flat.reshape(values.shape).arr.to_list())
        return pl.concat(pieces).gather(np.argsort(np.argsort(lengths, kind="stable")))
