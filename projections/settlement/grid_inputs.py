"""Lays facts and readings out as the matrices that the rules read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ledger.documents import payloads
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY, MINUTES_PER_DAY, Grain, Grid, period_label
from ledger.rules.catalogue import INPUTS, KEEPER, SUPPLIED
from ledger.rules.catalogue.variables import NONE, Link, Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from ledger.rules.engine.channels import SIGN_OF_CHANNEL, ChannelDays, NetEnergy, net_channels
from ledger.rules.engine.inputs import History
from ledger.rules.engine.reads import Operand
from projections.facts.entities import rows_of
from projections.facts.log_view import LogView
from projections.facts.revisions import in_force

_METER_COLUMNS = (*payloads.CHANNEL_DAY_KEY, "minutes", "readings", "configuration", "revised_at", "line")


def read_channel_days(
    log: LogView, grid: Grid, nmis: Sequence[str] | None = None, is_run: bool = False
) -> pl.DataFrame:
    # A Trading Day ends at 08:00 on the next calendar day.
    history = log.meter_history((grid.first_day, grid.last_day + DAY), nmis, _METER_COLUMNS, is_run=is_run)
    return in_force(history, payloads.CHANNEL_DAY_KEY)


@dataclass
class GridInputs:
    grid: Grid
    history: History
    codes: Callable[[Scope], Sequence[str]]
    # One variable's facts in force, in order of period.
    facts: Callable[[str], pl.DataFrame]
    # Those in force, for some NMIs or for all.
    channel_days: Callable[[Sequence[str] | None], pl.DataFrame]
    _cells: dict[tuple[str, Scope, int], Rows] = field(default_factory=dict)
    _numbers: dict[str, Values] = field(default_factory=dict)
    _parents: dict[str, Rows] = field(default_factory=dict)

    def numbers(self, name: str, *, scope: Scope | None = None, lag: int = 0) -> Values:
        return self.by_fact(name)[self.facts_in_force(name, scope, lag)]

    def by_fact(self, name: str) -> Values:
        """Each fact's number, and last a NaN."""
        if name not in self._numbers:
            texts = self._values(name)
            self._numbers[name] = np.append(texts.cast(pl.Float64).to_numpy() if len(texts) else [], np.nan)
        return self._numbers[name]

    @cached_property
    def keeper(self) -> str | None:
        return next((code for code in self._values(KEEPER) if code != NONE), None)

    def supplied(self, name: str) -> Values | None:
        return None if self.facts(SUPPLIED + name).is_empty() else self.numbers(SUPPLIED + name)

    def fact_at(self, operand: Operand, row: int, column: int) -> dict[str, Any] | None:
        """The stored row that holds for a cell."""
        found = int(self.facts_in_force(*operand)[row, column])
        return None if found == NO_ROW else self.facts(operand.name).row(found, named=True)

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        matches = self._values(name).is_in(options).to_numpy()
        return np.append(matches, False)[self.facts_in_force(name)]

    def parents(self, link: str) -> Rows:
        if link not in self._parents:
            domain = INPUTS[link].domain
            assert isinstance(domain, Link)
            rows = rows_of(self._values(link), self.codes(domain.parent)).to_numpy()
            cells = self.facts_in_force(link)
            self._parents[link] = np.append(rows, NO_ROW)[cells] if len(rows) else cells
        return self._parents[link]

    def _values(self, name: str) -> pl.Series:
        return self.facts(name)["value"]

    def facts_in_force(self, name: str, scope: Scope | None = None, lag: int = 0) -> Rows:
        """For each entity and period, the row of the fact that holds. -1 picks the absent value put last."""
        key = name, scope or INPUTS[name].scope, lag
        if key not in self._cells:
            self._cells[key] = self._place_facts(*key)
        return self._cells[key]

    def _place_facts(self, name: str, scope: Scope, lag: int) -> Rows:
        declared, facts = INPUTS[name], self.facts(name)
        shape = len(self.codes(scope)), self.grid.columns(declared.grain)
        if facts.is_empty():
            return np.broadcast_to(NO_ROW, shape)
        cells = np.full(shape, NO_ROW)
        entities = rows_of(facts["scope"], self.codes(scope)).to_numpy()
        periods, known = facts["period"].to_numpy(), entities != NO_ROW
        if declared.grain.is_interval:
            step = timedelta(minutes=self.grid.minutes(declared.grain))
            steps, past_start = np.divmod(periods - np.datetime64(self.grid.opens), np.timedelta64(step))
            columns = steps + lag
            inside = np.flatnonzero(known & (columns >= 0) & (columns < cells.shape[1]))
            if (misplaced := inside[past_start[inside] != np.timedelta64(0)]).size:
                at = period_label(declared.grain, facts["period"][int(misplaced[0])])
                raise RefusedError(
                    f"{name} at {at} was recorded for a shorter Trading Interval than that day's rulebook "
                    "has: restore RULEBOOK_G_D, and withdraw such facts before changing it"
                )
            cells[entities[inside], columns[inside]] = inside
            return cells
        for column, start in enumerate(np.array(self.grid.starts(declared.grain), "datetime64[us]")):
            holds = periods <= start if declared.standing else periods == start
            candidates = np.flatnonzero(known & (holds | (declared.grain is Grain.TIMELESS)))
            # Facts are sorted by period, so the highest row is the latest dated value.
            np.maximum.at(cells[:, column], entities[candidates], candidates)
        return cells

    @cached_property
    def net_energy(self) -> NetEnergy:
        nmis = self.codes(Scope.NMI)
        return net_energy_of(self.grid, len(nmis), placed(self.channel_days(None), self.grid, nmis))


def placed(channel_days: pl.DataFrame, grid: Grid, nmis: Sequence[str]) -> pl.DataFrame:
    """With the row and the column of each, and without those of other NMIs."""
    day_column = (pl.col("day") - grid.first_day).dt.total_days()
    rows = channel_days.with_columns(nmi_row=rows_of(channel_days["nmi"], nmis), day_column=day_column)
    return rows.filter(pl.col("nmi_row") != NO_ROW)


def net_energy_of(grid: Grid, nmi_count: int, rows: pl.DataFrame) -> NetEnergy:
    listed: dict[str, Mask] = {}
    for (configuration,), group in rows.select("configuration", "nmi_row", "day_column").group_by(
        "configuration"
    ):
        for suffix in _settled_suffixes(str(configuration)):
            days = listed.setdefault(suffix, np.zeros((nmi_count, grid.day_count + 1), bool))
            days[group["nmi_row"].to_numpy(), group["day_column"].to_numpy()] = True
    return net_channels(grid, nmi_count, _blocks(rows), listed)


def _settled_suffixes(configuration: str) -> list[str]:
    suffixes = (configuration[start : start + 2] for start in range(0, len(configuration) - 1, 2))
    return [suffix for suffix in suffixes if suffix[0] in SIGN_OF_CHANNEL]


def _blocks(rows: pl.DataFrame) -> Iterator[ChannelDays]:
    columns = rows.select("suffix", "minutes", "nmi_row", "day_column", "readings")
    for block in columns.partition_by("suffix", "minutes"):
        if block["suffix"][0][0] in SIGN_OF_CHANNEL:
            shape = len(block), MINUTES_PER_DAY // block["minutes"][0]
            readings = block["readings"].explode()
            yield ChannelDays(
                suffix=block["suffix"][0],
                nmi_rows=block["nmi_row"].to_numpy(),
                day_columns=block["day_column"].to_numpy(),
                readings=readings.fill_null(0).to_numpy().reshape(shape),
                is_null=readings.is_null().to_numpy().reshape(shape) if readings.has_nulls() else None,
            )
