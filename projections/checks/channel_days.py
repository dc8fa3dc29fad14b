"""A few figures for each channel and calendar day, so that checks need not hold the readings."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from ledger.rules.engine.channels import SIGN_OF_CHANNEL
from projections.facts.entities import Codes
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut, Sources

_ROWS_AT_ONCE, _THREADS = 8192, 2
# A revision has moved a day if one is this many times the other.
_MOVED = 3


class Replaced(NamedTuple):
    """Of the readings that each day's took the place of. NaN, False or -1 where there are none."""

    mwh: Values
    highest_mw: Values
    # None of the day's earlier readings were actual.
    is_estimate: Mask
    # The table's row that first gave the day.
    first_rows: Rows


@dataclass
class ChannelDays:
    """Each matrix has a row for each channel that is settled, and NaN where a day is absent or has nulls."""

    table: MeterTable
    # Each channel's NMI, as a row of the week's NMIs; and its suffix, as a place among `suffixes`.
    nmis: Rows
    suffix_ids: Rows
    suffixes: list[str]
    # The table's row, or -1.
    rows: Rows
    mwh: Values
    highest_mw: Values
    zero_hours: Values
    # The table's rows that are not in force, in log order, and each one's cell of a flattened matrix.
    superseded: Rows
    superseded_cells: Rows
    # Of the versions that have billed these days.
    cutoffs: Sequence[int]

    @classmethod
    def of(cls, table: MeterTable, cut: Cut, nmis: Codes, cutoffs: Sequence[int] = ()) -> "ChannelDays":
        packed, history = table.packed, table.history(cut)
        suffix_ids, words = packed.texts("suffix")
        suffixes, width = words.to_list(), max(1, len(words))
        is_settled = np.array([each[0] in SIGN_OF_CHANNEL for each in suffixes], bool)
        nmi_rows = nmis.rows_of(table.nmis)[packed.texts("nmi").ids[history]]
        is_kept = is_settled[suffix_ids[history]] & (nmi_rows != NO_ROW)
        history = history[is_kept]
        keys = nmi_rows[is_kept] * width + suffix_ids[history]
        is_used = np.zeros(len(nmis) * width, bool)
        is_used[keys] = True
        channels, days = np.flatnonzero(is_used), table.last_day - table.first_day + 1
        cell_of, rows = np.empty(packed.count, np.int64), table.in_force(history)
        cell_of[history] = (
            (np.cumsum(is_used) - 1)[keys] * days + packed.integers("day")[history] - table.first_day
        )
        places, figures = np.full(len(channels) * days, NO_ROW), np.full((3, len(channels) * days), np.nan)
        places[cell_of[rows]], figures[:, cell_of[rows]] = rows, _outlines(table, rows)
        old = history[places[cell_of[history]] != history] if len(rows) < len(history) else rows[:0]
        held, (mwh, peak, zeros) = places.reshape(-1, days), figures.reshape(3, -1, days)
        nmi_rows, suffix_rows = np.divmod(channels, width)
        return cls(table, nmi_rows, suffix_rows, suffixes, held, mwh, peak, zeros, old, cell_of[old], cutoffs)

    @cached_property
    def replaced(self) -> Replaced:
        """The nearest of a day's first readings, its first actual ones and those that were billed.

        So a mistake that is sent twice is still one, and a return to an earlier figure is none.
        """
        positions, held, size = self.table.positions, self.rows.ravel(), self.rows.size
        old, cells = self.superseded, self.superseded_cells
        # A stale row came after the one in force, which did not replace it.
        own, theirs = positions[old], positions[held[cells]]
        came_first = (own < theirs) | ((own == theirs) & (old < held[cells]))
        old, cells = old[came_first], cells[came_first]
        figures, order = np.empty((3, len(old))), np.argsort(old)
        figures[:, order] = _outlines(self.table, old[order])
        is_actual = (figures[0] > 0) & ~self.is_estimate(old)
        first, first_actual = _firsts(cells), np.flatnonzero(is_actual)[_firsts(cells[is_actual])]
        billed = (
            np.flatnonzero(np.isin(old, self.table.in_force(old[positions[old] <= cutoff])))
            for cutoff in self.cutoffs
        )
        apart, now = times_apart(figures[0], self.mwh.ravel()[cells]), positions[held[cells]]
        found, nearest = np.full((2, size), np.nan), np.full(size, np.nan)
        # A version that billed the readings in force says nothing of what they replaced.
        for some in (
            first,
            first_actual,
            *(e[now[e] > c] for e, c in zip(billed, self.cutoffs, strict=True)),
        ):
            some = some[~np.isnan(apart[some]) & ~(apart[some] > nearest[cells[some]])]
            nearest[cells[some]], found[:, cells[some]] = apart[some], figures[:2, some]
        is_estimate, first_rows = np.zeros(size, bool), np.full(size, NO_ROW)
        is_estimate[cells], first_rows[cells[first]] = True, old[first]
        is_estimate[cells[is_actual]] = False
        return Replaced(*(each.reshape(self.rows.shape) for each in (*found, is_estimate, first_rows)))

    @cached_property
    def has_moved(self) -> Mask:
        if not len(self.superseded):
            return np.zeros(self.rows.shape, bool)
        return times_apart(self.mwh, self.replaced.mwh) >= _MOVED

    @cached_property
    def substituted(self) -> Values:
        """For each of the table's rows, the share of its readings that are substituted or estimated."""
        packed = self.table.packed
        ids, qualities = packed.texts("quality")
        shares = np.array([each[0] in "SEF" for each in qualities.to_list()], float)[ids]
        if packed.has_values("interval_events"):
            ids, lists = packed.texts("interval_events")
            counts = [
                sum(
                    last - first + 1
                    for first, last, quality, *_ in json.loads(each or "[]")
                    if quality[0] in "SEF"
                )
                for each in lists.to_list()
            ]
            shares = np.maximum(shares, np.append(counts, 0)[ids] * packed.integers("minutes") / 1440)
        return np.asarray(shares)

    def is_estimate(self, rows: Rows) -> Mask:
        """Half of the day or more is not actual."""
        return self.substituted[rows] >= 0.5 if rows.size else np.zeros(rows.shape, bool)

    @cached_property
    def is_consumption(self) -> Mask:
        return np.array([SIGN_OF_CHANNEL.get(each[0], 0) < 0 for each in self.suffixes], bool)[
            self.suffix_ids
        ]

    @cached_property
    def usual_mwh(self) -> Values:
        return usual(self.mwh)

    def sources(self, channels: Rows, days: Rows) -> Sources:
        return Sources.of(self.table.packed, self.table.positions, self.rows[channels, days])

    def places_in(self, other: "ChannelDays") -> Rows:
        """Each channel's row among another's, which are of the same NMIs, or -1."""
        theirs = np.array([self.suffixes.index(s) if s in self.suffixes else -1 for s in other.suffixes], int)
        width = len(self.suffixes) + 1
        lookup = np.full((max(self.nmis.max(initial=0), other.nmis.max(initial=0)) + 1, width), NO_ROW)
        lookup[other.nmis, theirs[other.suffix_ids]] = np.arange(len(other.nmis))
        return np.asarray(lookup[self.nmis, self.suffix_ids])


def _outlines(table: MeterTable, rows: Rows) -> Values:
    figures, starts = np.empty((3, len(rows))), range(0, len(rows), _ROWS_AT_ONCE)

    def outline(start: int) -> None:
        some = slice(start, start + _ROWS_AT_ONCE)
        figures[:, some] = table.outlines(rows[some])

    with ThreadPoolExecutor(_THREADS) as threads:
        list((threads.map if len(starts) > 1 else map)(outline, starts))
    return figures


def _firsts(keys: Rows) -> Rows:
    return np.unique(keys, return_index=True)[1]


def times_apart(one: Values, other: Values) -> Values:
    """The larger over the smaller. It is infinite if just one is zero, and NaN if either is absent."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(one == other, 1, np.abs(np.maximum(one, other) / np.minimum(one, other)))


def usual(figures: Values, fewest: int = 3) -> Values:
    """A column of each row's median, without its zeros. NaN where it has too few to say."""
    ordered = np.sort(np.where(figures > 0, figures, np.nan), axis=1)
    count = (figures > 0).sum(axis=1, keepdims=True)
    return np.where(
        count >= fewest, np.take_along_axis(ordered, np.maximum(0, count - 1) // 2, axis=1), np.nan
    )
