"""Runs a rulebook over a week and gathers what a statement needs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ledger.gaps import Gap
from ledger.rules.balance import Imbalance, find_imbalances
from ledger.rules.engine import Calculation
from ledger.rules.market_time import Grain
from ledger.rules.money import to_cents
from ledger.rules.rulebook import Rulebook
from ledger.rules.variables import Scope

# By variable, participant and Trading Day. Zeros are left out.
DailyAmounts = Mapping[tuple[str, str, date], float]
ROUNDING_LINE = "ROUNDING"


@dataclass(frozen=True)
class Settlement:
    rulebook: Rulebook
    daily: DailyAmounts
    # Each participant's rounded weekly lines, in cents that it pays. They add up to its rounded total.
    lines_cents: Mapping[str, Mapping[str, int]]
    # What rounding the participants' totals leaves with the market.
    rounding_account_cents: int
    missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]


def settle(rulebook: Rulebook, calculation: Calculation) -> Settlement:
    daily = dict(_daily_amounts(calculation))
    weekly_totals = calculation.value("TOTAL_P_W")[:, 0]
    lines_cents = {
        participant: _weekly_lines(rulebook, calculation, row, weekly_totals[row])
        for row, participant in enumerate(calculation.inputs.codes(Scope.PARTICIPANT))
    }
    imbalances = find_imbalances(calculation, rulebook.balance_table)
    rulebook.check_inputs(calculation)
    return Settlement(
        rulebook=rulebook,
        daily=daily,
        lines_cents=lines_cents,
        rounding_account_cents=to_cents(math.fsum(weekly_totals)) - sum(map(to_cents, weekly_totals)),
        missing=calculation.missing.gaps(),
        notices=calculation.notices.gaps(),
        imbalances=imbalances,
    )


def _daily_amounts(calculation: Calculation) -> Iterator[tuple[tuple[str, str, date], float]]:
    participants, days = calculation.inputs.codes(Scope.PARTICIPANT), calculation.inputs.grid.days
    for name, formula in sorted(calculation.formulas.items()):
        if (formula.scope, formula.grain) == (Scope.PARTICIPANT, Grain.DAY) and formula.unit != "flag":
            values = calculation.value(name)
            for row, column in np.argwhere(values):
                yield (name, participants[row], days[column]), float(values[row, column])


def _weekly_lines(rulebook: Rulebook, calculation: Calculation, row: int, total: float) -> dict[str, int]:
    lines = {
        line.variable: (-1 if line.is_payment else 1) * to_cents(calculation.value(line.variable)[row].sum())
        for line in rulebook.lines
    }
    return lines | {ROUNDING_LINE: -to_cents(total) - sum(lines.values())}
