"""Which cells of its operands one cell of a formula rests on."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.rules.calendar.market_time import DAY_START, Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Link, Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import Inputs, Operand, column_starts
from ledger.rules.engine.reads import Candidates, Reach, Reads

# A code of two parts, which part, and what that part names.
_PARTS = (
    (Scope.FACILITY_SERVICE, 0, Scope.FACILITY),
    (Scope.CONTINGENCY_FACILITY, 0, Scope.CONTINGENCY),
    (Scope.CONTINGENCY_FACILITY, 1, Scope.FACILITY),
)


class Cell(NamedTuple):
    name: str
    row: int
    column: int


class Block(NamedTuple):
    operand: Operand
    rows: Rows
    # One for each period.
    columns: list[int]

    @property
    def cells(self) -> tuple[Rows, Rows]:
        """Picks the block out of a matrix."""
        return self.rows[:, None], np.array(self.columns)


class Edge(NamedTuple):
    child: Scope
    parent: Scope
    # Each child's parent, on each of some days.
    parents: Rows


def link_edge(inputs: Inputs, link: str) -> Edge:
    domain = INPUTS[link].domain
    assert isinstance(domain, Link)
    return Edge(INPUTS[link].scope, domain.parent, inputs.parents(link))


def fixed_edges(inputs: Inputs) -> list[Edge]:
    """What a code itself says: a pair's parts, and whose a tranche is."""

    def edge(child: Scope, parent: Scope, named: list[str]) -> Edge:
        row_of = {code: row for row, code in enumerate(inputs.codes(parent))}
        return Edge(child, parent, np.array([row_of.get(code, NO_ROW) for code in named], np.int64)[:, None])

    participants, facilities = list(inputs.codes(Scope.PARTICIPANT)), list(inputs.codes(Scope.FACILITY))
    return [
        *(
            edge(pair, to, [code.split("/")[part] for code in inputs.codes(pair)])
            for pair, part, to in _PARTS
        ),
        edge(Scope.TRANCHE, Scope.PARTICIPANT, participants + [""] * len(facilities)),
        edge(Scope.TRANCHE, Scope.FACILITY, [""] * len(participants) + facilities),
    ]


class Dependence:
    def __init__(self, calculation: Calculation, *, only_counted: bool = False) -> None:
        """Without `only_counted`, it also gives the cells that would count if they had other values."""
        self._only_counted = only_counted
        self._calculation, self._inputs = calculation, calculation.inputs
        self._fixed = fixed_edges(self._inputs)
        self.labels, self._traced = cache(self._inputs.grid.labels), cache(calculation.traced)

    def day_of(self, cell: Cell) -> date:
        grid = self._inputs.grid
        return grid.days[
            cell.column * grid.day_count // grid.columns(self._calculation.variable(cell.name).grain)
        ]

    def reads(self, cell: Cell) -> Reads:
        """With `only_counted`, those of the rulebook of the cell's own day, and which of them count."""
        formula, reads = self._calculation.formulas[cell.name], self._calculation.reads_of(cell.name)
        if not (self._only_counted and (reads.look_backs or (formula.changeover and reads.operands))):
            return reads
        own = formula.on(self.day_of(cell))
        return self._traced(own) if own else Reads()

    def counted(self, cell: Cell, name: str, starts: NDArray[np.datetime64], grain: Grain) -> Mask:
        """Which of a variable's periods count towards a cell. They start as in a `Series`."""
        counts = self.reads(cell).counts or {}
        if not (which := counts.get(name) or counts.get("")):
            return np.ones(len(starts), bool)
        days = (starts - np.timedelta64(DAY_START * grain.is_interval)).astype("datetime64[D]")
        return np.broadcast_to(which(Candidates(cell.row, cell.column, days, starts)), len(starts))

    def blocks(self, cell: Cell) -> Iterator[Block]:
        calculation, grid = self._calculation, self._inputs.grid
        formula, reads = calculation.formulas[cell.name], self.reads(cell)
        labels, minutes = self.labels(formula.grain), grid.minutes(formula.grain)
        # A month or a year fills several day columns.
        first = labels.index(labels[cell.column])
        start, end = first * minutes, (first + labels.count(labels[cell.column])) * minutes
        if reads.reach & (Reach.EARLIER_PERIODS | Reach.ALL_PERIODS):
            start, end = 0, len(labels) * minutes if Reach.ALL_PERIODS in reads.reach else end
        days = self._columns(Grain.DAY, start, end).tolist()
        links = [
            each.name
            for each in reads.operands
            if each.name in INPUTS and isinstance(INPUTS[each.name].domain, Link)
        ]
        edges = [
            (edge := link_edge(self._inputs, link))._replace(parents=edge.parents[:, days]) for link in links
        ]
        is_wide = Reach.ALL_ENTITIES in reads.reach or formula.scope is Scope.GLOBAL
        related = {} if is_wide else self._related(formula.scope, cell.row, edges)
        for operand in reads.operands:
            variable = calculation.variable(operand.name)
            scope = operand.scope or variable.scope
            rows = (
                np.flatnonzero(related[scope])
                if scope in related
                else np.arange(len(self._inputs.codes(scope)))
            )
            grain, columns = variable.grain, self._columns(variable.grain, start, end)
            if reads.counts:
                columns = columns[
                    self.counted(cell, operand.name, column_starts(grid, grain)[columns], grain)
                ]
            periods = self.labels(grain)
            if own := [c for c in columns.tolist() if c == columns[0] or periods[c] != periods[c - 1]]:
                yield Block(operand, rows, own)

    def _columns(self, grain: Grain, start: int, end: int) -> Rows:
        minutes = self._inputs.grid.minutes(grain)
        return np.arange(start // minutes, -(-end // minutes))

    def _related(self, scope: Scope, row: int, links: list[Edge]) -> dict[Scope, Mask]:
        """By scope, the rows that the shortest chain of links leads to."""
        reached = {scope: np.arange(len(self._inputs.codes(scope))) == row}
        for edge in links:
            if edge.child is edge.parent is scope:
                reached[scope] = (
                    reached[scope]
                    | self._children(edge, reached[scope])
                    | self._parents(edge, reached[scope])
                )
        # Codes are followed only where no link leads on, so that a tranche does not join a facility
        # to itself.
        while found := self._step(reached, links) or self._step(reached, self._fixed):
            reached |= found
        return reached

    def _step(self, reached: dict[Scope, Mask], edges: list[Edge]) -> dict[Scope, Mask]:
        found: dict[Scope, Mask] = {}
        for edge in edges:
            for near, far, follow in (
                (edge.parent, edge.child, self._children),
                (edge.child, edge.parent, self._parents),
            ):
                if near in reached and far not in reached:
                    found[far] = follow(edge, reached[near]) | found.get(far, False)
        return found

    def _children(self, edge: Edge, parents: Mask) -> Mask:
        return np.asarray(np.append(parents, False)[edge.parents].any(axis=1))

    def _parents(self, edge: Edge, children: Mask) -> Mask:
        return np.isin(np.arange(len(self._inputs.codes(edge.parent))), edge.parents[children])
