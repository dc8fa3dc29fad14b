"""The nodes of an explanation, and each one's direct operands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from ledger.rules.calendar.market_time import DAY, Grain, day_label, period_label
from ledger.rules.catalogue import INPUTS, METER_DATA, SUPPLIED
from ledger.rules.catalogue.variables import Flag, Input, Number, Scope, Variable
from ledger.rules.engine.arrays import Values
from ledger.rules.engine.channels import SIGN_OF_CHANNEL
from ledger.rules.engine.dependence import Block, Cell, Dependence
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.formula_text import formula_text
from ledger.rules.engine.inputs import Operand, column_starts
from ledger.rules.engine.reads import LookBack, LookBackKind
from ledger.rules.settlement.entitlement import Entitlement
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from projections.explain.former_owners import has_had_another_owner
from projections.explain.history import Origin, Origins, readings_within
from projections.frames.results import Result
from projections.settlement.replay import Replay

# A wide block of flags or links says little more in its fifth row than in its second.
_FLAGS_SHOWN = 2


@dataclass(frozen=True, repr=False)
class Explanation(Result):
    _main = "children"

    variable: str
    scope: str
    period: str
    # A number, or the code that a link or a class holds. None where there is no single value.
    value: Decimal | str | None
    unit: str
    meaning: str
    # calculated, supplied, input, reading, absent, issued, other days, or others for the rest of a wide sum.
    kind: str
    equation: int | None = None
    clause: str = ""
    formula: str = ""
    origin: Origin | None = None
    children: tuple["Explanation", ...] = ()
    # True for a calculated value whose operands are not shown here.
    collapsed: bool = False


# A node, and its cell if it has operands of its own.
Child = tuple[Explanation, Cell | None]


def as_decimal(value: float) -> Decimal:
    """Thirteen digits keep every cent, and none of a float's noise."""
    return Decimal(f"{Decimal(f'{value:.13g}') + 0:f}")


def unit_of(variable: Variable) -> str:
    if isinstance(variable, Input):
        domain = variable.domain
        return domain.unit if isinstance(domain, Number) else "flag" if isinstance(domain, Flag) else ""
    return variable.unit if isinstance(variable, Formula) else "MWh"


class Nodes:
    def __init__(self, replay: Replay, terms: int | None, viewer: str | None) -> None:
        self._replay, self._calculation, self._inputs = replay, replay.calculation, replay.inputs
        self._terms, self._dependence = terms, Dependence(replay.calculation, only_counted=True)
        self._origins = Origins(replay.log, viewer)
        self.entitlement = Entitlement(replay.rulebook, replay.calculation, viewer) if viewer else None

    def _bare(
        self, name: str, scope: str, period: str, value: Decimal | str | None, kind: str
    ) -> Explanation:
        variable = self._calculation.variable(name)
        described = unit_of(variable), variable.meaning, kind, variable.equation, variable.clause
        return Explanation(name, scope, period, value, *described)

    def node(self, operand: Operand, row: int, column: int) -> Child:
        name, calculation = operand.name, self._calculation
        variable = calculation.variable(name)
        code = self._inputs.codes(operand.scope or variable.scope)[row]
        period = self._dependence.labels(variable.grain)[column]
        if not isinstance(variable, Formula):
            if fact := self._inputs.fact_at(operand, row, column):
                return self._fact(name, fact), None
            default = INPUTS[name].default
            taken = as_decimal(default or 0) if isinstance(INPUTS[name].domain, Number | Flag) else None
            return self._bare(name, code, period, taken, "absent"), None
        node = self._bare(
            name,
            code,
            period,
            as_decimal(calculation.value_at(name, np.array([row]))[0, column]),
            "calculated",
        )
        if fact := self._inputs.fact_at(Operand(SUPPLIED + name), row, column):
            return replace(node, kind="supplied", origin=self._origins.of(fact)), None
        if variable.is_market_wide and self._inputs.keeper:
            return replace(node, kind="absent"), None
        is_closed = self.entitlement and variable.is_market_wide
        if not (own := variable.on(self._dependence.day_of(Cell(name, row, column)))):
            return replace(node, formula="0, since this day's rulebook has no such variable"), None
        node = replace(
            node, formula=formula_text(own), equation=own.equation, clause=own.clause, collapsed=True
        )
        return node, None if is_closed else Cell(name, row, column)

    def _fact(self, name: str, fact: dict[str, Any]) -> Explanation:
        declared = INPUTS[name]
        value = Decimal(fact["value"]) if isinstance(declared.domain, Number | Flag) else fact["value"]
        node = self._bare(name, fact["scope"], period_label(declared.grain, fact["period"]), value, "input")
        return replace(node, origin=self._origins.of(fact))

    def children(self, cell: Cell) -> list[Child]:
        reads, found = self._dependence.reads(cell), list[Child]()
        formula = self._calculation.formulas[cell.name]
        code = self._inputs.codes(formula.scope)[cell.row]
        for block in self._dependence.blocks(cell):
            is_meter = block.operand.name == METER_DATA.name
            found += (
                [(each, None) for each in self._readings(cell.row, cell.column)]
                if is_meter
                else self._block(block, with_stated_zeros=bool(reads.counts))
            )
        others = [node for each in reads.look_backs for node in self._looked_back(each, cell, code)]
        others += [self._as_issued(version, code, cell) for version in reads.versions]
        found.sort(key=lambda each: each[0].unit in ("flag", ""))
        return [*found, *((node, None) for node in others)]

    def _sizes(self, block: Block) -> Values:
        """What ranks a block's cells: the value, or for a link or a class whether there is one."""
        name, cells = block.operand.name, block.cells
        if name in self._calculation.formulas:
            sizes = self._calculation.value_at(name, block.rows)[:, block.columns]
        elif isinstance(INPUTS[name].domain, Number | Flag):
            sizes = self._inputs.numbers(name, scope=block.operand.scope, lag=block.operand.lag, absent=0.0)[
                cells
            ]
        else:
            sizes = (self._inputs.facts_in_force(name)[cells] >= 0).astype(np.float64)
        return sizes

    def _block(self, block: Block, *, with_stated_zeros: bool) -> list[Child]:
        sizes, operand = self._sizes(block), block.operand
        is_shown = sizes != 0 if sizes.size > 1 else np.ones(sizes.shape, bool)
        if with_stated_zeros and operand.name not in self._calculation.formulas:
            # An outage is an availability of zero.
            is_shown |= self._inputs.is_given(operand.name)[block.cells]
        if self.entitlement:
            is_shown &= self.entitlement.cells(operand.name, operand.scope, block.rows)[:, block.columns]
        rows, columns = np.nonzero(is_shown)
        order = np.argsort(-np.abs(sizes[rows, columns]), kind="stable")
        is_sum = unit_of(self._calculation.variable(operand.name)) not in ("flag", "")
        count = self._terms and (self._terms if is_sum else min(self._terms, _FLAGS_SHOWN))
        # Folding one term would save nothing.
        kept, rest = (
            (order, order[:0]) if not count or len(order) <= count + 1 else (order[:count], order[count:])
        )
        found = [self.node(operand, int(block.rows[rows[n]]), block.columns[columns[n]]) for n in kept]
        if len(rest):
            total = as_decimal(sizes[rows[rest], columns[rest]].sum()) if is_sum else None
            found.append((self._others(operand.name, len(rest), total), None))
        return found

    def _others(self, name: str, count: int, total: Decimal | None) -> Explanation:
        return replace(
            self._bare(name, "", "", total, "others"), meaning=f"{count:,} more", equation=None, clause=""
        )

    def _readings(self, nmi_row: int, column: int) -> Iterator[Explanation]:
        grid, nmi = self._inputs.grid, self._inputs.codes(Scope.NMI)[nmi_row]
        start = grid.starts(Grain.TRADING_INTERVAL)[column]
        rows = self._inputs.channel_days(nmi_row).filter(day=start.date()).sort("suffix")
        settled = [row for row in rows.iter_rows(named=True) if row["suffix"][0] in SIGN_OF_CHANNEL]
        for row in settled:
            meaning = "Generation" if SIGN_OF_CHANNEL[row["suffix"][0]] > 0 else "Consumption"
            for opens, mwh in readings_within(row, start, grid.trading_minutes):
                period = period_label(Grain.TRADING_INTERVAL, opens)
                node = self._bare(METER_DATA.name, f"{nmi}/{row['suffix']}", period, mwh, "reading")
                yield replace(node, meaning=f"{meaning} reading", origin=self._origins.of(row))
        if not settled:
            yield self._bare(
                METER_DATA.name, nmi, period_label(Grain.TRADING_INTERVAL, start), None, "absent"
            )

    def _looked_back(self, read: LookBack, cell: Cell, code: str) -> Sequence[Explanation]:
        scope = self._calculation.variable(read.name).scope
        code = code if scope is self._calculation.variable(cell.name).scope else ""
        viewer = self.entitlement.participant if self.entitlement and code else None
        if viewer and has_had_another_owner(self._replay, viewer, scope)[cell.row, -1]:
            return [self._bare(read.name, code, "earlier days", None, "other days")]
        if read.kind is LookBackKind.FACTS:
            nodes = self._facts(read, cell, code)
        elif not (days := self._days_counted(read, cell)):
            return []
        elif read.kind is LookBackKind.CALCULATED:
            return [self._bare(read.name, code, f"{days[0]} to {days[1]}", None, "other days")]
        else:
            nodes = self._issued(read._replace(first_day=days[0]), code)
        count = len(nodes) if not self._terms or len(nodes) <= self._terms + 1 else self._terms
        latest = [build() for build in nodes[len(nodes) - count :]]
        return latest + [self._others(read.name, len(nodes) - count, None)] * (len(nodes) > count)

    def _days_counted(self, read: LookBack, cell: Cell) -> tuple[date, date] | None:
        """The first and the last."""
        days = np.arange(np.datetime64(read.first_day), np.datetime64(read.last_day) + 1)
        days = days[self._dependence.counted(cell, read.name, days, Grain.DAY)]
        return (days[0].item(), days[-1].item()) if len(days) else None

    def _facts(self, read: LookBack, cell: Cell, code: str) -> list[Callable[[], Explanation]]:
        facts = self._replay.log.facts((read.first_day, read.last_day), variables=[read.name])
        facts = facts.filter(scope=code).sort("period")
        if INPUTS[read.name].standing:
            held = facts.filter(pl.col("period").dt.date() <= read.first_day)
            facts = facts.slice(max(0, len(held) - 1))
        grain, grid = INPUTS[read.name].grain, self._inputs.grid
        if Operand(read.name) in self._dependence.reads(cell).operands:
            # Those of the week itself are listed with the operands.
            facts = facts.filter(~pl.col("period").is_between(*column_starts(grid, grain)[[0, -1]].tolist()))
        starts = facts["period"].to_numpy()
        facts = facts.filter(self._dependence.counted(cell, read.name, starts, grain))
        return [partial(self._fact, read.name, fact) for fact in facts.iter_rows(named=True)]

    def _issued(self, read: LookBack, code: str) -> list[Callable[[], Explanation]]:
        log, found = self._replay.log, []
        latest = {
            e.first_day: e.position for e in log.statement_entries((read.first_day, read.last_day - DAY))
        }
        for _, position in sorted(latest.items()):
            statement = log.read(position, StatementIssued)
            amounts = [
                n
                for name, who, day, n in statement.carried
                if (name, who) == (read.name, code) and day >= read.first_day
            ]
            if amounts:
                found.append(
                    partial(self._billed, read.name, code, statement.period.label, sum(amounts), position)
                )
        return list(found)

    def _as_issued(self, version: int, code: str, cell: Cell) -> Explanation:
        rulebook, index = (
            self._replay.rulebook,
            [each.version for each in self._replay.earlier].index(version),
        )
        statement, name = self._replay.earlier[index], rulebook.result_name("NOINT")
        day: date = statement.week if statement.period.is_month else self._inputs.grid.days[cell.column]
        amount = decode_daily_amounts(statement.payload, name).get((name, code, day), 0)
        position = self._replay.log.statement_entries((statement.week, statement.week))[index].position
        node = self._billed(name, code, day_label(rulebook.result_grain, day), amount, position)
        return replace(node, meaning=f"{node.meaning}, in version {version}")

    def _billed(self, name: str, code: str, period: str, amount: float, position: int) -> Explanation:
        return replace(
            self._bare(name, code, period, as_decimal(amount), "issued"),
            origin=self._origins.of({"position": position}),
        )
