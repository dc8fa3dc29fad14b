"""Packs columns of integers and text into one zstd frame, and reads many such frames as one table.

A frame is a stored format. It holds the row count, a header for each column of its layout, and then each
column's words and byte planes. A value is `base + step * n`, and `n` is split into as few byte planes as
hold it, so a constant column takes no room. Text is an index into the column's words.
"""

import struct
import threading
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import zstandard
from numpy.typing import NDArray

from ledger.documents.word_lists import END_OF_WORD, in_order

Integers = NDArray[np.int64]
# The same bits as NumPy's "not a time".
NULL = int(np.iinfo(np.int64).min)
_COUNT = struct.Struct("<I")
_HEADER = struct.Struct("<qqqBBI")
_HEADERS = np.dtype(
    [("base", "<i8"), ("step", "<i8"), ("top", "<i8"), ("planes", "u1"), ("nulls", "u1"), ("words", "<u4")]
)
_SAMPLE, _VALUES_IN_CACHE = 1024, 2**16
# Unpacking this many rows of a column takes as long as looking one up.
_ROWS_PER_LOOK_UP = 500
# Below this, unpacking a whole frame is quicker than unpacking its start.
_SMALL_FRAME_BYTES = 2**14


class _Codecs(threading.local):
    """A zstd context must not be shared between threads."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        reader = zstandard.ZstdDecompressor()
        self.decompress, self.open = reader.decompress, reader.stream_reader


ZSTD = _Codecs()


class Texts(NamedTuple):
    """A column of text. Each word is there once, and in order. An id of -1 is a null."""

    ids: NDArray[np.int32]
    words: pl.Series

    def series(self, rows: NDArray[Any] | slice = slice(None)) -> pl.Series:
        ids = self.ids[rows]
        return self.words.gather(pl.Series(ids).set(pl.Series(ids < 0), None))


def join_sections(sections: Sequence[bytes]) -> bytes:
    return b"".join(part for each in sections for part in (_COUNT.pack(len(each)), each))


def split_sections(joined: memoryview) -> Iterator[memoryview]:
    start = 0
    while start < len(joined):
        end = start + _COUNT.size + _COUNT.unpack_from(joined, start)[0]
        yield joined[start + _COUNT.size : end]
        start = end


def to_planes(counts: Integers) -> tuple[int, NDArray[np.uint8]]:
    """The common step of whole numbers from zero up, and their multiples of it by byte, lowest first."""
    flat = counts.reshape(-1)
    step = int(np.gcd.reduce(flat[:: max(1, len(flat) // _SAMPLE)])) or int(flat.max(initial=0)) or 1
    top = int(flat.max(initial=0))
    while True:
        planes = np.empty((((top // step).bit_length() + 7) // 8, len(flat)), np.uint8)
        for start in range(0, len(flat), _VALUES_IN_CACHE):
            piece = flat[start : start + _VALUES_IN_CACHE]
            scaled = piece // step
            if step > 1 and (stray := scaled * step != piece).any():
                # The sample missed a finer value.
                step = int(np.gcd.reduce(piece[stray][:_SAMPLE], initial=step))
                break
            for number, plane in enumerate(planes):
                plane[start : start + len(piece)] = scaled >> 8 * number if number else scaled
        else:
            return step, planes.reshape(len(planes), *counts.shape)


def _pack_integers(values: Integers, words: bytes) -> tuple[bytes, bytes]:
    is_null = values == NULL
    if is_null.all():
        return _HEADER.pack(NULL, 1, NULL, 0, 0, len(words)), words
    has_nulls, top = bool(is_null.any()), int(values.max())
    base = int(values[~is_null].min() if has_nulls else values.min())
    if has_nulls:
        # Zero then stands for a null.
        step = int(np.gcd.reduce(values[~is_null] - base)) or 1
        base -= step
        values = np.where(is_null, base, values)
    elif base == top:
        return _HEADER.pack(base, 1, top, 0, 0, len(words)), words
    step, planes = to_planes(values - base)
    return _HEADER.pack(base, step, top, len(planes), has_nulls, len(words)), words + planes.tobytes()


def _pack_texts(column: pl.Series) -> tuple[bytes, bytes]:
    listed = column.drop_nulls().unique(maintain_order=True)
    words = (listed.str.join(END_OF_WORD).item() + END_OF_WORD).encode()
    if words.count(END_OF_WORD.encode()) != len(listed):
        raise AssertionError(f"{column.name} holds a zero byte")
    if len(listed) == 1 and not column.has_nulls():
        return _pack_integers(np.zeros(1, np.int64), words)
    if len(listed) == len(column):
        return _pack_integers(np.arange(len(listed)), words)
    ids = column.cast(pl.Enum(listed)).to_physical().cast(pl.Int64).fill_null(NULL)
    return _pack_integers(ids.to_numpy(), words)


def pack_columns(layout: Sequence[str], table: pl.DataFrame) -> bytes:
    """Dates and times go as their integers. A column that the table lacks is all null."""
    packed = []
    for name in layout:
        column = table.get_column(name, default=None)
        if column is None or column.null_count() == len(table):
            packed.append(_pack_integers(np.full(1, NULL), b""))
        elif column.dtype == pl.String:
            packed.append(_pack_texts(column))
        else:
            packed.append(_pack_integers(column.to_physical().cast(pl.Int64).fill_null(NULL).to_numpy(), b""))
    headers, bodies = zip(*packed, strict=True)
    return ZSTD.compress(b"".join([_COUNT.pack(len(table)), *headers, *bodies]))


class PackedFrame:
    """One frame's headers and words, for an index that needs none of its rows."""

    def __init__(self, layout: Sequence[str], frame: memoryview) -> None:
        self._layout, self._frame, self._bytes = layout, frame, b""
        self._end_of_headers = _COUNT.size + len(layout) * _HEADER.size
        self._headers = list(_HEADER.iter_unpack(self._between(_COUNT.size, self._end_of_headers)))

    def _between(self, start: int, end: int) -> bytes:
        if len(self._bytes) < end:
            is_small = len(self._frame) < _SMALL_FRAME_BYTES
            self._bytes = ZSTD.decompress(self._frame) if is_small else ZSTD.open(self._frame).read(end)
        return self._bytes[start:end]

    @property
    def row_count(self) -> int:
        count: int = _COUNT.unpack_from(self._bytes)[0]
        return count

    def highest(self, name: str) -> int:
        """A column's largest value, or `NULL`."""
        top: int = self._headers[self._layout.index(name)][2]
        return top

    def words(self, name: str) -> str:
        """A column's distinct words in the order of its rows, with `END_OF_WORD` between them."""
        *before, own = self._headers[: self._layout.index(name) + 1]
        start = self._end_of_headers + sum([each[5] + each[3] * self.row_count for each in before])
        return self._between(start, start + own[5]).decode()[:-1]


class PackedColumns:
    """The rows of many frames, end to end. A column is unpacked when it is first asked for.

    The work is by column and not by frame, so a thousand small frames cost little more than one large one.
    """

    def __init__(self, layout: Sequence[str], frames: Sequence[memoryview]) -> None:
        self._layout, self._frames = layout, [ZSTD.decompress(each) for each in frames]
        size = _COUNT.size + len(layout) * _HEADER.size
        kind = np.dtype([("rows", "<u4"), ("columns", _HEADERS, (len(layout),))])
        headers = np.frombuffer(b"".join([each[:size] for each in self._frames]), kind)
        self.sizes, self._headers = headers["rows"].astype(np.int64), headers["columns"]
        lengths = self._headers["words"] + self._headers["planes"] * self.sizes[:, None]
        self._starts = size + np.cumsum(lengths, axis=1) - lengths
        self._ends = np.cumsum(self.sizes)
        self._integers: dict[str, Integers] = {}
        self._texts: dict[str, Texts] = {}
        # By frame and column, for those of which single cells have been looked up.
        self._words: dict[tuple[int, int], list[str]] = {}

    @cached_property
    def count(self) -> int:
        return int(self.sizes.sum())

    def for_each_row(self, by_frame: NDArray[Any]) -> NDArray[Any]:
        if len(by_frame) and (by_frame == by_frame[0]).all():
            return np.broadcast_to(by_frame[0], self.count)
        return np.repeat(by_frame, self.sizes)

    def has_values(self, name: str) -> bool:
        return bool((self._headers["top"][:, self._layout.index(name)] != NULL).any())

    def integers(self, name: str) -> Integers:
        if name not in self._integers:
            self._integers[name] = self._unpack(self._layout.index(name))
        return self._integers[name]

    def _counts(self, column: int, kind: str) -> NDArray[Any]:
        headers = self._headers[:, column]
        counts = np.zeros(self.count, kind)
        places = (self._starts[:, column] + headers["words"]).tolist(), self.sizes.tolist()
        frames = list(zip(self._frames, *places, headers["planes"].tolist(), strict=True))
        for plane in range(headers["planes"].max(initial=0)):
            pieces = [
                frame[start + plane * size : start + (plane + 1) * size] if plane < planes else bytes(size)
                for frame, start, size, planes in frames
            ]
            counts.view(np.uint8)[plane :: counts.itemsize] = np.frombuffer(b"".join(pieces), np.uint8)
        return counts

    def _unpack(self, column: int) -> Integers:
        headers = self._headers[:, column]
        if not headers["planes"].any():
            return self.for_each_row(headers["base"])
        values: Integers = self._counts(column, "<i8")
        is_null = (values == 0) & self.for_each_row(headers["nulls"] != 0) if headers["nulls"].any() else None
        if (headers["step"] != 1).any():
            values *= self.for_each_row(headers["step"])
        values += self.for_each_row(headers["base"])
        if is_null is not None:
            values[is_null] = NULL
        return values

    def texts(self, name: str) -> Texts:
        if name not in self._texts:
            self._texts[name] = self._unpack_texts(self._layout.index(name))
        return self._texts[name]

    def series(self, name: str, kind: pl.DataType, rows: NDArray[Any] | slice = slice(None)) -> pl.Series:
        is_unpacked = name in self._texts or name in self._integers
        if not is_unpacked and not isinstance(rows, slice) and len(rows) * _ROWS_PER_LOOK_UP < self.count:
            found = [self._look_up(self._layout.index(name), row) for row in rows.tolist()]
            return pl.Series(name, found, pl.String if kind == pl.String else pl.Int64).cast(kind)
        if kind == pl.String:
            return self.texts(name).series(rows).alias(name)
        values = np.ascontiguousarray(self.integers(name)[rows])
        series, is_null = pl.Series(name, values), values == NULL
        return (series.set(pl.Series(is_null), None) if is_null.any() else series).cast(kind)

    def _look_up(self, column: int, row: int) -> str | int | None:
        """One cell, without unpacking its column."""
        number = int(np.searchsorted(self._ends, row, "right"))
        base, step, top, planes, has_nulls, length = self._headers[number, column].tolist()
        frame, start, size = self._frames[number], self._starts[number, column], self.sizes[number]
        first = start + length + row - (self._ends[number] - size)
        count = int.from_bytes(frame[first : start + length + planes * size : size], "little")
        if top == NULL or (has_nulls and not count):
            return None
        value: int = base + step * count
        if length and (number, column) not in self._words:
            self._words[number, column] = frame[start : start + length].decode().split(END_OF_WORD)
        return self._words[number, column][value] if length else value

    def _word_lists(self, column: int) -> list[bytes]:
        places = self._starts[:, column].tolist(), self._headers["words"][:, column].tolist()
        return [
            frame[start : start + length] for frame, start, length in zip(self._frames, *places, strict=True)
        ]

    def _unpack_texts(self, column: int) -> Texts:
        headers = self._headers[:, column]
        # Most small frames have the same words, which are then read once.
        first_ids: dict[bytes, int] = {}
        firsts, count = [], 1
        for blob in self._word_lists(column):
            if blob not in first_ids:
                first_ids[blob], count = count, count + blob.count(END_OF_WORD.encode())
            firsts.append(first_ids[blob])
        words, ids = in_order(list(first_ids))
        # With nulls, a count is one more than its word's place. Place 0 is kept for a null.
        has_nulls = (headers["nulls"] != 0) | (headers["top"] == NULL)
        counts = self._counts(column, "<i4")
        is_null = (counts == 0) & self.for_each_row(has_nulls) if has_nulls.any() else None
        counts += self.for_each_row((np.array(firsts, np.int32) - has_nulls).astype(np.int32))
        if is_null is not None:
            counts[is_null] = 0
        return Texts(np.insert(ids, 0, -1).take(counts), words)
