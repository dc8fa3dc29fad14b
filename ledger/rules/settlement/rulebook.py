"""A rulebook: the formulas, statement lines and checks that settle Trading Days from some date on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from ledger.rules.calendar.market_time import Grain, Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.formula import Formula
from ledger.rules.settlement.amendment import Amendment
from ledger.rules.settlement.balance import Category


@dataclass(frozen=True)
class Line:
    """An amount that appears on an invoice."""

    variable: str
    title: str
    # True when a positive value is paid to the participant.
    is_payment: bool
    is_taxable: bool


def payment(variable: str, title: str, is_taxable: bool = True) -> Line:
    return Line(variable, title, is_payment=True, is_taxable=is_taxable)


def charge(variable: str, title: str, is_taxable: bool = True) -> Line:
    return Line(variable, title, is_payment=False, is_taxable=is_taxable)


@dataclass(frozen=True)
class Rulebook:
    # Issued versions record the name and the edition, and are replayed by them, so neither is ever dropped.
    name: str
    # Rises when the same rules are implemented more fully.
    edition: int
    first_day: date
    # What one statement covers, and what each of its results covers.
    period_grain: Grain
    result_grain: Grain
    trading_minutes: int
    formulas: Mapping[str, Formula]
    lines: tuple[Line, ...]
    balance_table: tuple[Category, ...]
    # Daily refunds that a statement keeps, because later periods count them towards a cap.
    carried: tuple[str, ...]
    # Reports the inputs that are absent or unused, where no single formula can.
    check_inputs: Callable[[Calculation], None]
    # The same for each NMI's readings. None where no meter data is settled.
    check_meters: Callable[[Calculation], None] | None = None
    # Goes over what that found for all the NMIs, with other periods' data at hand.
    review_meters: Callable[[Calculation], None] | None = None
    # Whether a channel is left unsettled where a newer configuration of its day leaves it out.
    displaces_channels: bool = True
    # What a statement must give, though no amount rests on it.
    also_stated: tuple[str, ...] = ()
    # The amendments that it is known not to implement.
    lacks: tuple[Amendment, ...] = ()

    def lacks_in(self, period: Period) -> tuple[Amendment, ...]:
        return tuple(each for each in self.lacks if each.first_day <= period.last_day)

    def check(self, calculation: Calculation) -> None:
        self.check_inputs(calculation)
        # Each shard has been checked as it was added up.
        if self.check_meters and not calculation.nmi_sums:
            self.check_meters(calculation)
        if self.review_meters:
            self.review_meters(calculation)

    @property
    def results(self) -> list[str]:
        """What a statement keeps for each participant and day."""
        shape = Scope.PARTICIPANT, self.result_grain
        return sorted(
            f.name for f in self.formulas.values() if (f.scope, f.grain) == shape and f.unit != "flag"
        )

    @property
    def facility_links(self) -> set[str]:
        """Those along which NMIs' energy is added to facilities."""
        return {f.nmi_link for f in self.formulas.values() if f.nmi_terms and f.scope is Scope.FACILITY}

    def grid(self, period: Period) -> Grid:
        return Grid.between(period.first_day, period.last_day, self.trading_minutes)

    def result_name(self, stem: str) -> str:
        """`INT` is `INT_P_D` in a week's results, and `INT_P_M` in a month's."""
        return f"{stem}_P_{self.result_grain}"
