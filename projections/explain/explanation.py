"""Builds an explanation's tree: deep along the largest terms, and as wide as a reader can take in."""

from collections import deque
from dataclasses import replace
from functools import cache

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.engine.dependence import Cell
from ledger.rules.engine.inputs import Operand
from ledger.statements.events import StatementIssued, version_name
from projections.explain.explanation_nodes import Child, Explanation, Nodes
from projections.explain.history import Origins, Revision
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay, replay_issued

# Past this many nodes, only the largest value of each variable is opened.
_EASILY_READ = 150


def explain(
    replay: Replay,
    name: str,
    code: str,
    period: str,
    *,
    depth: int | None,
    terms: int | None,
    viewer: str | None,
) -> Explanation:
    """`code` and `period` are spelt as the ledger spells them."""
    if name != METER_DATA.name and name not in replay.rulebook.formulas and name not in INPUTS:
        raise RefusedError(f"the rulebook {replay.rulebook.name} has no {name}")
    nodes, variable = Nodes(replay, terms, viewer), replay.calculation.variable(name)
    codes, labels = replay.inputs.codes(variable.scope), replay.inputs.grid.labels(variable.grain)
    if period not in labels:
        raise RefusedError(f"{period} does not start a period of {name} in that week or month")
    row, column = codes.index(code) if code in codes else None, labels.index(period)
    # One answer for both, so that a refusal does not tell a participant what exists.
    if row is None or (
        nodes.entitlement and not nodes.entitlement.cells(name, rows=np.array([row]))[0, column]
    ):
        whose = "that you can see " if viewer else ""
        raise RefusedError(f"there is no {name} {whose}for {code or 'the market'} in {period}")
    if name == METER_DATA.name:
        name = "SOMS_N_I"
    return _Tree(nodes, depth).build(nodes.node(Operand(name), row, column))


class _Tree:
    def __init__(self, nodes: Nodes, depth: int | None) -> None:
        self._children = cache(nodes.children)
        self._depth = depth
        # Each opened cell, and the one under which its operands are shown.
        self._opened: dict[Cell, Cell | None] = {}

    def build(self, root: Child) -> Explanation:
        if root[1] and self._depth != 0:
            self._open_largest(root[1], None, 1, set())
            self._open_nearest(root[1])
        return self._assemble(root, None)

    def _worth_opening(self, cell: Cell, level: int) -> list[Cell]:
        """Below the first level, flags stay closed, and so does a zero that stands beside other terms."""
        if self._depth is not None and level >= self._depth:
            return []
        children = [(node, child) for node, child in self._children(cell) if child]
        terms = [(node, child) for node, child in children if node.unit != "flag"]
        telling = [child for node, child in terms if node.value or len(terms) == 1]
        return telling + [child for _, child in children if level == 1 and child not in telling]

    def _open_largest(self, cell: Cell, parent: Cell | None, level: int, names: set[str]) -> None:
        self._opened[cell] = parent
        names.add(cell.name)
        for child in self._worth_opening(cell, level):
            if child.name not in names:
                self._open_largest(child, cell, level + 1, names)

    def _open_nearest(self, root: Cell) -> None:
        size = sum(len(self._children(cell)) for cell in self._opened)
        waiting = deque([(root, 1)])
        while waiting and size < _EASILY_READ:
            cell, level = waiting.popleft()
            for child in self._worth_opening(cell, level):
                if child not in self._opened:
                    self._opened[child] = cell
                    size += len(self._children(child))
                if self._opened[child] == cell:
                    waiting.append((child, level + 1))

    def _assemble(self, child: Child, parent: Cell | None) -> Explanation:
        node, cell = child
        if cell is None or cell not in self._opened or self._opened[cell] != parent:
            return node
        return replace(
            node, children=tuple(self._assemble(each, cell) for each in self._children(cell)), collapsed=False
        )


def calculated_revisions(
    log: LogView, week: Period, name: str, code: str, period: str, viewer: str | None
) -> list[Revision]:
    """A calculated value in each issued version, with the statement's event for its origin."""
    entries, origins, found = (
        log.statement_entries((week.first_day, week.first_day)),
        Origins(log, viewer),
        [],
    )
    for entry in entries:
        statement = log.read(entry.position, StatementIssued)
        node = explain(replay_issued(log, statement), name, code, period, depth=0, terms=1, viewer=viewer)
        state, origin = (
            "current" if entry is entries[-1] else "superseded",
            origins.of({"position": entry.position}),
        )
        found.append(
            Revision(
                code, period, str(node.value), state, (version_name(week, statement.version),), **vars(origin)
            )
        )
    return found
