"""The amounts of several weeks together, and which version of each week is meant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final, Literal

import polars as pl

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from projections.facts.log_view import LogView
from projections.frames.printing import Printed
from projections.frames.results import Result
from projections.settlement.amounts import WeekAmounts, amounts_frame
from projections.settlement.periods_with_data import periods_with_data
from projections.settlement.statements import find_issued

LATEST: Final = "latest"
# None is the draft.
Wanted = int | Literal["latest"] | None


@dataclass(frozen=True, repr=False)
class AmountsByWeek(Result):
    """In date order. `warnings` names the weeks of a range that have data, and were left out."""

    _main = "weeks"

    weeks: tuple[WeekAmounts, ...]
    warnings: tuple[str, ...] = ()

    def to_polars(self) -> pl.DataFrame:
        """The rows of all its weeks."""
        return amounts_frame(self.weeks)

    def _printed(self) -> Printed:
        return replace(super()._printed(), columns=("week", "version", "cutoff", "rows", "missing"))


def version_meant(log: LogView, period: Period, wanted: Wanted) -> int | None:
    if wanted != LATEST:
        return wanted
    if not (statements := log.settlement_week(period).statements):
        raise RefusedError(f"{period} has no issued version")
    return statements[-1].version


def check_range(first: Period | None, last: Period | None) -> None:
    if first and last and first.first_day > last.first_day:
        raise RefusedError(f"the range starts with {first}, which is after its end, {last}")


def periods_between(
    log: LogView, first: Period, last: Period, wanted: Wanted
) -> tuple[list[Period], list[str]]:
    """Those that have data and the version, and a warning for each that has only data."""
    check_range(first, last)
    issued = {(each.first_day, n) for each in log.statement_entries() for n in (each.version, LATEST)}
    found, warnings = [], []
    for period in periods_with_data(log):
        if not first.first_day <= period.first_day <= last.first_day:
            continue
        if wanted is None or (period.first_day, wanted) in issued:
            found.append(period)
        else:
            version = "issued version" if wanted == LATEST else f"version {wanted}"
            warnings.append(f"{period} is left out: it has no {version}")
    return found, warnings


def periods_named(log: LogView, periods: Sequence[Period], wanted: Wanted) -> list[Period]:
    """Each once. A void version is refused, because its rows would be added up with the others'."""
    if isinstance(wanted, int):
        for period in periods:
            find_issued(log.settlement_week(period), wanted)
    return sorted(set(periods), key=lambda period: period.first_day)
