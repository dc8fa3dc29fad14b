"""The issued versions that a participant can still disagree with (WEM Rules 9.16.2)."""

from datetime import date, datetime
from typing import NamedTuple

from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS
from projections.facts.log_view import LogView


class OpenStatement(NamedTuple):
    week: date
    version: int
    deadline: datetime


def open_statements(log: LogView, at: datetime) -> list[OpenStatement]:
    """In the order of their weeks. The last adjustment can only be disputed."""
    calendar = log.calendar
    return sorted(
        OpenStatement(each.first_day, each.version or 0, deadline)
        for each in log.statement_entries()
        if each.version != VERSIONS[-1]
        and (deadline := calendar.disagreement_deadline(Period.starting(each.first_day)))
        and at <= deadline
    )
