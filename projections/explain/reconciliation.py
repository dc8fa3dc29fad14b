"""Compares a received statement with this ledger's result, and finds where they first part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.gaps import Gap
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Flag, Number, Scope, Variable
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from ledger.rules.engine.dependence import Cell, Dependence
from ledger.rules.settlement.entitlement import Entitlement
from projections.explain.explanation_nodes import as_decimal, unit_of
from projections.explain.statement_rows import is_listed
from projections.facts.entities import rows_of
from projections.frames.results import Result
from projections.settlement.replay import Replay

# A cause is looked for much more finely than money is compared.
_QUANTITY_TOLERANCE = 5e-10
_RELATIVE_TOLERANCE = 1e-9
_IS_OWN_NMI = "isStandAlone_N_D"


@dataclass(frozen=True)
class Difference:
    variable: str
    scope: str
    period: str
    theirs: Decimal
    ours: Decimal
    difference: Decimal
    unit: str
    meaning: str


def difference_in(variable: Variable, code: str, period: str, theirs: float, ours: float) -> Difference:
    values = as_decimal(round(theirs, 9)), as_decimal(round(ours, 9))
    return Difference(
        variable.name, code, period, *values, values[0] - values[1], unit_of(variable), variable.meaning
    )


@dataclass(frozen=True, repr=False)
class Reconciliation(Result):
    _main = "differences"

    # Beside AEMO's own figures, it is empty in the operator's ledger, and the week is their first.
    participant: str
    week: date
    # None where the file does not say.
    version: int | None
    # The amounts that differ by more than the tolerance, and the deepest values at which the two part.
    differences: tuple[Difference, ...]
    causes: tuple[Difference, ...]
    # The content of a Notice of Disagreement. None when there is nothing to disagree with.
    notice: str | None
    # What our result took as zero.
    missing: tuple[Gap, ...]
    warnings: tuple[str, ...]
    # How many of AEMO's own figures were compared. None for a statement.
    published: int | None = None
    # Each line of the invoice, whether or not it differs. Positive is paid by the participant.
    lines: tuple[Difference, ...] = ()

    @property
    def agrees(self) -> bool:
        return not self.differences


class GroupedCause(NamedTuple):
    """One variable of one entity, in all the periods where it differs."""

    largest: Difference
    periods: int
    first: str
    last: str

    @property
    def when(self) -> str:
        return self.first if self.periods == 1 else f"{self.periods:,} periods, {self.first} to {self.last}"


def group_causes(causes: Iterable[Difference]) -> list[GroupedCause]:
    alike = defaultdict(list)
    for each in causes:
        alike[each.variable, each.scope].append(each)
    return [
        GroupedCause(
            max(own, key=lambda each: abs(each.difference)),
            len(own),
            min(each.period for each in own),
            max(each.period for each in own),
        )
        for own in alike.values()
    ]


class Comparison:
    def __init__(self, replay: Replay, participant: str, theirs: pl.DataFrame, is_complete: bool) -> None:
        """`theirs` has variable, scope, period and value. If it `is_complete`, what it leaves out is zero."""
        self._replay, self._calculation = replay, replay.calculation
        self._entitlement = Entitlement(replay.rulebook, replay.calculation, participant)
        self._is_complete, self._dependence = is_complete, Dependence(replay.calculation)
        self._stated = {
            str(name): rows for (name,), rows in theirs.partition_by("variable", as_dict=True).items()
        }
        self._rows_of_scope = cache(self._find_rows)
        self._ours = cache(lambda name: self._calculation.value_at(name, self._rows(name)))
        self._theirs, self._differs = cache(self._lay_out), cache(self._find_differences)
        self._parts_below = cache(lambda cell: frozenset(self._differing_operands(cell)))
        self._may_differ_below = cache(self._reads_a_difference)

    def _is_numeric(self, name: str) -> bool:
        return name in self._calculation.formulas or (
            name in INPUTS and isinstance(INPUTS[name].domain, Number | Flag)
        )

    def _find_rows(self, scope: Scope) -> Rows:
        """Those that are compared. Of the NMIs, only the participant's, and any that its statement names."""
        codes = self._replay.inputs.codes(scope)
        if scope is not Scope.NMI:
            return np.arange(len(codes))
        stated = (
            rows for name, rows in self._stated.items() if self._calculation.variable(name).scope is scope
        )
        rows = np.unique(
            np.concatenate(
                [
                    self._entitlement.rows(scope),
                    *(rows_of(each["scope"].unique(), codes.series) for each in stated),
                ]
            )
        )
        return np.asarray(rows[rows != NO_ROW])

    def _rows(self, name: str) -> Rows:
        return self._rows_of_scope(self._calculation.variable(name).scope)

    def _lay_out(self, name: str) -> Values:
        """NaN where their statement says nothing."""
        variable, inputs, compared = self._calculation.variable(name), self._replay.inputs, self._rows(name)
        codes, labels = (
            inputs.codes(variable.scope).series.gather(compared),
            inputs.grid.labels(variable.grain),
        )
        laid = np.full((len(codes), len(labels)), np.nan)
        # A statement leaves out a share or a rate that would give away a total that the bill does not need.
        may_be_left_out = self._entitlement.rests_on_totals(name) and unit_of(variable) != "$"
        if self._is_complete and is_listed(self._replay, name) and not may_be_left_out:
            laid[self._entitlement.cells(name, rows=compared)] = 0
        if name in self._stated:
            stated = self._stated[name].sort("period")
            rows, values = rows_of(stated["scope"], codes), stated["value"].to_numpy()
            first = np.searchsorted(labels, stated["period"].to_numpy().astype(str), "left")
            last = np.searchsorted(labels, stated["period"].to_numpy().astype(str), "right")
            if name not in self._calculation.formulas and INPUTS[name].standing:
                last[:] = len(labels)
            # A value that fills several columns goes in from its last, so that a later one replaces it.
            for offset in reversed(range(int((last - first).max()))):
                fits = (rows != NO_ROW) & (first + offset < last)
                laid[rows[fits], first[fits] + offset] = values[fits]
        return laid

    def _find_differences(self, name: str) -> Mask:
        theirs, ours = self._theirs(name), self._ours(name)
        return np.asarray(np.abs(theirs - ours) > _QUANTITY_TOLERANCE + _RELATIVE_TOLERANCE * np.abs(ours))

    def _difference(self, cell: Cell) -> Difference:
        variable, inputs = self._calculation.variable(cell.name), self._calculation.inputs
        place = inputs.codes(variable.scope)[cell.row], self._dependence.labels(variable.grain)[cell.column]
        at = int(np.searchsorted(self._rows(cell.name), cell.row)), cell.column
        theirs, ours = self._theirs(cell.name)[at], self._ours(cell.name)[at]
        return difference_in(variable, *place, theirs, ours)

    def results(self, tolerance: float) -> list[Cell]:
        """The daily amounts that differ by more than a number of dollars."""
        grid, rulebook = self._calculation.inputs.grid, self._replay.rulebook
        periods = set(grid.first_columns(rulebook.result_grain))
        return [
            Cell(name, int(row), int(column))
            for name in rulebook.results
            if self._calculation.formulas[name].unit == "$"
            for row, column in np.argwhere(
                np.abs(self._theirs(name) - self._calculation.value(name)) > tolerance
            )
            if column in periods
        ]

    def differences(self, cells: Sequence[Cell]) -> list[Difference]:
        return [self._difference(cell) for cell in cells]

    def _differing_operands(self, cell: Cell) -> Iterator[Cell]:
        """It looks through variables of which their statement says nothing."""
        formula = self._calculation.formulas.get(cell.name)
        if not formula or (self._calculation.inputs.keeper and formula.is_market_wide):
            return
        for block in self._dependence.blocks(cell):
            (name, scope, lag), rows, columns = block
            if scope or lag or not self._is_numeric(name):
                continue
            rows = rows[np.isin(rows, self._rows(name))]
            cells = np.searchsorted(self._rows(name), rows)[:, None], np.array(columns)
            differing, unknown = self._differs(name)[cells], np.isnan(self._theirs(name)[cells])
            yield from (Cell(name, int(rows[r]), columns[c]) for r, c in np.argwhere(differing))
            if self._may_differ_below(name):
                for r, c in np.argwhere(unknown):
                    yield from self._parts_below(Cell(name, int(rows[r]), columns[c]))

    def _reads_a_difference(self, name: str) -> bool:
        operands = self._calculation.reads_of(name).operands if name in self._calculation.formulas else ()
        return any(
            self._is_numeric(each.name)
            and (self._differs(each.name).any() or self._may_differ_below(each.name))
            for each in operands
        )

    def causes(self, results: Sequence[Cell]) -> list[Difference]:
        """Under those results, the values that differ though none of their operands does."""
        seen, waiting, deepest = set(results), list(results), []
        while waiting:
            below = self._parts_below(cell := waiting.pop())
            deepest += [] if below else [cell]
            waiting += below - seen
            seen |= below
        if results and _IS_OWN_NMI in self._calculation.formulas:
            # Our sums leave out an NMI that only the statement bills, so the search does not reach it.
            rows, differs = self._rows(_IS_OWN_NMI), self._differs(_IS_OWN_NMI)
            deepest += {Cell(_IS_OWN_NMI, int(rows[r]), int(c)) for r, c in np.argwhere(differs)} - {*deepest}
        # A month's or a year's value has a cell on each of its days.
        once = dict.fromkeys(self.differences(sorted(deepest)))
        return [*self._unknown_entities(), *once] if results else []

    def _unknown_entities(self) -> Iterator[Difference]:
        """The first value of each NMI, facility or contract that they bill and this ledger lacks."""
        named = set()
        for name, stated in self._stated.items():
            scope = self._calculation.variable(name).scope
            unknown = stated.filter(
                rows_of(stated["scope"], self._replay.inputs.codes(scope).series) == NO_ROW
            )
            for code, period, value in (
                unknown.unique("scope", keep="first", maintain_order=True)
                .select("scope", "period", "value")
                .iter_rows()
            ):
                if (
                    (scope, code) not in named
                    and value
                    and unit_of(self._calculation.variable(name)) != "flag"
                ):
                    named.add((scope, code))
                    yield difference_in(self._calculation.variable(name), code, period, value, 0)
