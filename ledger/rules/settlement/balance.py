"""Checks that each category's payments equal its charges (formulation 5.11.1)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.engine.arrays import Values, total
from ledger.rules.engine.calculation import Calculation
from ledger.rules.settlement.money import to_millionths

# A hundredth of a cent: far above float noise, and far below anything billed.
_TOLERANCE_DOLLARS = 0.0001


@dataclass(frozen=True)
class Category:
    name: str
    payments: tuple[str, ...]
    charges: tuple[str, ...]
    likely_cause: str


@dataclass(frozen=True)
class Imbalance:
    """A category that does not close on `days`. `amount` is its payments less its charges."""

    category: str
    amount: Decimal
    days: tuple[date, ...]
    likely_cause: str

    def __str__(self) -> str:
        side = "payments exceed charges" if self.amount >= 0 else "charges exceed payments"
        size = f"{abs(self.amount):.2f}" if abs(self.amount) >= Decimal("0.01") else abs(self.amount)
        days = f"{self.days[0]}" if len(self.days) == 1 else f"{len(self.days)} days from {self.days[0]}"
        return f"{self.category} does not close: {side} by ${size} ({days}; {self.likely_cause})"


def find_imbalances(
    calculation: Calculation, table: Iterable[Category], grain: Grain
) -> tuple[Imbalance, ...]:
    """Day by day, or for a month as a whole, which is then dated its first day."""
    grid = calculation.inputs.grid
    columns = grid.first_columns(grain)

    def market_total(names: tuple[str, ...]) -> Values:
        return total(np.concatenate([calculation.value(name) for name in names]))[0, columns]

    found = []
    for category in table:
        excess = market_total(category.payments) - market_total(category.charges)
        daily = zip((grid.days[column] for column in columns), excess, strict=True)
        if days := tuple(day for day, amount in daily if abs(amount) > _TOLERANCE_DOLLARS):
            found.append(Imbalance(category.name, to_millionths(excess.sum()), days, category.likely_cause))
    return tuple(found)
