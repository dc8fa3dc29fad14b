"""A rulebook: the formulas, statement lines and checks that settle Trading Days from some date on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from ledger.rules.balance import Category
from ledger.rules.engine import Calculation, Formula
from ledger.rules.market_time import Grid


@dataclass(frozen=True)
class Line:
    """A daily amount that appears on an invoice."""

    variable: str
    title: str
    # True when a positive value is paid to the participant.
    is_payment: bool
    is_taxable: bool


@dataclass(frozen=True)
class Rulebook:
    # Issued versions record the name, so it never changes.
    name: str
    first_day: date
    trading_minutes: int
    formulas: Mapping[str, Formula]
    lines: tuple[Line, ...]
    balance_table: tuple[Category, ...]
    # Reports the recorded inputs that no formula uses.
    check_inputs: Callable[[Calculation], None]

    def grid(self, week: date) -> Grid:
        return Grid(week, 7, self.trading_minutes)
