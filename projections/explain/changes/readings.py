"""The meter readings that differ between two views of the log, a few NMIs at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents import payloads
from ledger.documents.events import MeterDataRevised
from ledger.documents.packed_columns import NULL, Integers
from ledger.rules.calendar.market_time import DAY, MINUTES_PER_DAY
from ledger.rules.catalogue import METER_DATA
from ledger.rules.engine.arrays import NO_ROW, UNITS_PER_MWH, Rows
from projections.explain.changes import values
from projections.explain.changes.values import ChangedRun, ValueChange, state_of
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut
from projections.log.entries import IndexEntry
from projections.settlement.periods_with_data import joined_spans

_NMIS_AT_ONCE = 512
_MILLIONTHS = 10**6


def changed_readings(before: LogView, after: LogView, entries: Sequence[IndexEntry]) -> Iterator[ChangedRun]:
    """`entries` are the events whose rows only one of the views has."""
    metered = [each for each in entries if each.topic == MeterDataRevised.topic]
    # An event's first calendar day starts within the Trading Day before.
    for first, last in joined_spans((each.first_day + DAY, each.last_day) for each in metered):
        own = after.store.payloads([each.position for each in metered if first <= each.last_day <= last])
        codes = Codes(sorted({nmi for each in own for nmi in payloads.distinct_texts(bytes(each), "nmi")}))
        table = after.meter_table((first, last), codes)
        ids = table.ids_of(codes)
        for start in range(0, len(ids), _NMIS_AT_ONCE):
            yield _Comparison(table, ids[start : start + _NMIS_AT_ONCE], before.cut, after.cut).run()


class _Alike(NamedTuple):
    """Channel days of one interval length, before and after. Absent and null readings are `NULL`."""

    # Their places among the channel days that are compared.
    places: Rows
    minutes: int
    was: Integers
    now: Integers
    # What it is called when one of their readings goes.
    gone: list[str]


class _Comparison:
    def __init__(self, table: MeterTable, ids: Rows, before: Cut, after: Cut) -> None:
        self._table, self._packed = table, table.packed
        earlier, later = table.history(before, ids), table.history(after, ids)
        rows = np.union1d(earlier, later)
        columns = (
            self._packed.texts("nmi").ids,
            self._packed.texts("suffix").ids,
            self._packed.integers("day"),
        )
        self._rows, self._keys = rows, _ranks([each[rows] for each in columns])
        was, now = (np.setdiff1d(table.in_force(each), table.displaced(each)) for each in (earlier, later))
        was, now, held = self._by_key(was), self._by_key(now), self._by_key(table.in_force(later))
        stated = self._by_key(table.in_force(np.setxor1d(earlier, later)))
        is_idle, lengths = (was == now) & (stated != NO_ROW), MINUTES_PER_DAY // self._minutes(stated)
        is_added = np.isin(stated, later)
        self._counts = Counter(
            {
                values.STALE: int(lengths[is_idle & is_added].sum()),
                values.UNCHANGED: int(lengths[is_idle & ~is_added].sum()),
            }
        )
        differs = was != now
        self._stated, self._was, self._now = stated[differs], was[differs], now[differs]
        self._is_displaced = (held != now)[differs]

    def _by_key(self, rows: Rows) -> Rows:
        found = np.full(self._keys.max(initial=-1) + 1, NO_ROW)
        found[self._keys[np.searchsorted(self._rows, rows)]] = rows
        return found

    def _minutes(self, rows: Rows) -> Integers:
        return self._packed.integers("minutes")[rows]

    def _readings(self, rows: Rows, minutes: int) -> Integers:
        found, at = np.full((len(rows), MINUTES_PER_DAY // minutes), NULL), np.flatnonzero(rows != NO_ROW)
        if len(at := at[np.argsort(rows[at])]):
            found[at] = self._table.readings(rows[at], minutes)
        return found

    def _alike(self) -> Iterator[_Alike]:
        """Readings of another length or unit do not compare, so the old ones go and the new ones come."""
        was, now, units = self._was, self._now, self._packed.texts("unit").ids
        is_unlike = (self._minutes(was) != self._minutes(now)) | (units[was] != units[now])
        is_unlike &= (was != NO_ROW) & (now != NO_ROW)
        places = np.concatenate([np.flatnonzero(is_unlike), np.arange(len(was))])
        old = np.concatenate([was[is_unlike], np.where(is_unlike, NO_ROW, was)])
        new = np.concatenate([np.full(is_unlike.sum(), NO_ROW), now])
        lengths = self._minutes(np.where(new == NO_ROW, old, new))
        gone = np.select(
            [new != NO_ROW, self._is_displaced[places]], [values.NULLED, values.DISPLACED], values.REMOVED
        )
        for minutes in np.unique(lengths).tolist():
            at = lengths == minutes
            yield _Alike(
                places[at],
                minutes,
                self._readings(old[at], minutes),
                self._readings(new[at], minutes),
                gone[at].tolist(),
            )

    def run(self) -> ChangedRun:
        counts = self._counts.copy()
        for each in self._alike():
            had, has = each.was != NULL, each.now != NULL
            counts[values.NEW] += int(np.count_nonzero(has & ~had))
            counts[values.CHANGED] += int(np.count_nonzero(had & has & (each.was != each.now)))
            counts[values.UNCHANGED] += int(np.count_nonzero(each.was == each.now))
            lost = np.count_nonzero(had & ~has, axis=1)
            for row in np.flatnonzero(lost).tolist():
                counts[each.gone[row]] += int(lost[row])
        return ChangedRun(METER_DATA.name, +counts, self._listed)

    def _listed(self, which: slice) -> Iterator[ValueChange]:
        days = [
            (place, each.gone[row] != values.REMOVED, row, each)
            for each in self._alike()
            for row, place in enumerate(each.places.tolist())
        ]
        skipped, wanted = which.start, which.stop - which.start
        for place, _, row, each in sorted(days, key=lambda day: day[:2]):
            columns = np.flatnonzero(each.was[row] != each.now[row])
            chosen, skipped = columns[skipped : skipped + wanted], max(0, skipped - len(columns))
            if len(chosen):
                yield from self._of_day(place, each, row, chosen)
            if not (wanted := wanted - len(chosen)):
                return

    def _of_day(self, place: int, alike: _Alike, row: int, columns: Rows) -> Iterator[ValueChange]:
        gone, packed = alike.gone[row], self._packed
        own = int((self._now if gone == values.NULLED else self._was)[place])
        nmi, suffix, unit = (
            texts.words[int(texts.ids[own])] for texts in map(packed.texts, ("nmi", "suffix", "unit"))
        )
        unit, scale = ("MWh", UNITS_PER_MWH) if unit == payloads.ENERGY_UNIT else (unit, _MILLIONTHS)
        starts, scope = _starts(int(packed.integers("day")[own]), alike.minutes), f"{nmi}/{suffix}"
        stated = self._stated[place]
        line, offset = (
            None if stated == NO_ROW or (n := int(packed.integers(name)[stated])) == NULL else n
            for name in ("line", "offset")
        )
        name, minutes = METER_DATA.name, alike.minutes
        olds, news = (
            [_as_text(n, scale) for n in each[row, columns].tolist()] for each in (alike.was, alike.now)
        )
        for column, old, new in zip(columns.tolist(), olds, news, strict=True):
            state = state_of(old, new, gone)
            yield ValueChange(name, scope, starts[column], old, new, state, unit, None, minutes, line, offset)


@lru_cache(maxsize=64)
def _starts(days_since_1970: int, minutes: int) -> list[str]:
    starts = np.datetime64(days_since_1970, "D") + np.arange(0, MINUTES_PER_DAY, minutes).astype(
        "timedelta64[m]"
    )
    return list(map(str, starts))


def _as_text(units: int, scale: int) -> str | None:
    return None if units == NULL else f"{Decimal(units) / scale:f}"


def _ranks(columns: Sequence[NDArray[Any]]) -> Rows:
    """Numbers the distinct rows of some columns from zero, in order."""
    table = pl.DataFrame({str(number): each for number, each in enumerate(columns)})
    return table.select(pl.struct(pl.all()).rank("dense").cast(pl.Int64) - 1).to_series().to_numpy()
