"""Lays facts and readings out as the matrices that the rules read."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, Protocol

import numpy as np
import polars as pl

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY, Grain, Grid, period_label, period_start
from ledger.rules.catalogue import INPUTS, METER_DATA, SUPPLIED
from ledger.rules.catalogue.variables import Input, Link, Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, constant
from ledger.rules.engine.channels import NetEnergy
from ledger.rules.engine.inputs import History, Operand
from projections.facts.entities import Codes
from projections.facts.fact_table import MINUTE, Facts, microseconds
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut

_READING_COLUMNS = ("suffix", "day", "minutes", "readings", "line")


class InputSource(Protocol):
    """Where a grid's inputs come from."""

    @property
    def cut(self) -> Cut: ...

    @property
    def keeper(self) -> str | None: ...

    @property
    def displaces(self) -> bool: ...

    @property
    def history(self) -> History: ...

    def codes(self, scope: Scope, all_nmis: bool) -> Codes: ...

    def facts(self, name: str, grid: Grid) -> Facts: ...

    def is_supplied(self, name: str, grid: Grid) -> bool: ...

    def meters(self, grid: Grid, all_nmis: bool) -> MeterTable: ...


class GridInputs:
    """A layout is kept with its facts, and not here, so it outlasts events that do not touch them."""

    def __init__(self, source: InputSource, grid: Grid, *, all_nmis: bool = True) -> None:
        """Without `all_nmis`, only those that measure a facility."""
        self._source, self._all_nmis = source, all_nmis
        self.grid, self.history, self.keeper = grid, source.history, source.keeper
        self._net_energy: NetEnergy | None = None

    def codes(self, scope: Scope) -> Codes:
        return self._source.codes(scope, self._all_nmis)

    def facts(self, name: str) -> Facts:
        return self._source.facts(name, self.grid)

    @property
    def _day_before(self) -> "GridInputs":
        grid = Grid(self.grid.first_day - DAY, 1, self.grid.trading_minutes)
        return GridInputs(self._source, grid, all_nmis=self._all_nmis)

    def _code_lists(self, name: str, scope: Scope | None) -> list[Codes]:
        declared = INPUTS[name]
        parent = [declared.domain.parent] if isinstance(declared.domain, Link) else []
        return [self.codes(each) for each in (scope or declared.scope, *parent)]

    def stamp(self, operand: Operand) -> object:
        name, scope, lag = operand
        if name == METER_DATA.name:
            cut = self._source.cut
            return len(self.meters.history(cut, self.meter_ids)), cut.void, self.codes(Scope.NMI)
        before = self._day_before.facts(name).stamp if lag else None
        return self.facts(name).stamp, before, self._code_lists(name, scope)

    def _laid_out(
        self, kind: str, name: str, scope: Scope | None, values: Callable[[Facts], Any], absent: Any
    ) -> Any:
        """`values` gives one for each fact. `kind` names them among the layouts that are kept."""
        facts, codes = self.facts(name), self._code_lists(name, scope)
        key = kind, self.grid, scope, self._all_nmis
        known = facts.layouts.get(key)
        if not known or known[0] != codes:
            laid = _place(INPUTS[name], facts, codes[0], self.grid, len(facts) and values(facts), absent)
            laid.flags.writeable = False
            known = codes, laid
        facts.layouts[key] = codes, known[1]
        return known[1]

    def facts_in_force(self, name: str, scope: Scope | None = None) -> Rows:
        """For each entity and period, the place among its facts of the one that holds, or -1."""
        cells: Rows = self._laid_out("cells", name, scope, lambda facts: np.arange(len(facts)), NO_ROW)
        return cells

    def numbers(
        self, name: str, *, scope: Scope | None = None, lag: int = 0, absent: float = np.nan
    ) -> Values:
        own: Values = self._laid_out(f"numbers or {absent}", name, scope, lambda facts: facts.numbers, absent)
        if not lag:
            return own
        before = self._day_before.numbers(name, scope=scope, absent=absent)
        return np.concatenate([before[:, -lag:], own[:, :-lag]], axis=1)

    def is_given(self, name: str) -> Mask:
        given: Mask = self._laid_out("given", name, None, lambda facts: np.ones(len(facts), bool), False)
        return given

    def supplied(self, name: str) -> Values | None:
        return self.numbers(SUPPLIED + name) if self._source.is_supplied(name, self.grid) else None

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        def matches(facts: Facts) -> Any:
            return np.array([each in options for each in facts.texts.to_list()], bool)[facts.text_ids]

        found: Mask = self._laid_out(f"one of {options}", name, None, matches, False)
        return found

    def parents(self, link: str) -> Rows:
        codes = self._code_lists(link, None)[1]
        rows: Rows = self._laid_out(
            "parents", link, None, lambda facts: codes.rows_of(facts.texts)[facts.text_ids], NO_ROW
        )
        return rows

    def fact_at(self, operand: Operand, row: int, column: int) -> dict[str, Any] | None:
        """The stored row that holds for a cell."""
        name, scope, lag = operand
        if name.startswith(SUPPLIED) and not self._source.is_supplied(name.removeprefix(SUPPLIED), self.grid):
            return None
        inputs = self if column >= lag else self._day_before
        found = int(inputs.facts_in_force(name, scope)[row, column - lag])
        return None if found == NO_ROW else inputs.facts(name).frame(np.array([found])).row(0, named=True)

    @property
    def meters(self) -> MeterTable:
        return self._source.meters(self.grid, self._all_nmis)

    @property
    def meter_ids(self) -> Rows:
        return self.meters.ids_of(self.codes(Scope.NMI))

    def channel_days(self, row: int) -> pl.DataFrame:
        """Those in force for one NMI, without any that is displaced."""
        meters = self.meters
        rows = meters.in_force(history := meters.history(self._source.cut, self.meter_ids[row : row + 1]))
        if self._source.displaces:
            rows = np.setdiff1d(rows, meters.displaced(history))
        return meters.frame(rows, _READING_COLUMNS)

    def net_energy_of(self, rows: Rows | slice) -> NetEnergy:
        source = self._source
        return self.meters.net_energy(self.grid, source.cut, self.meter_ids[rows], displaces=source.displaces)

    @property
    def net_energy(self) -> NetEnergy:
        self._net_energy = self._net_energy or self.net_energy_of(slice(None))
        return self._net_energy


def _place(declared: Input, facts: Facts, codes: Codes, grid: Grid, values: Any, absent: float) -> Any:
    """A matrix that has, for each entity and period, the value of the fact that holds."""
    shape = len(codes), grid.columns(declared.grain)
    if not len(facts):
        return constant(absent, shape)
    entities, periods = codes.rows_of(facts.scopes)[facts.scope_ids], facts.periods
    since_opening = periods - microseconds(grid.first_day, declared.grain)
    # The last row takes the facts of entities that have no row.
    size = shape[0] + 1, shape[1]
    # Most rows stay zero, and memory that is never written is cheap.
    laid = np.full(size, absent) if absent else np.zeros(size, type(absent))
    if declared.grain.is_interval:
        step = grid.minutes(declared.grain) * MINUTE
        columns = since_opening // step
        if (misplaced := np.flatnonzero((columns * step != since_opening) & (entities != NO_ROW))).size:
            _refuse_misplaced(declared, facts.frame(misplaced[:1])["period"][0])
        laid[entities, columns] = values
    elif declared.standing:
        _place_standing(laid, entities, since_opening // (1440 * MINUTE), values)
    else:
        for column, day in enumerate(grid.days):
            start = microseconds(period_start(declared.grain, day), declared.grain)
            holds = slice(None) if declared.grain is Grain.TIMELESS else periods == start
            laid[entities[holds], column] = values[holds]
    return laid[:-1]


def _place_standing(laid: Any, entities: Rows, columns: Rows, values: Any) -> None:
    """Each value holds from its day on, until a later day's takes over."""
    opening = np.flatnonzero(columns <= 0)
    latest = np.full(len(laid), np.iinfo(np.int64).min)
    np.maximum.at(latest, entities[opening], columns[opening])
    opening = opening[columns[opening] == latest[entities[opening]]]
    laid[entities[opening]] = values[opening, None]
    later = np.flatnonzero((columns > 0) & (columns < laid.shape[1]))
    for column in np.unique(columns[later]).tolist():
        own = later[columns[later] == column]
        laid[entities[own], column:] = values[own, None]


def _refuse_misplaced(declared: Input, start: datetime) -> None:
    raise RefusedError(
        f"{declared.name} at {period_label(declared.grain, start)} was recorded for a shorter Trading "
        "Interval than that day's rulebook has: restore RULEBOOK_G_D, and withdraw such facts "
        "before changing it"
    )
