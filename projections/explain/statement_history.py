"""The rows of a statement that come from other days, or from links to what is another participant's."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from ledger.rules.calendar.market_time import DAY, Grain, midnight
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Link, Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, from_parent, spread, sum_by_parent
from ledger.rules.engine.dependence import link_edge
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import LookBack, LookBackKind, Reach, Reads
from ledger.rules.settlement.entitlement import PUBLIC_SCOPES, Entitlement
from ledger.rules.wem2023.capacity.highest_output import OPENING_OUTPUTS, highest_before
from projections.explain.former_owners import has_had_another_owner
from projections.explain.statement_table import Row, ValueCells, as_table, decimal_text, fact_rows, value_rows
from projections.settlement.replay import Replay

SUPPLIED_REMARK = "Supplied to the settlement. "
_EARLIER, _OPENING = "From other days. ", "Worked out from earlier weeks. "


def _own_formulas(replay: Replay, entitlement: Entitlement) -> Iterator[tuple[Formula, Reads]]:
    for formula in map(replay.calculation.formulas.get, entitlement.variables):
        if formula and not formula.is_market_wide and formula.scope not in PUBLIC_SCOPES:
            yield formula, replay.calculation.reads_of(formula.name)


def borrowed_values(replay: Replay, entitlement: Entitlement) -> Iterator[ValueCells]:
    """Its own values that cannot be worked out from its own data, and those that the operator supplied."""
    owned, inputs = entitlement.owned, replay.inputs
    bought = {scope: has_had_another_owner(replay, entitlement.participant, scope) for scope in Scope}
    for formula, reads in _own_formulas(replay, entitlement):
        scope = formula.scope
        days = bought[scope] & bool(reads.look_backs or Reach.EARLIER_PERIODS in reads.reach)
        links = [each.name for each in reads.operands if each.name in INPUTS]
        for child, parent, parents in (
            link_edge(inputs, n) for n in links if isinstance(INPUTS[n].domain, Link)
        ):
            parents = spread(parents, inputs.grid.day_count)
            if scope is child:
                days = days | ((parents != NO_ROW) & ~from_parent(owned[parent], parents))
            if scope is parent:
                days = days | (sum_by_parent(~owned[child], parents, len(owned[parent])) > 0)
        own, supplied = entitlement.rows(scope), inputs.supplied(formula.name)
        for remark, cells in (
            (SUPPLIED_REMARK, None if supplied is None else ~np.isnan(supplied[own])),
            ("Rests on another's data. ", days[own]),
        ):
            if cells is not None and cells.any():
                seen = entitlement.cells(formula.name, rows=own)
                yield ValueCells(
                    "market", formula.name, own, seen & spread(cells, seen.shape[1]), True, remark
                )


def look_back_rows(replay: Replay, entitlement: Entitlement) -> pl.DataFrame:
    """What the look-backs read of the entities that have only ever been its own."""
    tables, read = [as_table([])], set[LookBack]()
    for formula, reads in _own_formulas(replay, entitlement):
        if not reads.look_backs:
            continue
        scope, own = formula.scope, entitlement.rows(formula.scope)
        bought = has_had_another_owner(replay, entitlement.participant, scope) & entitlement.owned[scope]
        if not len(own := own[~bought[own].any(axis=1)]):
            continue
        tables.append(as_table(_opening_values(replay, formula, reads, own)))
        for each in (each for each in reads.look_backs if each not in read):
            read.add(each)
            if replay.calculation.variable(each.name).scope is not scope:
                continue
            if each.name not in replay.calculation.formulas:
                tables.append(as_table(_facts(replay, each, scope, own)))
            elif each.kind is LookBackKind.CALCULATED and formula.name != "MAX2_F_D":
                tables += _calculated(replay, each, own)
    return pl.concat(tables)


def _facts(replay: Replay, read: LookBack, scope: Scope, own: Rows) -> Iterator[Row]:
    codes = replay.inputs.codes(scope).series.gather(own)
    facts = replay.log.facts((read.first_day, read.last_day), [read.name])
    facts = facts.filter(pl.col("scope").is_in(codes.implode())).sort("scope", "period")
    return fact_rows(
        "input", INPUTS[read.name], facts.select("scope", "period", "value").iter_rows(), _EARLIER
    )


def _calculated(replay: Replay, read: LookBack, own: Rows) -> Iterator[pl.DataFrame]:
    """They are not facts, so they go with the other values that an own ledger takes as supplied."""
    for calculation in replay.calculation.between(read, keep=True):
        grid = calculation.inputs.grid
        is_earlier = np.array([[day < replay.inputs.grid.first_day for day in grid.days]] * len(own))
        cells = spread(is_earlier, grid.columns(calculation.variable(read.name).grain))
        yield value_rows(calculation, [ValueCells("market", read.name, own, cells, remark=_EARLIER)])


def _opening_values(replay: Replay, formula: Formula, reads: Reads, own: Rows) -> Iterator[Row]:
    """Earlier weeks' refunds, and years of output, are given as the opening values that stand for them."""
    calculation, first_day = replay.calculation, replay.inputs.grid.first_day

    def rows(name: str, day: date, values: Values, where: Mask) -> Iterator[Row]:
        codes = replay.inputs.codes(formula.scope).series.gather(own[where[own]])
        texts = decimal_text(pl.Series(values[own[where[own]]]))
        listed = ((code, midnight(day), text) for code, text in zip(codes, texts, strict=True))
        return fact_rows("input", INPUTS[name], listed, _OPENING)

    kinds = {
        each.kind: each.name
        for each in reads.look_backs
        if each.name in INPUTS or each.kind is LookBackKind.ISSUED
    }
    if LookBackKind.ISSUED in kinds:
        balance = calculation.value(formula.name)[:, 0]
        yield from rows(kinds[LookBackKind.FACTS], first_day, balance, balance != 0)
    if formula.name == "MAX2_F_D" and calculation.value("hasRequiredLevel_F_D")[own].any():
        top = highest_before(Operands(calculation, Grain.DAY))
        is_tested = calculation.value("hasRequiredLevel_F_D").sum(axis=1) > 0
        for rank, name in enumerate(OPENING_OUTPUTS):
            yield from rows(name, first_day - DAY, top[:, rank], is_tested & (top[:, 0] > 0))
