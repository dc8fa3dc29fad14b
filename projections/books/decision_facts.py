"""The facts that decisions about cash rest on, as the log has them at one position."""

import math
from datetime import date
from fractions import Fraction
from functools import cached_property

from ledger.decisions.context import DecisionContext
from ledger.decisions.late_interest import BankBillRates
from ledger.gaps import Gap
from ledger.rules.calendar.timeline import SettlementCalendar
from ledger.rules.settlement.money import to_cents
from ledger.statements.events import StatementIssued
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS, Days

_WEEKLY_SECURITIES = ("RCSD_G_D", "DSMRCSD_G_D")
_MONTHLY_SECURITIES = ("RCSDSUP_G_M", "RCSDOTHER_G_M")


def _dated(log: LogView, *variables: str, days: Days = ALL_DAYS) -> list[tuple[str, date, str]]:
    """Scope, day and value, in order of day."""
    table = log.fact_table(days, variables)
    stated = (row for name in variables for row in table.facts(name, log.cut).by_day())
    return sorted(stated, key=lambda row: row[1])


def standing_on(log: LogView, variable: str, day: date) -> Fraction:
    """A market-wide standing value on one day. It is zero when absent."""
    dated = _dated(log, variable, days=(day, day))
    return Fraction(dated[-1][2]) if dated else Fraction()


def minimum_transaction_cents(log: LogView, day: date) -> int:
    return math.floor(100 * standing_on(log, "MTC_G_D", day))


class DecisionFacts:
    """Reads the `MarketFacts` from the log."""

    def __init__(self, log: LogView) -> None:
        self._log = log

    @property
    def calendar(self) -> SettlementCalendar:
        return self._log.calendar

    @cached_property
    def rates(self) -> BankBillRates:
        return BankBillRates({day: Fraction(rate) for _, day, rate in _dated(self._log, "BBR_G_D")})

    @cached_property
    def _classes(self) -> list[tuple[str, date, str]]:
        return _dated(self._log, "CLASS_P_D")

    def classes_on(self, day: date) -> dict[str, str]:
        return {code: value for code, since, value in self._classes if since <= day}

    @cached_property
    def stated_credit_support(self) -> dict[str, dict[date, int]]:
        stated: dict[str, dict[date, int]] = {}
        for code, day, dollars in _dated(self._log, "CREDSUP_P_D"):
            stated.setdefault(code, {})[day] = to_cents(float(dollars))
        return stated

    def gst_rate(self, statement: StatementIssued) -> Fraction:
        return standing_on(self._log.at(statement.cutoff), "GST_G_D", statement.week)

    def securities_drawn(self, statement: StatementIssued) -> int:
        at_cutoff = self._log.at(statement.cutoff)
        variables = _MONTHLY_SECURITIES if statement.period.is_month else _WEEKLY_SECURITIES
        drawn = _dated(at_cutoff, *variables, days=(statement.first_day, statement.last_day))
        return to_cents(
            float(sum(Fraction(n) * (1 + standing_on(at_cutoff, "GST_G_D", day)) for _, day, n in drawn))
        )


def lacking_rates(context: DecisionContext) -> tuple[Gap, ...]:
    """Reports a missing Bank Bill Rate, for a figure that is shown without those days' interest."""
    if first := context.facts.rates.first_lacking:
        problem = "missing from this day, so interest on late payments is understated"
        return (Gap("BBR_G_D", problem, ("",), str(first), str(first), 1),)
    return ()
