"""A Suspension Event, its Cure Notice, and its remedy or suspension (WEM Rules 9.19)."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext, same_as
from ledger.decisions.decision import SetsDeadline, clock
from ledger.errors import RefusedError
from ledger.notices.suspension_events import (
    CureDeadlineExtended,
    CureNoticeIssued,
    SuspensionEventRecorded,
    SuspensionEventRemedied,
    SuspensionNoticeIssued,
)

_GROUNDS = tuple("abcdefghijklm")
_UNPAID, _PRUDENTIAL = "a", "b"
_CURE_PERIOD = timedelta(hours=24)
_EXTENSION_DAYS = 5


@dataclass(frozen=True)
class SuspensionCase:
    """One Suspension Event, and the steps taken on it so far."""

    books: Books
    event: SuspensionEventRecorded

    @classmethod
    def find(cls, books: Books, reference: str) -> "SuspensionCase":
        if event := books.latest(f"suspension:{reference}", SuspensionEventRecorded):
            return cls(books, event)
        raise RefusedError(f"there is no Suspension Event {reference} (9.19.1)")

    @property
    def cure_deadline(self) -> datetime | None:
        notice = self.books.latest(self.event.stream, SetsDeadline)
        return notice.due if notice else None

    @property
    def remedy(self) -> SuspensionEventRemedied | None:
        return self.books.latest(self.event.stream, SuspensionEventRemedied)

    @property
    def suspension(self) -> SuspensionNoticeIssued | None:
        return self.books.latest(self.event.stream, SuspensionNoticeIssued)

    def require_open(self, context: DecisionContext, clause: str) -> None:
        if closed := self.remedy or self.suspension:
            raise RefusedError(f"{closed.summary}, so this step is past ({clause})")
        context.follow_stream(self.event.stream)

    def require_deadline(self, clause: str) -> datetime:
        if deadline := self.cure_deadline:
            return deadline
        raise RefusedError(f"{self.event.reference} has no Cure Notice, and that comes first ({clause})")


def unremedied(books: Books, participant: str, at: datetime) -> list[SuspensionCase]:
    events = (each for each in books.every(SuspensionEventRecorded) if each.participant == participant)
    cases = (SuspensionCase(books, event) for event in events if event.at <= at)
    return [case for case in cases if not case.remedy or case.remedy.at > at]


def record(
    context: DecisionContext, reference: str, participant: str, ground: str
) -> SuspensionEventRecorded:
    if ground not in _GROUNDS:
        raise RefusedError(f"{ground!r} is not a ground: give the paragraph of 9.19.1, from a to m")
    if done := context.books.latest(f"suspension:{reference}", SuspensionEventRecorded):
        return same_as(done, participant=participant, ground=ground)
    context.require_class(participant, ("MP",), "Market Participant", "9.19.1")
    if ground == _UNPAID and not _overdue_names(context, participant):
        context.warnings.append(
            f"the ledger shows no overdue payment of {participant} at {clock(context.at)}"
        )
    return SuspensionEventRecorded(at=context.at, reference=reference, participant=participant, ground=ground)


def _overdue_names(context: DecisionContext, participant: str) -> list[str]:
    return [debt.name for debt in context.books.overdue(context.at) if debt.participant == participant]


def unnoticed_defaulters(context: DecisionContext) -> list[str]:
    """The Market Participants that have missed a payment, and have no Suspension Event for it (9.19.1(a))."""

    def is_noticed(code: str, due: datetime) -> bool:
        cases = (each for each in unremedied(context.books, code, context.at) if each.event.ground == _UNPAID)
        return any(each.suspension or each.event.at.date() >= due.date() for each in cases)

    overdue = context.books.overdue(context.at)
    codes = {debt.participant for debt in overdue if debt.due and not is_noticed(debt.participant, debt.due)}
    return [code for code in sorted(codes) if context.facts.classes_on(context.at.date()).get(code) == "MP"]


def issue_cure_notice(context: DecisionContext, reference: str) -> CureNoticeIssued:
    case = SuspensionCase.find(context.books, reference)
    if done := context.books.latest(case.event.stream, CureNoticeIssued):
        return done
    case.require_open(context, "9.19.4")
    return CureNoticeIssued(at=context.at, reference=reference, due=context.at + _CURE_PERIOD)


def extend(context: DecisionContext, reference: str, until: datetime) -> CureDeadlineExtended:
    case = SuspensionCase.find(context.books, reference)
    extensions = context.books.decisions(case.event.stream, CureDeadlineExtended)
    if done := next((each for each in extensions if each.due == until), None):
        return done
    is_limited = case.event.ground in (_UNPAID, _PRUDENTIAL)
    clause = "9.19.5" if is_limited else "9.19.6"
    case.require_open(context, clause)
    if until <= (deadline := max(case.require_deadline(clause), context.at)):
        raise RefusedError(f"an extension must be to a time after {clock(deadline)} ({clause})")
    if is_limited and until > (limit := context.end_of_business_day(case.event.at, _EXTENSION_DAYS)):
        raise RefusedError(
            f"the deadline can be extended only to {clock(limit)}, five Business Days on (9.19.5)"
        )
    return CureDeadlineExtended(at=context.at, reference=reference, due=until)


def remedy(context: DecisionContext, reference: str) -> SuspensionEventRemedied:
    case = SuspensionCase.find(context.books, reference)
    if done := case.remedy:
        return done
    context.follow_stream(case.event.stream)
    if case.event.ground == _UNPAID and (names := _overdue_names(context, case.event.participant)):
        raise RefusedError(f"{case.event.participant} has still not paid {', '.join(names)} (9.19.1(a))")
    return SuspensionEventRemedied(at=context.at, reference=reference)


def suspend(context: DecisionContext, reference: str) -> SuspensionNoticeIssued:
    case = SuspensionCase.find(context.books, reference)
    if done := case.suspension:
        return done
    case.require_open(context, "9.19.7")
    if context.at < (deadline := case.require_deadline("9.19.7")):
        raise RefusedError(f"{case.event.participant} has until {clock(deadline)} to remedy it (9.19.7)")
    if case.event.ground == _UNPAID and not _overdue_names(context, case.event.participant):
        context.warnings.append(
            f"{case.event.participant} has paid, and has nothing overdue at {clock(context.at)}: "
            "the event may have been remedied (9.19.7)"
        )
    return SuspensionNoticeIssued(at=context.at, reference=reference)
