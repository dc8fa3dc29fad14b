"""The channel days of some events. Their readings stay packed until a few NMIs' are asked for."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents import packed_readings, payloads
from ledger.documents.packed_columns import NULL, Integers, PackedColumns
from ledger.rules.calendar.market_time import Grid
from ledger.rules.engine.arrays import UNITS_PER_MWH, Mask, Rows, Values
from ledger.rules.engine.channels import SIGN_OF_CHANNEL, ChannelDays, ChannelMarks, NetEnergy, net_channels
from projections.facts.displacement import Bits, Configurations
from projections.facts.entities import Codes
from projections.facts.fact_table import trace_columns
from projections.facts.revisions import Cut, holders, in_log_order, positions_of
from projections.log.entries import Days

_EPOCH = date(1970, 1, 1)


class MeterTable:
    """Every channel day that some events have for some calendar days."""

    def __init__(self, packed_payloads: Sequence[tuple[int, memoryview]], days: Days) -> None:
        """Each payload comes with its event's position."""
        split = [packed_readings.split_readings(payload) for _, payload in packed_payloads]
        self.packed = PackedColumns(packed_readings.LAYOUT, [frame for frame, _ in split])
        self.positions = positions_of(self.packed, [position for position, _ in packed_payloads])
        self._readings = packed_readings.ChannelDayReadings(
            [blocks for _, blocks in split], self.packed.sizes, self.packed.integers("minutes")
        )
        self._nmi_ids, self.nmis = self.packed.texts("nmi")
        self.first_day, self.last_day = ((each - _EPOCH).days for each in days)

    def _is_seen(self, cut: Cut, rows: NDArray[Any] | slice) -> Mask:
        day = self.packed.integers("day")[rows]
        return (day >= self.first_day) & (day <= self.last_day) & cut.sees(self.packed, self.positions, rows)

    def nmis_seen(self, cut: Cut, but_not: Cut | None = None) -> pl.Series:
        """Those with a channel day that one cut sees, and that an earlier cut does not."""
        is_seen = self._is_seen(cut, slice(None))
        if but_not:
            is_seen &= ~but_not.sees(self.packed, self.positions, slice(None))
        has_rows = np.zeros(len(self.nmis), bool)
        has_rows[self._nmi_ids if is_seen.all() else self._nmi_ids[is_seen]] = True
        return self.nmis if has_rows.all() else self.nmis.filter(has_rows)

    @cached_property
    def _by_event_and_nmi(self) -> Integers:
        """It rises from row to row, because each event's rows are in order of NMI."""
        events = np.arange(len(self.packed.sizes)) * len(self.nmis)
        keys: Integers = np.repeat(events, self.packed.sizes) + self._nmi_ids
        return keys

    def _rows_of(self, ids: NDArray[Any]) -> Rows:
        is_wanted = np.zeros(len(self.nmis), bool)
        is_wanted[ids] = True
        if not len(ids) or 4 * (ids.max() - ids.min()) > len(self.nmis):
            return np.flatnonzero(is_wanted[self._nmi_ids])
        events = np.arange(len(self.packed.sizes)) * len(self.nmis)
        starts, ends = np.searchsorted(self._by_event_and_nmi, [events + ids.min(), events + ids.max() + 1])
        lengths = ends - starts
        near: Rows = np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
        return near[is_wanted[self._nmi_ids[near]]]

    def history(self, cut: Cut, ids: NDArray[Any] | None = None) -> Rows:
        """In log order, for the NMIs at those places of `nmis`, or for all. A place of -1 is passed over."""
        rows = np.arange(self.packed.count) if ids is None else self._rows_of(ids[ids >= 0])
        return in_log_order(rows[self._is_seen(cut, rows)], self.positions)

    def _nmi_days(self, rows: Rows) -> Integers:
        """A number for each row's NMI and day."""
        days = self.packed.integers("day")[rows]
        days -= days.min()
        return np.asarray(self._nmi_ids[rows] * (days.max() + 1) + days)

    def channel_day_keys(self, rows: Rows) -> Integers:
        """A number for each row's NMI, day and suffix. There must be some rows."""
        suffixes = self.packed.texts("suffix")
        return np.asarray(self._nmi_days(rows) * len(suffixes.words) + suffixes.ids[rows])

    def in_force(self, history: Rows) -> Rows:
        if not len(history):
            return history
        packed, keys = self.packed, self.channel_day_keys(history)
        revised_at = packed.integers("revised_at")[history] if packed.has_values("revised_at") else None
        return np.sort(history[holders(keys, revised_at)])

    def ids_of(self, nmis: Codes) -> NDArray[Any]:
        return nmis.places_in(self.nmis)

    def frame(self, rows: Rows, columns: Sequence[str] = tuple(payloads.CHANNEL_DAYS)) -> pl.DataFrame:
        order = np.argsort(rows)
        found = (
            self._readings.as_lists(rows[order]).gather(np.argsort(order))
            if name == "readings"
            else self.packed.series(name, payloads.CHANNEL_DAYS[name], rows)
            for name in columns
        )
        return pl.DataFrame([*found, *trace_columns(self.packed, self.positions, rows)])

    @cached_property
    def configurations(self) -> Configurations:
        return Configurations(self.packed, self.positions)

    def _left_out(self, history: Rows, rows: Rows) -> Bits | None:
        """For some rows of a history, the channels that a newer configuration of their day leaves out."""
        if not len(history) or not self.configurations.may_displace:
            return None
        if (found := self.configurations.left_out(history, self._nmi_days(history))) is None:
            return None
        order = np.argsort(history)
        return found[order[np.searchsorted(history, rows, sorter=order)]]

    def displaced(self, history: Rows) -> Rows:
        """The rows that are in force, and yet not settled."""
        if not self.configurations.may_displace:
            return history[:0]
        left_out = self._left_out(history, rows := self.in_force(history))
        return rows[:0] if left_out is None else rows[self.configurations.own(rows) & left_out != 0]

    def net_energy(self, grid: Grid, cut: Cut, ids: NDArray[Any], *, displaces: bool) -> NetEnergy:
        """With a row for each of `ids`. The table's days are the grid's, and the calendar day after."""
        rows, configurations = self.in_force(history := self.history(cut, ids)), self.configurations
        known = np.flatnonzero(ids >= 0)
        row_of_id = np.zeros(len(self.nmis), np.int64)
        row_of_id[ids[known]] = known
        cells = row_of_id[self._nmi_ids[rows]], self.packed.integers("day")[rows] - self.first_day

        def by_suffix(channels: Bits) -> dict[str, Mask]:
            found = {}
            for suffix, bit in configurations.bit_of.items():
                if (which := np.flatnonzero(channels & bit)).size:
                    found[suffix] = np.zeros((len(ids), grid.day_count + 1), bool)
                    found[suffix][cells[0][which], cells[1][which]] = True
            return found

        marks = ChannelMarks(by_suffix(configurations.listed(rows)))
        if displaces and (left_out := self._left_out(history, rows)) is not None:
            displaced = configurations.own(rows) & left_out
            marks = ChannelMarks(marks.listed, by_suffix(left_out), by_suffix(displaced))
            rows, cells = rows[displaced == 0], (cells[0][displaced == 0], cells[1][displaced == 0])
        return net_channels(grid, len(ids), list(self._blocks(rows, *cells)), marks)

    def readings(self, rows: Rows, minutes: int) -> Integers:
        """For rows in rising order, all of that interval length. A null reading is `NULL`."""
        counts, step, is_null = self._readings.read(rows, minutes)
        units = counts.astype(np.int64) * step
        return units if is_null is None else np.where(is_null, NULL, units)

    def outlines(self, rows: Rows) -> Values:
        """For rows in rising order: the MWh, the highest MW and the hours of zero. NaN where one is null."""
        lengths, found = self.packed.integers("minutes")[rows], np.empty((3, len(rows)))
        for minutes in np.flatnonzero(np.bincount(lengths)).tolist():
            alike = np.flatnonzero(lengths == minutes)
            counts, step, is_null = self._readings.read(rows[alike], minutes)
            # By interval, so that each pass runs along many channel days at once.
            by_interval, mwh, hours = np.ascontiguousarray(counts.T), step / UNITS_PER_MWH, minutes / 60
            found[0, alike] = by_interval.sum(axis=0, dtype=np.int64) * mwh
            found[1, alike] = by_interval.max(axis=0) * (mwh / hours)
            found[2, alike] = (by_interval == 0).sum(axis=0, dtype=np.int16) * hours
            if is_null is not None:
                found[:, alike[is_null.any(axis=1)]] = np.nan
        return found

    def _by_text(self, name: str, rows: Rows) -> Iterator[tuple[str, Rows]]:
        ids, words = self.packed.texts(name)
        own = ids[rows]
        return (
            (words[each], np.flatnonzero(own == each)) for each in np.flatnonzero(np.bincount(own)).tolist()
        )

    def _blocks(self, rows: Rows, nmi_rows: Rows, columns: Rows) -> Iterator[ChannelDays]:
        lengths = self.packed.integers("minutes")[rows]
        for minutes in np.flatnonzero(np.bincount(lengths)).tolist():
            # An NMI's channels lie side by side, so they are unpacked together.
            alike = np.flatnonzero(lengths == minutes)
            counts, step, is_null = self._readings.read(rows[alike], minutes)
            for suffix, own in self._by_text("suffix", rows[alike]):
                if suffix[0] in SIGN_OF_CHANNEL:
                    nulls, at = None if is_null is None else is_null[own], alike[own]
                    yield ChannelDays(
                        suffix, nmi_rows[at], columns[at], counts.take(own, axis=0), step, nulls
                    )
