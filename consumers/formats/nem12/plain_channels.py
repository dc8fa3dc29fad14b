"""Reads NEM12's plain channels, which have only 300 records, in columns. That is most of any large file.

Whatever is not plain, or draws any doubt, goes to the record-by-record reader, which alone reports faults.
"""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import astuple, fields
from io import BytesIO
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from consumers import limits
from consumers.context import BadValue, ReaderContext
from consumers.formats.nem12.days import Channel, DayTable, is_too_fine
from consumers.formats.nem12.records import READINGS_PER_TABLE, Records, batches_of, is_compact
from consumers.text.tables import Row, is_blank
from consumers.text.times import read_day, read_moment
from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.rules.calendar.market_time import MINUTES_PER_DAY
from ledger.rules.engine.arrays import UNITS_PER_MWH, Mask, Rows, Values

_AFTER_READINGS = ("quality", "reason_code", "reason_text", "revised_at")
_BYTES_PER_READING = 6
_CHANNEL, _DAY = (int.from_bytes(each, "little") for each in (b"200,", b"300,"))
# The fields of a 200 record that many channels share, and those of one NMI that need no tidying.
_SHARED = {"configuration": 2, "suffix": 4, "unit": 7, "minutes": 8}
_OWN = {"nmi": (1, r"^[0-9A-Z]{10}$"), "meter_serial": (6, r"^[!-~]*$")}

_CHANNEL_FIELDS = pl.Schema({each.name: payloads.CHANNEL_DAYS[each.name] for each in fields(Channel)})
_ROWS_IN_CACHE = 2048


class _Channels(NamedTuple):
    """A piece of the text, cut before each 200 record."""

    text: bytes
    # Where each channel starts, and last where the text ends. The first may be what comes before any.
    bounds: Rows
    lines: Rows
    days: Rows
    # Its 200 record is followed by 300 records alone.
    is_plain: Mask
    heads: pl.Series

    def of(self, first: int, last: int) -> bytes:
        return self.text[self.bounds[first] : self.bounds[last + 1]]


def read_plain_nem12(text: bytes, first_line: int, context: ReaderContext) -> Iterator[Batch]:
    """The text has commas between its cells, and no quotation mark."""
    records, pieces, packing = Records(context), _pieces(text, first_line), list[Future[list[Batch]]]()
    # While one piece is checked here, another thread cuts up the next and packs the one before.
    with ThreadPoolExecutor(1) as thread:
        upcoming = thread.submit(next, pieces, None)
        while piece := upcoming.result():
            upcoming, (channels, end), table = thread.submit(next, pieces, None), piece, DayTable(context)
            described = _read_records(channels, first_line, records, table, context)
            context.progress(f"Reading {context.source}", end, len(text))
            if tables := _tables(channels, described, table, records):
                packing.append(thread.submit(list, batches_of(tables, records)))
    records.finish()
    for each in packing:
        yield from each.result()


def _pieces(text: bytes, first_line: int) -> Iterator[tuple[_Channels, int]]:
    """Each with where it ends in the text."""
    start, line = 0, 1
    while start < len(text):
        end = text.find(b"\n200,", start + _BYTES_PER_READING * READINGS_PER_TABLE) + 1 or len(text)
        channels = _split(text[start:end], line, first_line, is_last=end == len(text))
        yield channels, end
        start, line = end, int(channels.lines[-1] + channels.days[-1] + 1)


def _split(text: bytes, line: int, first_line: int, is_last: bool) -> _Channels:
    codes = np.frombuffer(text + b"\n" * 4, np.uint8)
    ends = np.flatnonzero(codes[: len(text) + (not text.endswith(b"\n"))] == ord("\n"))
    starts = np.concatenate([[0], ends[:-1] + 1])
    kinds = codes[starts[:, None] + np.arange(4)].view("<u4")[:, 0]
    firsts = np.flatnonzero((kinds == _CHANNEL) | (starts == 0))
    is_odd = ((kinds != _DAY) & (kinds != _CHANNEL)) | (ends - starts >= limits.LINE_CHARACTERS)
    days = np.diff(firsts, append=len(starts)) - 1
    is_plain = (kinds[firsts] == _CHANNEL) & (days > 0) & ~np.logical_or.reduceat(is_odd, firsts)
    is_plain &= line + firsts >= first_line
    # The record reader must see the file's end.
    is_plain[-1] &= not is_last
    spans = zip(starts[firsts[is_plain]].tolist(), ends[firsts[is_plain]].tolist(), strict=True)
    heads = (
        pl.Series([b"\n".join([text[start:end] for start, end in spans]).decode()]).str.split("\n").explode()
    )
    return _Channels(
        text, np.append(starts[firsts], len(text)), line + firsts, days, is_plain, heads[: is_plain.sum()]
    )


def _read_records(
    channels: _Channels, first_line: int, records: Records, table: DayTable, context: ReaderContext
) -> pl.DataFrame:
    """Gives the fields of each plain channel. The others' days go to the table.

    The record reader sees the first 200 record of each kind, and any that is odd or follows other records.
    """
    plain, cells = np.flatnonzero(channels.is_plain), channels.heads.str.split(",")
    given = pl.DataFrame(
        {name: cells.list.get(n, null_on_oob=True).fill_null("") for name, n in _SHARED.items()}
    )
    own = pl.DataFrame(
        {name: cells.list.get(n, null_on_oob=True).fill_null("") for name, (n, _) in _OWN.items()}
    )
    is_tidy = own.select(
        pl.all_horizontal(pl.col(name).str.contains(form) for name, (_, form) in _OWN.items())
    )
    first_of_kind = given.with_row_index().select(pl.col("index").first().over(*_SHARED))["index"].to_numpy()
    is_read = (
        ~is_tidy.to_series().to_numpy()
        | (first_of_kind == np.arange(len(plain)))
        | (np.diff(plain, prepend=-2) > 1)
    )
    found: list[Channel] = []
    for number in np.union1d(np.flatnonzero(~channels.is_plain), plain[is_read]).tolist():
        text = channels.of(number, number)
        rows = _rows(
            text.partition(b"\n")[0] if channels.is_plain[number] else text,
            int(channels.lines[number]),
            context,
        )
        for day in records.days(row for row in rows if row[0] >= first_line):
            table.add(day)
        if channels.is_plain[number] and records.channel:
            found.append(records.channel)
            records.has_readings = True
    read_at, places = np.flatnonzero(is_read), np.cumsum(is_read) - 1
    read = pl.DataFrame([astuple(each) for each in found], _CHANNEL_FIELDS, orient="row")
    tidied = (own[name].scatter(read_at, read[name]) for name in _OWN)
    alike: pl.DataFrame = read[places[first_of_kind]]
    return alike.with_columns(*tidied, number=plain)


def _rows(text: bytes, first_line: int, context: ReaderContext) -> Iterator[Row]:
    for line, content in enumerate(BytesIO(text), first_line):
        if len(content) > limits.LINE_CHARACTERS:
            raise context.error(line, f"the line is longer than {limits.LINE_CHARACTERS:,} characters")
        if not is_blank(cells := content.decode().removesuffix("\n").split(",")):
            yield line, cells


def _tables(
    channels: _Channels, described: pl.DataFrame, table: DayTable, whole: Records
) -> list[pl.DataFrame]:
    tables, context = [], whole.context
    for alike in described.sort("minutes", maintain_order=True).partition_by("minutes"):
        if (columns := _in_columns(channels, alike)) is not None:
            tables.append(columns)
            continue
        records = Records(context)
        records.rewritten_dates = whole.rewritten_dates
        for *cells, number in alike.iter_rows():
            records.channel, body = Channel(*cells), channels.of(number, number).partition(b"\n")[2]
            for day in records.days(_rows(body, int(channels.lines[number]) + 1, context)):
                table.add(day)
    if table.readings:
        tables.append(table.take())
    return tables


def _in_columns(channels: _Channels, alike: pl.DataFrame) -> pl.DataFrame | None:
    count, numbers = MINUTES_PER_DAY // alike["minutes"][0], alike["number"].to_numpy()
    days, breaks = channels.days[numbers], np.flatnonzero(np.diff(numbers) > 1)
    runs = zip(
        numbers[np.append(0, breaks + 1)].tolist(), numbers[np.append(breaks, -1)].tolist(), strict=True
    )
    numbered = [str(n) for n in range(count)]
    schema = {
        "record": pl.String,
        "day": pl.String,
        **dict.fromkeys(numbered, pl.Float64),
        **dict.fromkeys(_AFTER_READINGS, pl.String),
    }
    try:
        # The first line says how many columns there are.
        text = b"".join([b"," * (len(schema) - 1) + b"\n", *(channels.of(*each) for each in runs)])
        read = pl.read_csv(
            text,
            has_header=False,
            schema=schema,
            quote_char=None,
            comment_prefix="200,",
            truncate_ragged_lines=True,
        )[1:]
        details = read.select(pl.col("day", *_AFTER_READINGS).fill_null("").str.strip_chars())
        dates = {each: read_day(each) for each in details["day"].unique()}
        times = {each: read_moment(each).at if each else None for each in details["revised_at"].unique()}
    except (pl.exceptions.PolarsError, BadValue):
        return None
    is_plain = details["quality"].str.contains(r"^[AEFS]([0-9][0-9])?$").all() and all(map(is_compact, dates))
    if len(read) != days.sum() or not is_plain:
        return None
    of_channel = np.repeat(np.arange(len(alike)), days)
    units = {each: Channel("", "", 0, each, "", "") for each in alike["unit"].unique()}
    scales = alike["unit"].replace_strict(
        {name: float(each.units_per_reading) for name, each in units.items()}
    )
    if (readings := _whole_units(read.select(numbered), scales.to_numpy()[of_channel])) is None:
        return None
    first_lines = channels.lines[numbers] + 1 - (np.cumsum(days) - days)
    energy_units = [name for name, each in units.items() if each.is_energy]
    table = (
        alike.drop("number")
        .with_columns(pl.col("unit").replace(dict.fromkeys(energy_units, payloads.ENERGY_UNIT)))[of_channel]
        .hstack(details)
        .with_columns(
            pl.col("day").replace_strict(dates, return_dtype=pl.Date),
            pl.col("revised_at").replace_strict(times, return_dtype=pl.Datetime("us")),
            readings=pl.Series(readings).arr.to_list(),
            interval_events=None,
            transactions=None,
            line=first_lines[of_channel] + np.arange(len(of_channel)),
        )
    )
    return table.cast(payloads.CHANNEL_DAYS)


def _whole_units(readings: pl.DataFrame, scales: Values) -> NDArray[np.int64] | None:
    """None if one is null, negative, too large or too fine."""
    units, start = np.empty(readings.shape, np.int64), 0
    # A few rows at a time stay in the processor's cache.
    for rows in readings.iter_slices(_ROWS_IN_CACHE):
        values, scale = rows.to_numpy(), scales[start : start + len(rows), None]
        own = np.rint(values * scale)
        # A null is NaN here, and fails every test.
        if not (
            own.min() >= 0
            and own.max() < limits.READING_MWH * UNITS_PER_MWH
            and not is_too_fine(values, own, scale).any()
        ):
            return None
        units[start : start + len(rows)], start = own, start + len(rows)
    return units
