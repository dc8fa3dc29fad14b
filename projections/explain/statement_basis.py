"""What a bill rests on: the `input` and `market` sections of its statement.

With its own readings, a participant can calculate the bill again from these alone.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.rules.calendar.market_time import DAY, midnight
from ledger.rules.catalogue import INPUTS, KEEPER, TOTALS_STATED
from ledger.rules.catalogue.variables import NONE, WITHDRAWN, Subject
from ledger.rules.engine.arrays import NO_ROW
from ledger.rules.engine.inputs import Operand
from ledger.rules.settlement.entitlement import OWNERSHIP_INPUTS, PUBLIC_SCOPES, Entitlement
from ledger.statements.events import StatementIssued
from projections.explain.statement_history import borrowed_values, look_back_rows
from projections.explain.statement_table import Row, ValueCells, as_table, fact_rows, value_rows
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS
from projections.settlement.replay import Replay

_KEY = ("variable", "scope", "period")


class Basis(NamedTuple):
    rows: pl.DataFrame
    entitlement: Entitlement
    replay: Replay


def public_rows(replay: Replay, issued: StatementIssued) -> pl.DataFrame:
    """The rows that are the same on every participant's statement."""
    return pl.concat([as_table(_public_facts(replay, issued)), as_table(_withdrawn_rates(replay))])


def statement_basis(
    replay: Replay, public: pl.DataFrame, participant: str, earlier: Sequence[Basis]
) -> Basis:
    """It also takes back what the earlier versions' statements gave, and no longer holds."""
    entitlement = Entitlement(replay.rulebook, replay.calculation, participant)
    tables = [
        as_table(_own_facts(replay, entitlement, earlier)),
        look_back_rows(replay, entitlement),
        value_rows(
            replay.calculation, [*_totals(replay, entitlement), *borrowed_values(replay, entitlement)]
        ),
        public,
    ]
    rows = pl.concat(tables).unique(_KEY, keep="first", maintain_order=True)
    if earlier:
        gone = earlier[-1].rows.join(rows, _KEY, how="anti", maintain_order="left")
        rows = pl.concat([rows, _no_longer_so(replay.log, gone).with_columns(value=pl.lit(WITHDRAWN))])
    return Basis(rows, entitlement, replay)


def _totals(replay: Replay, entitlement: Entitlement) -> Iterator[ValueCells]:
    for formula in map(replay.calculation.formulas.get, entitlement.variables):
        if formula and formula.is_market_wide:
            own = entitlement.rows(formula.scope)
            cells = entitlement.cells(formula.name, rows=own)
            yield ValueCells("market", formula.name, own, cells, with_zeros=bool(formula.only_for))


def _public_facts(replay: Replay, issued: StatementIssued) -> Iterator[Row]:
    """Prices, rates, dates and loss factor codes."""
    period, days = issued.period, replay.inputs.grid.days
    yield from fact_rows("market", INPUTS[TOTALS_STATED], [("", midnight(day), "1") for day in days])
    # Interest and the timeline read days after the period.
    later = {name for name, each in INPUTS.items() if each.subject is Subject.TIMELINE or name == "BBR_G_D"}
    public = [name for name, declared in INPUTS.items() if declared.scope in PUBLIC_SCOPES and name != KEEPER]
    own_days = replay.log.fact_table((period.first_day - DAY, period.last_day), set(public) - later)
    later_days = replay.log.fact_table((period.first_day, issued.settlement_date), later)
    for name in public:
        facts = (later_days if name in later else own_days).facts(name, replay.log.cut).listed()
        yield from fact_rows(
            "market", INPUTS[name], _in_order(name, [each for each in facts if each[2] != NONE])
        )


def _withdrawn_rates(replay: Replay) -> Iterator[Row]:
    """Public standing values that any week's statement may have given, and that no longer hold."""
    log, days = replay.log, (replay.inputs.grid.first_day, replay.inputs.grid.last_day)
    names = [name for name, each in INPUTS.items() if each.scope in PUBLIC_SCOPES and each.standing]
    last_sent = max((each.cutoff or 0 for each in log.voiding(()).statement_entries()), default=0)
    sent = log.at(last_sent).voiding(()).fact_history(days, names).drop_nulls("value")
    gone = sent.join(log.facts(days, names), _KEY, how="anti").unique(_KEY, maintain_order=True)
    for name, scope, start in gone.select(_KEY).iter_rows():
        yield from fact_rows("market", INPUTS[name], [(scope, start, WITHDRAWN)])


def _in_order(name: str, facts: list[tuple[str, datetime, str]]) -> list[tuple[str, datetime, str]]:
    return facts if INPUTS[name].grain.is_interval else sorted(facts, key=lambda each: (each[1], each[0]))


def _own_facts(replay: Replay, entitlement: Entitlement, earlier: Sequence[Basis]) -> Iterator[Row]:
    """A fact is its own if it is in force for one of its entities on a day when that is its own."""
    inputs, formulas = replay.inputs, replay.calculation.formulas
    of_other_scopes = {
        operand: None
        for name in entitlement.variables
        if name in formulas and not formulas[name].is_market_wide
        for operand in replay.calculation.reads_of(name).operands
        if operand.scope
    }
    private = [
        Operand(name)
        for name, declared in INPUTS.items()
        if declared.scope not in PUBLIC_SCOPES and declared.subject is not Subject.PUBLISHED
    ]
    for name, scope, _ in [*private, *of_other_scopes]:
        # These make an entity a participant's own, so they are given for its own days alone.
        if name in OWNERSHIP_INPUTS:
            yield from _standing(replay, entitlement, name, earlier)
        elif facts := inputs.facts(name):
            held = inputs.facts_in_force(name, scope)[entitlement.cells(name, scope)]
            yield from fact_rows(
                "input", INPUTS[name], _in_order(name, facts.listed(np.unique(held[held >= 0])))
            )


def _standing(replay: Replay, entitlement: Entitlement, name: str, earlier: Sequence[Basis]) -> Iterator[Row]:
    """It ends with `none` on the day that the entity is no longer its own, and never names the next owner."""
    inputs, declared = replay.inputs, INPUTS[name]
    facts, is_own = inputs.facts(name), entitlement.owned[declared.scope]
    held = np.where(is_own, inputs.facts_in_force(name), NO_ROW)
    is_steady = is_own.all(axis=1)
    steady = held[is_steady]
    yield from fact_rows("input", declared, _in_order(name, facts.listed(np.unique(steady[steady >= 0]))))
    codes, was_own = inputs.codes(declared.scope), _listed_before(earlier, name)
    for code in sorted(was_own - {codes[row] for row in np.flatnonzero(held[:, 0] >= 0)}) if was_own else ():
        yield from fact_rows(
            "input", declared, [(code, midnight(inputs.grid.first_day), NONE)], "Not yours. "
        )
    for row in np.flatnonzero(~is_steady & (held >= 0).any(axis=1)).tolist():
        places = held[row].tolist()
        for column, (day, before, place) in enumerate(
            zip(inputs.grid.days, [NO_ROW, *places], places, strict=False)
        ):
            if place == before:
                continue
            if place == NO_ROW:
                yield from fact_rows("input", declared, [(codes[row], midnight(day), NONE)], "Not yours. ")
            else:
                ((_, start, value),) = facts.listed(np.array([place]))
                yield from fact_rows(
                    "input", declared, [(codes[row], midnight(day) if column else start, value)]
                )


def _listed_before(earlier: Sequence[Basis], name: str) -> set[str]:
    """The entities that an earlier statement gave it for on the first day."""
    found: set[str] = set()
    for _, entitlement, replay in earlier:
        codes, held = replay.inputs.codes(INPUTS[name].scope), replay.inputs.facts_in_force(name)[:, 0]
        found.update(codes.series.filter(entitlement.owned[INPUTS[name].scope][:, 0] & (held >= 0)))
    return found


def _no_longer_so(log: LogView, gone: pl.DataFrame) -> pl.DataFrame:
    """A fact can leave a statement and still hold for other weeks, as when a later one takes over."""
    holding: list[Row] = []
    for (name,), rows in (
        gone.filter(pl.col("value") != WITHDRAWN).partition_by("variable", as_dict=True).items()
    ):
        if declared := INPUTS.get(str(name)):
            days = [date.fromisoformat(f"{label}-01"[:10]) for label in rows["period"].unique() if label]
            facts = log.facts((min(days) - DAY, max(days)) if days else ALL_DAYS, [declared.name])
            own = facts.filter(pl.col("scope").is_in(rows["scope"].implode()))
            holding += fact_rows("", declared, own.select("scope", "period", "value").iter_rows())
    return gone.join(as_table(holding), [*_KEY, "value"], how="anti", maintain_order="left")
