"""Reads NEM12's plain channels, which have only 300 records, in columns. That is most of any large file.

Whatever is not plain, or draws any doubt, goes to the record-by-record reader, which alone reports faults.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from consumers import limits
from consumers.context import BadValue, ReaderContext
from consumers.formats.nem12.days import Channel, DayTable
from consumers.formats.nem12.records import READINGS_PER_TABLE, Records, batches_of
from consumers.text.tables import Row, is_blank
from consumers.text.times import read_day, read_moment
from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.rules.engine.arrays import UNITS_PER_MWH

_CHANNEL_START = re.compile(rb"\n200,")
_AFTER_READINGS = ("quality", "reason_code", "reason_text", "revised_at")


class _Body(NamedTuple):
    channel: Channel
    line: int
    days: int
    text: bytes


def read_plain_nem12(text: bytes, first_line: int, context: ReaderContext) -> Iterator[Batch]:
    """The text has commas between its cells, and no quotation mark."""
    records, table, bodies = Records(context), DayTable(context), list[_Body]()
    starts = [0, *(match.start() + 1 for match in _CHANNEL_START.finditer(text)), len(text)]
    line, plain_readings = 1, 0
    for start, end in pairwise(starts):
        head, _, body = text[start:end].partition(b"\n")
        lines = body.count(b"\n")
        is_plain = (
            end < len(text)
            and line >= first_line
            and head.startswith(b"200,")
            and body.startswith(b"300,")
            and body.count(b"\n300,") == lines - 1
        )
        rows = _rows(head if is_plain else text[start:end], line, context)
        for day in records.days(row for row in rows if row[0] >= first_line):
            table.add(day)
        if is_plain and records.channel:
            bodies.append(_Body(records.channel, line + 1, lines, body))
            records.has_readings = True
            plain_readings += lines * records.channel.intervals
        line += lines + 1
        if end == len(text):
            records.finish()
        if plain_readings + table.readings >= READINGS_PER_TABLE or end == len(text):
            context.progress(f"Reading {context.source}", end, len(text))
            yield from _take(bodies, table, context)
            bodies, plain_readings = [], 0


def _rows(text: bytes, first_line: int, context: ReaderContext) -> Iterator[Row]:
    for line, content in enumerate(BytesIO(text), first_line):
        if len(content) > limits.LINE_CHARACTERS:
            raise context.error(line, f"the line is longer than {limits.LINE_CHARACTERS:,} characters")
        if not is_blank(cells := content.decode().removesuffix("\n").split(",")):
            yield line, cells


def _take(bodies: list[_Body], table: DayTable, context: ReaderContext) -> Iterator[Batch]:
    tables = []
    for _, group in groupby(
        sorted(bodies, key=lambda each: each.channel.minutes), lambda each: each.channel.minutes
    ):
        alike = list(group)
        if (columns := _in_columns(alike)) is not None:
            tables.append(columns)
            continue
        records = Records(context)
        for body in alike:
            records.channel = body.channel
            for day in records.days(_rows(body.text, body.line, context)):
                table.add(day)
    if table.readings:
        tables.append(table.take())
    if tables:
        yield from batches_of(tables, context)


def _in_columns(bodies: list[_Body]) -> pl.DataFrame | None:
    count, days = bodies[0].channel.intervals, np.array([each.days for each in bodies])
    numbered = [str(n) for n in range(count)]
    schema = {
        "record": pl.String,
        "day": pl.String,
        **dict.fromkeys(numbered, pl.Float64),
        **dict.fromkeys(_AFTER_READINGS, pl.String),
    }
    long_bodies = (each.text for each in bodies if len(each.text) > limits.LINE_CHARACTERS)
    if any(len(line) >= limits.LINE_CHARACTERS for text in long_bodies for line in text.split(b"\n")):
        return None
    try:
        # The first line says how many columns there are.
        text = b"".join([b"," * (len(schema) - 1) + b"\n", *(each.text for each in bodies)])
        read = pl.read_csv(
            text, has_header=False, schema=schema, quote_char=None, truncate_ragged_lines=True
        )[1:]
        details = read.select(pl.col("day", *_AFTER_READINGS).fill_null("").str.strip_chars())
        dates = {each: read_day(each) for each in details["day"].unique()}
        times = {each: read_moment(each).at if each else None for each in details["revised_at"].unique()}
    except (pl.exceptions.PolarsError, BadValue):
        return None
    if len(read) != days.sum() or not details["quality"].str.contains(r"^[AEFS]([0-9][0-9])?$").all():
        return None
    of_body = np.repeat(np.arange(len(bodies)), days)
    values = read.select(numbered).to_numpy(order="c")
    scale = np.array([each.channel.units_per_reading for each in bodies], np.float64)[of_body, None]
    units = np.rint(values * scale)
    # A null is NaN here, and fails every test.
    if not (
        units.min() >= 0
        and units.max() < limits.READING_MWH * UNITS_PER_MWH
        and np.array_equal(units / scale, values)
    ):
        return None
    channels = [each.channel for each in bodies]
    described = {
        name: [getattr(each, name) for each in channels]
        for name in ("nmi", "suffix", "minutes", "configuration", "meter_serial")
    }
    described["unit"] = [payloads.ENERGY_UNIT if each.is_energy else each.unit for each in channels]
    first_lines = np.array([each.line for each in bodies]) - (np.cumsum(days) - days)
    table = (
        pl.DataFrame(described)[of_body]
        .hstack(details)
        .with_columns(
            pl.col("day").replace_strict(dates, return_dtype=pl.Date),
            pl.col("revised_at").replace_strict(times, return_dtype=pl.Datetime("us")),
            readings=pl.Series(units.astype(np.int64)).arr.to_list(),
            interval_events=None,
            transactions=None,
            line=first_lines[of_body] + np.arange(len(of_body)),
        )
    )
    return table.cast(payloads.CHANNEL_DAYS)
