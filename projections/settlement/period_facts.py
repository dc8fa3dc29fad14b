"""Reads what one calculation needs from the log: its own days at once, and other days when asked."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, cached_property, partial

import numpy as np
import polars as pl

from ledger.documents import payloads
from ledger.documents.events import MeterDataRevised, ValuesSupplied
from ledger.rules.calendar.market_time import DAY, Grid
from ledger.rules.calendar.periods import Period, periods_over
from ledger.rules.catalogue import INPUTS, KEEPER, SUPPLIED
from ledger.rules.catalogue.variables import Scope, shape_of
from ledger.rules.engine.arrays import NO_ROW, Values
from ledger.rules.engine.inputs import Inputs, Series
from ledger.rules.settlement.results import DailyAmounts
from ledger.statements.events import StatementIssued
from projections.facts.entities import find_codes, rows_of
from projections.facts.log_view import Days, LogView
from projections.settlement.grid_inputs import GridInputs, read_channel_days

_NO_FACTS = pl.DataFrame(schema=payloads.FACTS)
_DATED_AMOUNTS = pl.Schema({"scope": pl.String(), "period": pl.Date(), "value": pl.Float64()})
_FACILITY_METERS = ("N2F", "IML2NS")


class PeriodFacts:
    """Gives the inputs of a grid, and is their `History`."""

    def __init__(
        self,
        log: LogView,
        grid: Grid,
        participants: Iterable[str] = (),
        carried: DailyAmounts | None = None,
    ) -> None:
        """`participants` are given a row even if no fact names them any longer.

        For a grid that starts within a period, `carried` has the refunds of that period's earlier days.
        """
        self.log, self._grid, self._carried = log, grid, carried or {}
        self._before_period = Period.holding(grid.first_day).first_day - DAY
        # The day before holds the SCADA reading that sets the first interval's runway.
        facts = log.facts((grid.first_day - DAY, grid.last_day))
        self._facts = {
            str(name): rows if INPUTS[str(name)].grain.is_interval else rows.sort("period", "scope")
            for (name,), rows in facts.partition_by("variable", as_dict=True).items()
        }
        self.participants = tuple(participants)
        self._codes = find_codes(self._facts, self.participants)
        self._other_facts: dict[tuple[str, Days], pl.DataFrame] = {}
        self._statements: dict[int, StatementIssued] = {}

    @cached_property
    def inputs(self) -> GridInputs:
        return GridInputs(
            self._grid,
            self,
            self._codes_of,
            self._own_facts,
            partial(read_channel_days, self.log, self._grid),
        )

    @cached_property
    def _nmis(self) -> list[str]:
        days = self._grid.first_day, self._grid.last_day + DAY
        metered = self.log.metered_nmis(days)
        return (
            pl.concat([pl.Series(self._codes[Scope.NMI], dtype=pl.String), metered]).unique().sort().to_list()
        )

    def _codes_of(self, scope: Scope) -> Sequence[str]:
        return self._nmis if scope is Scope.NMI else self._codes[scope]

    def _own_facts(self, name: str) -> pl.DataFrame:
        return self._facts.get(name, _NO_FACTS)

    def _facts_on(self, name: str, days: Days) -> pl.DataFrame:
        if name == KEEPER or (INPUTS[name].standing and days[1] <= self._grid.last_day):
            return self._own_facts(name)
        return self.log.facts(days, [INPUTS[name].subject], [name]).sort("period", "scope")

    @cached_property
    def first_measured_day(self) -> date:
        index, position = self.log.index, self.log.position
        entries = index.entries(position, topics=[MeterDataRevised.topic])
        entries += index.entries(position, variables=["SCADA_F_DI"])
        return min((entry.first_day for entry in entries), default=date.max)

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        if not days:
            return np.zeros((1, 0))
        dated = self._facts_on(name, (days[0], days[-1]))
        latest = np.searchsorted(dated["period"].to_numpy(), np.array(days, "datetime64[us]"), "right") - 1
        return np.append(dated["value"].cast(pl.Float64).to_numpy(), np.nan)[latest][None, :]

    def series(self, name: str, first_day: date, last_day: date) -> Series:
        key = name, (first_day, last_day)
        if key not in self._other_facts:
            self._other_facts[key] = self._facts_on(*key)
        return self._series(self._other_facts[key], INPUTS[name].scope)

    def _series(self, dated: pl.DataFrame, scope: Scope) -> Series:
        known = dated.with_columns(row=rows_of(dated["scope"], self._codes_of(scope))).filter(
            pl.col("row") != NO_ROW
        )
        starts, values = known["period"].cast(pl.Datetime("us")), known["value"].cast(pl.Float64)
        return Series(known["row"].to_numpy(), starts.to_numpy(), values.to_numpy())

    def _latest_versions(self, first_day: date) -> dict[date, int]:
        """The position of each earlier period's latest statement, by the period's first day."""
        entries = self.log.statement_entries((first_day, self._before_period))
        return dict(sorted({entry.first_day: entry.position for entry in entries}.items()))

    def issued(self, name: str, first_day: date) -> Series:
        rows = [(code, day, amount) for (each, code, day), amount in self._carried.items() if each == name]
        for position in self._latest_versions(first_day).values():
            if position not in self._statements:
                self._statements[position] = self.log.read(position, StatementIssued)
            rows += [row[1:] for row in self._statements[position].carried if row[0] == name]
        amounts = pl.DataFrame(rows, _DATED_AMOUNTS, orient="row")
        within = pl.col("period").is_between(first_day, self._grid.first_day, "left")
        return self._series(amounts.filter(within).sort("period", "scope"), shape_of(name)[0])

    def unissued(self, first_day: date) -> list[Period]:
        issued = self._latest_versions(first_day)
        return [p for p in periods_over(first_day, self._before_period) if p.first_day not in issued]

    def between(self, first_day: date, last_day: date, *, all_nmis: bool) -> list[Inputs]:
        return [self._inputs_on(grid, all_nmis) for grid in self.log.schedule.grids(first_day, last_day)]

    def _inputs_on(self, grid: Grid, all_nmis: bool) -> Inputs:
        linked = sorted({nmi for link in _FACILITY_METERS for nmi in self._own_facts(link)["scope"]})

        def codes(scope: Scope) -> Sequence[str]:
            return linked if scope is Scope.NMI and not all_nmis else self._codes_of(scope)

        days, index = (grid.first_day, grid.last_day), self.log.index
        has_supplied = bool(index.entries(self.log.position, topics=[ValuesSupplied.topic], days=days))
        facts = cache(
            lambda name: self._facts_on(name, days) if has_supplied or SUPPLIED not in name else _NO_FACTS
        )
        return GridInputs(
            grid,
            self,
            codes,
            facts,
            lambda nmis: read_channel_days(self.log, grid, nmis or (None if all_nmis else linked)),
        )
