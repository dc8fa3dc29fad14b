"""Reads what one calculation needs from the log: its own days at once, and other days when asked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents.events import ValuesSupplied
from ledger.rules.calendar.market_time import DAY, Grid
from ledger.rules.calendar.periods import Period, periods_over
from ledger.rules.catalogue import INPUTS, KEEPER, SUPPLIED
from ledger.rules.catalogue.variables import NONE, Scope, shape_of
from ledger.rules.engine.arrays import NO_ROW, Rows, Values
from ledger.rules.engine.inputs import History, Inputs, Series
from ledger.rules.settlement.results import DailyAmounts
from ledger.rules.settlement.rulebook import Rulebook
from projections.facts.earlier_channels import delivered_before
from projections.facts.entities import Codes, find_codes, merged
from projections.facts.event_reader import meter_query
from projections.facts.fact_table import Facts, FactTable
from projections.facts.log_view import LogView, fact_query
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut
from projections.log.entries import Days, Query
from projections.settlement.grid_inputs import GridInputs

_FACILITY_METERS = ("N2F", "IML2NS")
# The carried amounts of weeks that have no version, by each week's first day.
UnissuedRefunds = Mapping[date, DailyAmounts]


class PeriodFacts:
    """The source of a grid's inputs, and their `History`."""

    def __init__(
        self,
        log: LogView,
        rulebook: Rulebook,
        grid: Grid,
        participants: Iterable[str] = (),
        *,
        with_meters: bool = False,
    ) -> None:
        """`participants` are given a row even if no fact names them any longer."""
        self.log, self.grid, self.cut, self.participants = log, grid, log.cut, tuple(participants)
        self.rulebook, self.displaces = rulebook, rulebook.displaces_channels
        self._days, self._day_before = (grid.first_day, grid.last_day), grid.first_day - DAY
        # Held here, so that the log's reader keeps them for the next view.
        self._fact_tables: dict[tuple[str, Days], FactTable] = {}
        self._meter_tables: dict[tuple[Grid, bool], MeterTable] = {}
        self._supplied: dict[Grid, set[str]] = {}
        self._later_nmis: Codes | None = None
        self._unissued: UnissuedRefunds = {}
        self.table = log.fact_table(self._days)
        with ThreadPoolExecutor(1) as thread:
            # The facts are unpacked while the meter data is fetched. Only this thread uses the database.
            unpacking = thread.submit(self._in_force)
            if with_meters:
                self.meters(grid, all_nmis=True)
            self._own, self._codes = unpacking.result()
        self.keeper = next(
            (code for code in self.table.facts(KEEPER, log.cut).named_values if code != NONE), None
        )

    def at(self, cut: Cut) -> "PeriodFacts":
        """At an earlier cut. While the NMIs are the same, it shares their list and what is laid out by it."""
        earlier = PeriodFacts(self.log.at(cut), self.rulebook, self.grid)
        earlier._later_nmis = self.codes(Scope.NMI)
        return earlier

    def running_on(self, unissued: UnissuedRefunds) -> "PeriodFacts":
        """The same, but that these earlier weeks' refunds count as if they were issued."""
        facts = copy(self)
        facts._unissued = dict(unissued)
        return facts

    def _in_force(self) -> tuple[dict[str, Facts], dict[Scope, Codes]]:
        stated = {name: facts for name in self.table.variables if (facts := self.table.facts(name, self.cut))}
        return stated, find_codes(stated, self.participants)

    @property
    def inputs(self) -> GridInputs:
        return GridInputs(self, self.grid)

    @property
    def history(self) -> History:
        return self

    def _named_nmis(self, variables: Iterable[str]) -> list[pl.Series]:
        return [self._own[name].named_scopes for name in variables if name in self._own]

    def facility_linked_nmis(self, links: Iterable[str] = ()) -> Codes:
        """Those that have ever measured a facility, or had one of these links."""
        return merged(self._named_nmis({*_FACILITY_METERS, *links}))

    @cached_property
    def _facility_nmis(self) -> Codes:
        return self.facility_linked_nmis()

    def codes(self, scope: Scope, all_nmis: bool = True) -> Codes:
        if scope is Scope.NMI and not all_nmis:
            return self._facility_nmis
        if scope not in self._codes:
            named = self._named_nmis(name for name in self._own if INPUTS[name].scope is Scope.NMI)
            metered = self.meters(self.grid, all_nmis).nmis_seen(self.cut)
            self._codes[scope] = merged([*named, metered], self._later_nmis)
        return self._codes[scope]

    def _facts_on(self, name: str, days: Days) -> Facts:
        if days == self._days or (INPUTS[name].standing and days[1] <= self.grid.last_day):
            return self.table.facts(name, self.cut)
        if (name, days) not in self._fact_tables:
            self._fact_tables[name, days] = self.log.fact_table(days, [name])
        return self._fact_tables[name, days].facts(name, self.cut)

    def facts(self, name: str, grid: Grid) -> Facts:
        return self._facts_on(name, (grid.first_day, grid.last_day))

    def is_supplied(self, name: str, grid: Grid) -> bool:
        if grid not in self._supplied:
            shapes = self.log.shapes(Query((ValuesSupplied.topic,), (grid.first_day, grid.last_day)))
            self._supplied[grid] = {name for each in shapes for name in each.variables.split()}
        return SUPPLIED + name in self._supplied[grid] and bool(self.facts(SUPPLIED + name, grid))

    def meters(self, grid: Grid, all_nmis: bool) -> MeterTable:
        if (grid, all_nmis) not in self._meter_tables:
            # A Trading Day ends at 08:00 on the next calendar day.
            days, log = (grid.first_day, grid.last_day + DAY), self.log
            table = log.meter_table(days) if all_nmis else log.facility_meter_table(days, self._facility_nmis)
            self._meter_tables[grid, all_nmis] = table
        return self._meter_tables[grid, all_nmis]

    def first_measured_day(self) -> date:
        days = date.min, self._day_before
        shapes = [*self.log.shapes(meter_query(days)), *self.log.shapes(fact_query(days, ["SCADA_F_DI"]))]
        return min((each.first_day for each in shapes), default=date.max)

    def delivered_before(self, suffix: str, nmis: Sequence[str]) -> set[str]:
        return delivered_before(self.log, self.grid.first_day, suffix, nmis)

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        if not days:
            return np.zeros((1, 0))
        dated = self.series(name, days[0], days[-1])
        latest = np.searchsorted(dated.starts, np.array(days, "datetime64[us]"), "right") - 1
        return np.append(dated.values, np.nan)[latest][None, :]

    def series(self, name: str, first_day: date, last_day: date) -> Series:
        facts = self._facts_on(name, (first_day, last_day))
        rows = self.codes(INPUTS[name].scope).rows_of(facts.scopes)[facts.scope_ids]
        return _in_order(rows, facts.periods.view("datetime64[us]"), facts.numbers)

    def _latest_versions(self, first_day: date) -> dict[date, int]:
        """The position of each earlier period's latest statement, by the period's first day."""
        entries = self.log.statement_entries((first_day, self._day_before))
        return dict(sorted({entry.first_day: entry.position for entry in entries}.items()))

    def _carried(self, first_day: date) -> Iterator[Iterable[tuple[str, str, date, float]]]:
        for week, position in self._latest_versions(first_day).items():
            if week not in self._unissued:
                yield self.log.carried(position)
        for refunds in self._unissued.values():
            yield ((*key, amount) for key, amount in refunds.items())

    def issued(self, name: str, first_day: date) -> Series:
        row_of, found = {code: row for row, code in enumerate(self.codes(shape_of(name)[0]))}, []
        for carried in self._carried(first_day):
            found += [
                (row_of.get(code, NO_ROW), day, amount)
                for each, code, day, amount in carried
                if each == name and first_day <= day <= self._day_before
            ]
        rows, days, amounts = zip(*found, strict=True) if found else ((), (), ())
        return _in_order(
            np.array(rows, np.int64), np.array(days, "datetime64[us]"), np.array(amounts, np.float64)
        )

    def unissued(self, first_day: date) -> list[Period]:
        counted = {*self._latest_versions(first_day), *self._unissued}
        return [each for each in periods_over(first_day, self._day_before) if each.first_day not in counted]

    def between(self, first_day: date, last_day: date, *, all_nmis: bool) -> list[Inputs]:
        grids = self.log.schedule.grids(first_day, last_day)
        return [GridInputs(self, grid, all_nmis=all_nmis) for grid in grids]


def _in_order(rows: Rows, starts: NDArray[np.datetime64], values: Values) -> Series:
    """Without the values of entities that have no row."""
    order = np.lexsort((rows, starts))
    order = order[rows[order] != NO_ROW]
    return Series(rows[order], starts[order], values[order])
