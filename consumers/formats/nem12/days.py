"""Turns NEM12's days of readings into a table of exact integers, many days at a time."""

import json
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from consumers import limits
from consumers.context import ReaderContext, quote
from consumers.text.numbers import NumberReader
from ledger.documents import payloads
from ledger.rules.calendar.market_time import MINUTES_PER_DAY
from ledger.rules.engine.arrays import UNITS_PER_MWH, Mask, Values

_UNITS_PER_READING = {"WH": UNITS_PER_MWH // 10**6, "KWH": UNITS_PER_MWH // 10**3, "MWH": UNITS_PER_MWH}
_UNITS_PER_OTHER_READING = 10**6
# No meter gives more significant digits than this, and a printed float has more.
_METERED_DIGITS = 10
_NOISE_UNITS = 1e-4
# No cell holds this character.
VALUE_SEPARATOR = "\0"


@dataclass(frozen=True)
class Channel:
    nmi: str
    suffix: str
    minutes: int
    unit: str
    configuration: str
    meter_serial: str

    @property
    def intervals(self) -> int:
        return MINUTES_PER_DAY // self.minutes

    @property
    def is_energy(self) -> bool:
        return self.unit in _UNITS_PER_READING

    @property
    def units_per_reading(self) -> int:
        return _UNITS_PER_READING.get(self.unit, _UNITS_PER_OTHER_READING)


class IntervalEvent(NamedTuple):
    """A 400 record."""

    first: int
    last: int
    quality: str
    reason_code: str
    reason_text: str
    line: int


@dataclass(slots=True)
class ChannelDay:
    """A 300 record, with the 400 and 500 records under it."""

    channel: Channel
    line: int
    day: date
    # Joined, because millions of small strings keep the garbage collector busy.
    values: str
    quality: str
    reason_code: str
    reason_text: str
    revised_at: datetime | None
    events: list[IntervalEvent] = field(default_factory=list)
    transactions: list[list[str]] = field(default_factory=list)


def is_too_fine(values: Values, units: Values, scale: NDArray[Any]) -> Mask:
    """Whether rounding to `units` loses more than the noise of a float, as in 0.30000000000000004."""
    # Below the limit every whole number of units is a float of its own, so this test is exact.
    is_lost: Mask = units / scale != values
    if is_lost.any():
        is_lost &= np.abs(values * scale - units) > _NOISE_UNITS
        size = np.abs(values[is_lost])
        digits = size * 10 ** (_METERED_DIGITS - 1 - np.floor(np.log10(size)))
        is_lost[is_lost] = np.abs(digits - np.rint(digits)) < _NOISE_UNITS
    return is_lost


class DayTable:
    """Gathers channel days until they are taken as one table."""

    def __init__(self, context: ReaderContext) -> None:
        self._context = context
        self._days: list[ChannelDay] = []
        self.readings = 0

    def add(self, day: ChannelDay) -> None:
        if day.events or day.quality == "V":
            self._check_events(day)
        self._days.append(day)
        self.readings += day.channel.intervals

    def _check_events(self, day: ChannelDay) -> None:
        covered = 0
        for earlier, event in zip([None, *sorted(day.events)], sorted(day.events), strict=False):
            if earlier and event.first <= earlier.last:
                raise self._context.error(event.line, f"two 400 records cover interval {event.first}")
            covered += event.last - event.first + 1
        if day.quality == "V" and covered != day.channel.intervals:
            cause = (
                f"the quality is V, but 400 records cover {covered} of the {day.channel.intervals} intervals"
            )
            raise self._context.error(day.line, cause)

    def take(self) -> pl.DataFrame:
        days, self._days, self.readings = self._days, [], 0
        details = pl.Schema(
            {name: kind for name, kind in payloads.CHANNEL_DAYS.items() if name != "readings"}
        )
        table = pl.DataFrame([_details(day) for day in days], details, orient="row")
        return table.with_columns(readings=_Readings(days, self._context).as_lists())


def _details(day: ChannelDay) -> tuple[object, ...]:
    channel = day.channel
    return (
        channel.nmi,
        channel.suffix,
        day.day,
        channel.minutes,
        payloads.ENERGY_UNIT if channel.is_energy else channel.unit,
        day.quality,
        day.reason_code,
        day.reason_text,
        json.dumps([event[:-1] for event in day.events]) if day.events else None,
        json.dumps(day.transactions) if day.transactions else None,
        channel.configuration,
        channel.meter_serial,
        day.revised_at,
        day.line,
    )


class _Readings:
    """The readings of many days, end to end."""

    def __init__(self, days: list[ChannelDay], context: ReaderContext) -> None:
        self._days, self._context = days, context
        self._lengths = np.array([day.channel.intervals for day in days])
        self._starts = np.cumsum(self._lengths) - self._lengths
        joined = pl.Series([day.values for day in days])
        self._cells = joined.str.split(VALUE_SEPARATOR).explode().str.strip_chars()

    def as_lists(self) -> pl.Series:
        is_null = self._flagged_null() | (self._cells == "").to_numpy()
        values = np.where(is_null, 0, self._values(is_null))
        scales = [day.channel.units_per_reading for day in self._days]
        scale, is_energy = self._each(scales), self._each([day.channel.is_energy for day in self._days])
        too_large = np.abs(values) > limits.READING_MWH * UNITS_PER_MWH / scale
        self._refuse(too_large, f"is more than the limit of {limits.READING_MWH:,} MWh")
        values = np.where(too_large, 0, values)
        units = np.rint(values * scale)
        self._refuse(is_energy & (units < 0), "is negative; a channel's suffix gives its direction")
        self._refuse(is_energy & is_too_fine(values, units, scale), "is finer than a thousandth of a Wh")
        readings = pl.Series(units.astype(np.int64)).set(pl.Series(is_null), None)
        by_day = pl.DataFrame({"day": self._each(list(range(len(self._days)))), "readings": readings})
        return by_day.group_by(pl.col("day").set_sorted(), maintain_order=True).agg("readings")["readings"]

    def _each(self, per_day: list[int] | list[bool]) -> NDArray[Any]:
        return np.repeat(per_day, self._lengths)

    def _flagged_null(self) -> Mask:
        is_null = self._each([day.quality[0] == "N" for day in self._days])
        for start, day in zip(self._starts, self._days, strict=True):
            for event in day.events:
                is_null[start + event.first - 1 : start + event.last] = event.quality[0] == "N"
        return is_null

    def _values(self, is_null: Mask) -> Values:
        if not self._cells.str.contains(",", literal=True).any():
            values = self._cells.cast(pl.Float64, strict=False).to_numpy()
            self._refuse(~is_null & ~np.isfinite(values), "is not a number")
            return np.where(np.isfinite(values), values, 0)
        # Only a file that a spreadsheet has rewritten takes this slower way.
        cells = self._cells.to_list()
        numbers, values = NumberReader(lambda: cells, self._context), np.zeros(len(cells))
        for index in np.flatnonzero(~is_null).tolist():
            with self._context.at(self._locate(index)[0]):
                values[index] = numbers.read(cells[index])
        return values

    def _locate(self, index: int) -> tuple[int, int]:
        """The line and the interval number of a reading."""
        day = int(np.searchsorted(self._starts, index, "right")) - 1
        return self._days[day].line, int(index - self._starts[day]) + 1

    def _refuse(self, is_bad: Mask, fault: str) -> None:
        """The first such reading of each day."""
        bad = np.flatnonzero(is_bad)
        _, firsts = np.unique(np.searchsorted(self._starts, bad, "right"), return_index=True)
        for index in bad[firsts].tolist():
            line, interval = self._locate(index)
            self._context.refuse_row(
                line, f"the reading {quote(self._cells[index])} of interval {interval} {fault}"
            )
