"""A few figures for each channel and calendar day, so that checks need not hold the readings."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from ledger.rules.engine.channels import SIGN_OF_CHANNEL
from projections.facts.entities import Codes
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut, Sources

_ROWS_AT_ONCE, _THREADS = 8192, 2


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

    @classmethod
    def of(cls, table: MeterTable, cut: Cut, nmis: Codes) -> "ChannelDays":
        packed, rows = table.packed, table.in_force(table.history(cut))
        suffix_ids, words = packed.texts("suffix")
        suffixes, width = words.to_list(), max(1, len(words))
        is_settled = np.array([each[0] in SIGN_OF_CHANNEL for each in suffixes], bool)
        nmi_rows = nmis.rows_of(table.nmis)[packed.texts("nmi").ids[rows]]
        is_kept = is_settled[suffix_ids[rows]] & (nmi_rows != NO_ROW)
        rows = rows[is_kept]
        keys = nmi_rows[is_kept] * width + suffix_ids[rows]
        is_used = np.zeros(len(nmis) * width, bool)
        is_used[keys] = True
        channels, days = np.flatnonzero(is_used), table.last_day - table.first_day + 1
        cells = (np.cumsum(is_used) - 1)[keys] * days + packed.integers("day")[rows] - table.first_day
        places, figures = np.full(len(channels) * days, NO_ROW), np.full((3, len(channels) * days), np.nan)
        places[cells] = rows

        def outline(start: int) -> None:
            some = slice(start, start + _ROWS_AT_ONCE)
            figures[:, cells[some]] = table.outlines(rows[some])

        starts = range(0, len(rows), _ROWS_AT_ONCE)
        with ThreadPoolExecutor(_THREADS) as threads:
            list((threads.map if len(starts) > 1 else map)(outline, starts))
        matrices = (each.reshape(-1, days) for each in (places, *figures))
        return cls(table, channels // width, channels % width, suffixes, *matrices)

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


def usual(figures: Values, fewest: int = 3) -> Values:
    """A column of each row's median, without its zeros. NaN where it has too few to say."""
    ordered = np.sort(np.where(figures > 0, figures, np.nan), axis=1)
    count = (figures > 0).sum(axis=1, keepdims=True)
    return np.where(
        count >= fewest, np.take_along_axis(ordered, np.maximum(0, count - 1) // 2, axis=1), np.nan
    )
