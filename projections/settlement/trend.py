"""One participant's bills over many weeks, by invoice line. Nothing is calculated."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.rules.calendar.periods import Period
from projections.facts.log_view import LogView
from projections.frames.results import Result
from projections.settlement.billed_lines import billed_lines, line_titles

_ZERO = Decimal("0.00")


@dataclass(frozen=True)
class TrendWeek:
    """A week's total, over all its versions. Positive is paid by the participant."""

    week: date
    # The latest that stands.
    version: int
    amount: Decimal


@dataclass(frozen=True)
class TrendLine:
    """One invoice line of a week, over all its versions. Positive is paid by the participant."""

    week: date
    version: int
    variable: str
    description: str
    amount: Decimal


@dataclass(frozen=True, repr=False)
class Trend(Result):
    """The issued weeks in date order. Lines of zero are left out."""

    _main = "lines"

    participant: str
    weeks: tuple[TrendWeek, ...]
    lines: tuple[TrendLine, ...]


def trend(log: LogView, participant: str, first: Period | None, last: Period | None) -> Trend:
    days = first.first_day if first else date.min, last.first_day if last else date.max
    weeks, lines = [], list[TrendLine]()
    for week in sorted({each.first_day for each in log.statement_entries(days)}):
        statements = log.settlement_week(Period.starting(week)).statements
        version, titles = statements[-1].version, line_titles(statements)
        billed = billed_lines(statements, participant)
        weeks.append(TrendWeek(week, version, sum(billed.values(), _ZERO)))
        lines += (TrendLine(week, version, line, titles[line], amount) for line, amount in billed.items())
    return Trend(participant, tuple(weeks), tuple(lines))


def by_line(found: Trend) -> dict[str, list[Decimal]]:
    """Each line's amount in each of the weeks, by its description, the largest line first."""
    columns = {each.week: number for number, each in enumerate(found.weeks)}
    amounts: dict[str, list[Decimal]] = {}
    for line in found.lines:
        amounts.setdefault(line.description, [_ZERO] * len(columns))[columns[line.week]] += line.amount
    return dict(sorted(amounts.items(), key=lambda each: -sum(map(abs, each[1]), _ZERO)))
