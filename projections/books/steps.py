"""Describes a recorded decision to its caller, and each notice by its decisions."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision, Figure
from ledger.notices.disagreement import Notice
from ledger.notices.disagreement_events import (
    AboutNotice,
    DisagreementAcknowledged,
    DisagreementLodged,
    DisagreementResponded,
    DisputeNotified,
    RevisedValueNotified,
)
from ledger.notices.suspension import SuspensionCase
from ledger.notices.suspension_events import SuspensionEventRecorded
from ledger.rules.settlement.money import to_dollars
from projections.books.postings import pays


@dataclass(frozen=True)
class StepAmount:
    """One amount of a step, in dollars: whose it is and what it is for."""

    # Empty for the operator.
    participant: str
    item: str
    amount: Decimal


@dataclass(frozen=True)
class Step:
    """A recorded decision about money or a notice, as its caller sees it."""

    event: str
    at: datetime
    position: int
    summary: str
    detail: str
    # The deadline that this step sets for the next one.
    deadline: datetime | None
    amounts: tuple[StepAmount, ...]
    # The clauses whose deadlines it missed.
    missed: tuple[str, ...]
    # True when it had been taken before, and nothing was recorded now.
    repeated: bool = False
    warnings: tuple[str, ...] = ()
    # What is most likely to be a mistake.
    cautions: tuple[str, ...] = ()
    # True when it has payment instructions, which `accounts.payments` gives for its position.
    pays: bool = False


@dataclass(frozen=True)
class NoticeStatus:
    """Where a Suspension Event, a disagreement or a dispute stands, and its steps so far."""

    reference: str
    participant: str
    subject: str
    state: str
    # The deadline that is running, if any.
    due: datetime | None
    steps: tuple[Step, ...]


def step_amounts(figures: Iterable[Figure]) -> tuple[StepAmount, ...]:
    return tuple(
        StepAmount(participant, item, to_dollars(cents)) for participant, item, cents in figures if cents
    )


def describe_step(books: Books, decision: Decision, *, repeated: bool = False) -> Step:
    position = books.position_of(decision)
    assert position is not None
    return Step(
        event=decision.topic,
        at=decision.at,
        position=position,
        summary=decision.summary,
        detail=decision.detail,
        deadline=decision.deadline,
        amounts=step_amounts(decision.figures()),
        missed=decision.missed,
        repeated=repeated,
        pays=pays(decision),
    )


def _steps(books: Books, stream: str) -> tuple[Step, ...]:
    return tuple(describe_step(books, each) for each in books.decisions(stream, Decision))


def suspension_statuses(context: DecisionContext) -> tuple[NoticeStatus, ...]:
    def status(event: SuspensionEventRecorded) -> NoticeStatus:
        case = SuspensionCase(context.books, event)
        if case.suspension:
            state, due = "suspended, and remedied since" if case.remedy else "suspended", None
        elif case.remedy:
            state, due = "remedied", None
        else:
            state, due = (
                "under a Cure Notice" if case.cure_deadline else "awaiting a Cure Notice",
                case.cure_deadline,
            )
        steps = _steps(context.books, event.stream)
        return NoticeStatus(event.reference, event.participant, f"9.19.1({event.ground})", state, due, steps)

    return tuple(map(status, context.books.every(SuspensionEventRecorded)))


def disagreement_statuses(context: DecisionContext) -> tuple[NoticeStatus, ...]:
    def status(
        first: DisagreementLodged | DisputeNotified | RevisedValueNotified,
    ) -> NoticeStatus:
        if isinstance(first, RevisedValueNotified):
            subject, steps = (
                f"{first.item}, in version 3 of week {first.week}",
                _steps(context.books, first.stream),
            )
            return NoticeStatus(
                first.reference, first.participant, subject, "revised value notified", None, steps
            )
        subject, state, due = f"version {first.version} of week {first.week}", "disputed", None
        if isinstance(first, DisagreementLodged):
            notice, subject = Notice(context.books, first), f"{first.item} on {first.day}, in {subject}"
            if not notice.step(DisagreementAcknowledged):
                state, due = "lodged", first.due
            elif not notice.step(DisagreementResponded):
                state, due = "acknowledged", notice.response_deadline(context)
            elif not notice.step(DisputeNotified):
                state = "responded"
        return NoticeStatus(
            first.reference, first.participant, subject, state, due, _steps(context.books, first.stream)
        )

    opening: dict[str, DisagreementLodged | DisputeNotified | RevisedValueNotified] = {}
    for step in context.books.every(AboutNotice):
        if isinstance(step, DisagreementLodged | DisputeNotified | RevisedValueNotified):
            opening.setdefault(step.reference, step)
    return tuple(map(status, opening.values()))
