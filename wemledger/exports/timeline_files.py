"""A timeline's dates as rows, and as an iCalendar file (RFC 5545)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime

from ledger.rules.calendar.market_time import AWST
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import Timeline


@dataclass(frozen=True)
class Milestone:
    week: date
    milestone: str
    version: int | None
    when: date
    # "published", "calculated" or "stand-in".
    basis: str
    clause: str

    @property
    def label(self) -> str:
        return self.when.isoformat(timespec="minutes") if isinstance(self.when, datetime) else str(self.when)


def milestones(dates: Timeline) -> list[Milestone]:
    """The earliest first."""
    period = Period.starting(dates.week)

    def milestone(title: str, version: int | None, when: date, stem: str, clause: str) -> Milestone:
        is_published = f"{stem}_G_{period.grain}" in dates.published
        basis = "published" if is_published else "stand-in" if period.is_month else "calculated"
        return Milestone(dates.week, title, version, when, basis, "" if period.is_month else clause)

    found = [milestone("Interval Meter Deadline", None, dates.meter_deadline, "METERDEADLINE", "9.3.1(a)")]
    if dates.disagreement_deadline and dates.last_issue_date:
        found += [
            milestone(
                "Disagreement Deadline", None, dates.disagreement_deadline, "DISAGREEDEADLINE", "9.16.2"
            ),
            milestone("Last day to issue", None, dates.last_issue_date, "", "9.3.6"),
        ]
    for each in dates.versions:
        n = each.version
        issued, settled = ("9.3.7", "9.15.7") if n else ("9.3.1(b)", "9.3.1(d)")
        found += [
            milestone("Statement and invoice", n, each.statement_date, f"STATEMENTDATE{n}", issued),
            milestone("Settlement Date", n, each.settlement_date, f"SETTLEDATE{n}", settled),
        ]
    return sorted(found, key=lambda each: each.label)


def as_calendar(timelines: Iterable[Timeline]) -> bytes:
    """A milestone keeps its id when its date moves, so that importing the file again updates it."""
    import icalendar

    calendar, written = icalendar.Calendar(), datetime.now(UTC)
    calendar.add("prodid", "-//wemledger//Settlement timeline//EN")
    calendar.add("version", "2.0")
    for each in (each for dates in timelines for each in milestones(dates)):
        which, event = "" if each.version is None else f", version {each.version}", icalendar.Event()
        event.add("uid", f"{each.week}-{each.milestone.split()[0].lower()}{which[-1:]}@wemledger")
        event.add("dtstamp", written)
        event.add(
            "dtstart",
            each.when.replace(tzinfo=AWST).astimezone(UTC) if isinstance(each.when, datetime) else each.when,
        )
        event.add("summary", f"{each.milestone}: {Period.starting(each.week)}{which}")
        event.add(
            "description", f"The date is {each.basis}." + f" WEM Rules {each.clause}." * bool(each.clause)
        )
        calendar.add_component(event)
    content: bytes = calendar.to_ical()
    return content
