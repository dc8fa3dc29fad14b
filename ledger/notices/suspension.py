"""A Suspension Event, its Cure Notice, and its remedy or suspension (WEM Rules 9.19)."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ledger.decisions.books import Books
from ledger.decisions.context import Setting, same_as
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

    def require_open(self, setting: Setting, clause: str) -> None:
        if closed := self.remedy or self.suspension:
            raise RefusedError(f"{closed.summary}, so this step is past ({clause})")
        setting.follow_stream(self.event.stream)

    def require_deadline(self, clause: str) -> datetime:
        if deadline := self.cure_deadline:
            return deadline
        raise RefusedError(f"{self.event.reference} has no Cure Notice, and that comes first ({clause})")


def unremedied(books: Books, participant: str, at: datetime) -> list[SuspensionCase]:
    events = (each for each in books.every(SuspensionEventRecorded) if each.participant == participant)
    cases = (SuspensionCase(books, event) for event in events if event.at <= at)
    return [case for case in cases if not case.remedy or case.remedy.at > at]


def record(setting: Setting, reference: str, participant: str, ground: str) -> SuspensionEventRecorded:
    if ground not in _GROUNDS:
        raise RefusedError(f"{ground!r} is not a ground: give the paragraph of 9.19.1, from a to m")
    if done := setting.books.latest(f"suspension:{reference}", SuspensionEventRecorded):
        return same_as(done, participant=participant, ground=ground)
    setting.require_class(participant, ("MP",), "Market Participant", "9.19.1")
    if ground == _UNPAID and not _overdue_names(setting, participant):
        setting.warnings.append(
            f"the ledger shows no overdue payment of {participant} at {clock(setting.at)}"
        )
    return SuspensionEventRecorded(at=setting.at, reference=reference, participant=participant, ground=ground)


def _overdue_names(setting: Setting, participant: str) -> list[str]:
    return [debt.name for debt in setting.books.overdue(setting.at) if debt.participant == participant]


def issue_cure_notice(setting: Setting, reference: str) -> CureNoticeIssued:
    case = SuspensionCase.find(setting.books, reference)
    if done := setting.books.latest(case.event.stream, CureNoticeIssued):
        return done
    case.require_open(setting, "9.19.4")
    return CureNoticeIssued(at=setting.at, reference=reference, due=setting.at + _CURE_PERIOD)


def extend(setting: Setting, reference: str, until: datetime) -> CureDeadlineExtended:
    case = SuspensionCase.find(setting.books, reference)
    extensions = setting.books.decisions(case.event.stream, CureDeadlineExtended)
    if done := next((each for each in extensions if each.due == until), None):
        return done
    is_limited = case.event.ground in (_UNPAID, _PRUDENTIAL)
    clause = "9.19.5" if is_limited else "9.19.6"
    case.require_open(setting, clause)
    if until <= (deadline := max(case.require_deadline(clause), setting.at)):
        raise RefusedError(f"an extension must be to a time after {clock(deadline)} ({clause})")
    if is_limited and until > (limit := setting.end_of_business_day(case.event.at, _EXTENSION_DAYS)):
        raise RefusedError(
            f"the deadline can be extended only to {clock(limit)}, five Business Days on (9.19.5)"
        )
    return CureDeadlineExtended(at=setting.at, reference=reference, due=until)


def remedy(setting: Setting, reference: str) -> SuspensionEventRemedied:
    case = SuspensionCase.find(setting.books, reference)
    if done := case.remedy:
        return done
    setting.follow_stream(case.event.stream)
    if case.event.ground == _UNPAID and (names := _overdue_names(setting, case.event.participant)):
        raise RefusedError(f"{case.event.participant} has still not paid {', '.join(names)} (9.19.1(a))")
    return SuspensionEventRemedied(at=setting.at, reference=reference)


def suspend(setting: Setting, reference: str) -> SuspensionNoticeIssued:
    case = SuspensionCase.find(setting.books, reference)
    if done := case.suspension:
        return done
    case.require_open(setting, "9.19.7")
    if setting.at < (deadline := case.require_deadline("9.19.7")):
        raise RefusedError(f"{case.event.participant} has until {clock(deadline)} to remedy it (9.19.7)")
    return SuspensionNoticeIssued(at=setting.at, reference=reference)
