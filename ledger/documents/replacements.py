"""Says where one row takes the place of another in a way that its sender may not have meant.

Each table is in order of arrival, and has the column `source` besides those of its payload.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import polars as pl

from ledger.errors import locate
from ledger.rules.calendar.market_time import MINUTES_PER_DAY

ACTUAL = "A"
Pair = Mapping[str, Any]
_SERIALS = ("meter_serial", "meter_serial_before")


def with_earlier(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Each row that found another in force, with that one's columns ending in `_before`."""
    revised_at = pl.col("revised_at")
    rows = rows.with_columns(is_stale=(revised_at < revised_at.cum_max().over(key)).fill_null(False))
    holder = pl.when(~pl.col("is_stale")).then("index").forward_fill().shift().over(key)
    later = rows.with_row_index().with_columns(holder=holder).drop_nulls("holder")
    return later.hstack(rows[later["holder"]].select(pl.all().name.suffix("_before")))


def differs(column: str) -> pl.Expr:
    return pl.col(column).ne_missing(pl.col(f"{column}_before"))


def first_of_each_source(pairs: pl.DataFrame, describe: Callable[[Pair], str]) -> Iterator[str]:
    for own in pairs.partition_by("source", "source_before"):
        first = own.sort("line").row(0, named=True)
        more = f" (the first of {len(own):,} like it)" if len(own) > 1 else ""
        yield f"{locate(first['source'], first['line'])}: {describe(first)}{more}"


def earlier_place(pair: Pair) -> str:
    return locate(pair["source_before"], pair["line_before"])


def channel_day(pair: Pair) -> str:
    return f"{pair['nmi']}/{pair['suffix']} on {pair['day']}"


def is_other_meter() -> pl.Expr:
    # A spreadsheet drops a serial number's leading zeros.
    own, before = (pl.col(name).str.to_uppercase().str.strip_chars_start("0") for name in _SERIALS)
    return (own != before) & (own != "") & (before != "") & differs("readings")


def doubtful_readings(pairs: pl.DataFrame) -> Iterator[str]:
    """`pairs` are channel days, as `with_earlier` gives them."""
    yield from first_of_each_source(pairs.filter(is_other_meter()), _two_meters)
    replacing = pairs.filter(~pl.col("is_stale"))
    columns = [
        f"{name}{side}" for side in ("", "_before") for name in ("minutes", "quality", "interval_events")
    ]
    loses = [
        bool(_actual_minutes(*row[3:]) & ~_actual_minutes(*row[:3])) for row in replacing[columns].iter_rows()
    ]
    yield from first_of_each_source(replacing.filter(pl.Series(loses, dtype=pl.Boolean)), _estimate)


def _two_meters(pair: Pair) -> str:
    own, before = (pair[name] for name in _SERIALS)
    return (
        f"meter {own} gives {channel_day(pair)}, and so does meter {before} ({earlier_place(pair)}). Only "
        f"{before if pair['is_stale'] else own}'s readings are used: if each has a part of the day, send "
        "both parts in one 300 record"
    )


def _estimate(pair: Pair) -> str:
    return (
        f"an estimate or substitute (quality {pair['quality']}) replaces actual readings of "
        f"{channel_day(pair)} ({earlier_place(pair)})"
    )


@lru_cache(maxsize=1024)
def _actual_minutes(length: int, quality: str, events: str | None) -> int:
    """A bit for each minute of the day that has an actual reading."""
    bits = (1 << MINUTES_PER_DAY) - 1 if quality.startswith(ACTUAL) else 0
    for first, last, own, *_ in json.loads(events or "[]"):
        span = (1 << last * length) - (1 << (first - 1) * length)
        bits = bits | span if own.startswith(ACTUAL) else bits & ~span
    return bits
