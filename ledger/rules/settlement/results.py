"""Runs a rulebook over a week or a month, and gathers what a statement needs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from operator import itemgetter

import numpy as np

from ledger.gaps import Gap
from ledger.rules.calendar.market_time import day_label
from ledger.rules.catalogue.variables import Scope, shape_of
from ledger.rules.engine.calculation import Calculation
from ledger.rules.settlement.balance import Imbalance, find_imbalances
from ledger.rules.settlement.money import to_cents, to_millionths
from ledger.rules.settlement.rulebook import Rulebook

# By variable, code and Trading Day; a month's amount is dated its first day. Zeros are left out.
DailyAmounts = Mapping[tuple[str, str, date], float]
ROUNDING_LINE = "ROUNDING"


@dataclass(frozen=True)
class Settlement:
    rulebook: Rulebook
    daily: DailyAmounts
    carried: DailyAmounts
    # Each participant's rounded lines, in cents that it pays. They add up to its rounded total.
    lines_cents: Mapping[str, Mapping[str, int]]
    # What rounding the participants' totals leaves with the market.
    rounding_account_cents: int
    missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    estimates: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]


def carried_amounts(rulebook: Rulebook, calculation: Calculation) -> DailyAmounts:
    return _amounts(calculation, rulebook.carried)


def settle(rulebook: Rulebook, calculation: Calculation) -> Settlement:
    daily, carried = _amounts(calculation, rulebook.results), carried_amounts(rulebook, calculation)
    totals = calculation.value(f"TOTAL_P_{rulebook.period_grain}")[:, 0] * calculation.is_kept(
        Scope.PARTICIPANT
    )
    lines_cents = _rounded_lines(rulebook, calculation, totals.tolist())
    # One participant's payments and charges are not meant to offset each other.
    categories = () if calculation.inputs.keeper else rulebook.balance_table
    imbalances = find_imbalances(calculation, categories, rulebook.result_grain)
    rulebook.check(calculation)
    return Settlement(
        rulebook=rulebook,
        daily=daily,
        carried=carried,
        lines_cents=lines_cents,
        rounding_account_cents=to_cents(math.fsum(totals)) - sum(map(to_cents, totals)),
        missing=calculation.gap_logs.missing.gaps(),
        notices=calculation.gap_logs.notices.gaps(),
        estimates=calculation.gap_logs.estimates.gaps(),
        imbalances=imbalances,
    )


def printed_rows(daily: DailyAmounts) -> list[tuple[str, str, str, Decimal]]:
    """Variable, code, period and value to six decimals, without zeros."""
    label = cache(lambda name, day: day_label(shape_of(name)[1], day))
    return [
        (name, code, label(name, day), value)
        for (name, code, day), amount in sorted(daily.items(), key=itemgetter(0))
        if (value := to_millionths(amount))
    ]


def _amounts(calculation: Calculation, names: Iterable[str]) -> DailyAmounts:
    grid, amounts = calculation.inputs.grid, dict[tuple[str, str, date], float]()
    for name in names:
        if not calculation.value(name).any():
            continue
        variable = calculation.variable(name)
        codes, days = calculation.inputs.codes(variable.scope), grid.days
        columns = grid.first_columns(variable.grain)
        values = calculation.value(name)[:, columns] * calculation.is_kept(variable.scope)[:, None]
        rows, at = np.nonzero(values)
        keys = (
            (name, codes[row], days[columns[n]]) for row, n in zip(rows.tolist(), at.tolist(), strict=True)
        )
        amounts.update(zip(keys, values[rows, at].tolist(), strict=True))
    return amounts


def _rounded_lines(
    rulebook: Rulebook, calculation: Calculation, totals: list[float]
) -> dict[str, dict[str, int]]:
    columns = calculation.inputs.grid.first_columns(rulebook.result_grain)
    sums = {
        line: values.take(columns, axis=1).sum(axis=1).tolist()
        if (values := calculation.value(line.variable)).any()
        else None
        for line in rulebook.lines
    }
    rounded = {}
    for row, participant in enumerate(calculation.inputs.codes(Scope.PARTICIPANT)):
        if calculation.inputs.keeper not in (None, participant):
            continue
        lines = {
            line.variable: (-1 if line.is_payment else 1) * to_cents(amounts[row])
            if amounts and amounts[row]
            else 0
            for line, amounts in sums.items()
        }
        rounded[participant] = lines | {ROUNDING_LINE: -to_cents(totals[row]) - sum(lines.values())}
    return rounded
