"""The payload of meter data: channel days in order of NMI, with their readings in small blocks.

This is a stored format. After `MARK` come sections. The first is a frame of `packed_columns` with `LAYOUT`.
Each later one has the readings of one interval length: a header, where each zstd frame ends, and the frames.
Each block of rows has a frame for each byte plane, so a few NMIs can be read without the rest.
"""

import math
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
_ROWS_IN_A_BLOCK = 512


class Readings(NamedTuple):
    """A row for each channel day. A reading is its count times `step`, and a null one counts zero."""

    counts: NDArray[Any]
    step: int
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
        ZSTD.compress(plane[start : start + size].tobytes())
        for start in range(0, len(values), size)
        for plane in padded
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
        count = -(-rows // self._size) * (self._planes + self._has_nulls)
        self._bounds = [0, *np.frombuffer(section, "<u4", count, _HEADER.size).tolist()]
        self._frames = section[_HEADER.size + 4 * count :]

    def read(self, rows: NDArray[Any]) -> Readings:
        """`rows` are rising places among the event's channel days of this length."""
        block_of_row, within = np.divmod(rows, self._size)
        is_first = np.ones(len(rows), bool)
        is_first[1:] = block_of_row[1:] != block_of_row[:-1]
        firsts = (block_of_row[is_first] * (self._planes + self._has_nulls)).tolist()
        lines, width = (np.cumsum(is_first) - 1) * self._size + within, MINUTES_PER_DAY // self.minutes
        bounds, frames, decompress = self._bounds, self._frames, ZSTD.decompress

        def plane(number: int) -> Any:
            joined = b"".join(
                [decompress(frames[bounds[n + number] : bounds[n + number + 1]]) for n in firsts]
            )
            return np.frombuffer(joined, np.uint8).reshape(-1, width).take(lines, axis=0)

        kind = np.uint16 if self._planes <= 2 and not self._base else np.int64
        counts: NDArray[Any] = (
            plane(self._planes - 1).astype(kind) if self._planes else np.zeros((len(rows), width), kind)
        )
        for number in reversed(range(self._planes - 1)):
            counts <<= 8
            counts |= plane(number)
        is_null = plane(self._planes) != 0 if self._has_nulls else None
        if self._base:
            return Readings(counts * self._step + self._base, 1, is_null)
        # All zeros suit any step.
        return Readings(counts, self._step if self._planes else 0, is_null)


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
        step, is_null = math.gcd(*(each.step for each in pieces)), None
        if any(each.is_null is not None for each in pieces):
            masks = [
                np.zeros(each.counts.shape, bool) if each.is_null is None else each.is_null for each in pieces
            ]
            is_null = np.concatenate(masks)
        counts = [
            own if each in (0, step) else own.astype(np.int64) * (each // step) for own, each, _ in pieces
        ]
        return Readings(np.concatenate(counts), step, is_null)

    def as_lists(self, rows: NDArray[Any]) -> pl.Series:
        lengths = self._minutes[rows]
        pieces = [pl.Series("readings", [], pl.List(pl.Int64))]
        for minutes in np.unique(lengths).tolist():
            counts, step, is_null = self.read(rows[lengths == minutes], minutes)
            values = counts.astype(np.int64) * step
            flat = pl.Series("readings", values.reshape(-1))
            flat = flat if is_null is None else flat.set(pl.Series(is_null.reshape(-1)), None)
            pieces.append(flat.reshape(values.shape).arr.to_list())
        return pl.concat(pieces).gather(np.argsort(np.argsort(lengths, kind="stable")))
