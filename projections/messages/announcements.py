"""The outbound messages about statements, payouts and defaults. These models are a published format."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, Field

from ledger.cash.defaults.events import AboutVersion, VersionPaidOut
from ledger.decisions.decision import Companion, Decision, Figure, figures_of
from ledger.decisions.events import DecisionMade
from ledger.event import Event
from ledger.notices.suspension_events import AboutSuspension
from ledger.retractions import Retracted
from ledger.rules.calendar.market_time import AWST
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.books.steps import step_amounts
from projections.facts.log_view import LogView
from projections.settlement.statements import describe_statement

ANNOUNCED_TOPICS = (
    StatementIssued.topic,
    Retracted.topic,
    *(
        topic
        for topic, kind in DECISION_FOR_TOPIC.items()
        if issubclass(kind, AboutVersion | AboutSuspension)
    ),
)


class AnnouncedAmount(BaseModel, defer_build=True):
    """One amount of the event: whose it is and what it is for."""

    participant: str = Field(description="Empty for one of the operator's own accounts.")
    item: str = Field(description="What the amount is. On a statement, positive is paid by the participant.")
    amount: Decimal = Field(description="Dollars, in whole cents.")


class Announcement(BaseModel, defer_build=True):
    """An event of the log. It may be delivered more than once, always with the same id."""

    format: Literal[1] = 1
    id: str = Field(description="The event's hash in the log's chain.")
    position: int
    event: str
    recorded_at: datetime
    actor: str
    reason: str
    summary: str
    week: date | None = Field(None, description="The first day of the Trading Week or Month.")
    version: int | None = None
    at: datetime | None = Field(None, description="The business time of a step.")
    due: date | None = Field(None, description="A statement's Settlement Date.")
    amounts: list[AnnouncedAmount]
    references: dict[str, str] = Field(
        {}, description="On a statement, each invoice's reference, by participant."
    )
    retracts: list[int] = Field([], description="The positions of the events that a retraction makes void.")
    restores: list[int] = Field([], description="Those that stand again, when a retraction is retracted.")


def announcement(log: LogView, position: int) -> Announcement | None:
    """None for a retraction that is not of a version or a decision."""
    log = log.at(position)
    event, chained = log.store.read(position, Event), log.store.chained_event(position)
    assert chained
    common = {
        "id": chained.hash,
        "position": position,
        "event": event.stored_as[0],
        "recorded_at": event.recorded_at.astimezone(AWST),
    }
    common |= {name: getattr(event, name) for name in ("actor", "reason", "summary")}
    content = _retraction(log) if isinstance(event, Retracted) else _content(log, event)
    return Announcement.model_validate(common | content) if content else None


def _retraction(log: LogView) -> dict[str, Any]:
    """Its amounts are those of what it takes back, with the opposite sign."""
    changed = {each.position for each in log.reader.retractions.changed_by(log.position)}
    topics = {StatementIssued.topic} | {
        t for t, kind in DECISION_FOR_TOPIC.items() if not issubclass(kind, Companion)
    }
    positions = [each.position for each in log.index.entries_at(changed) if each.topic in topics]
    contents = [_content(log.at(each), log.store.read(each, Event)) for each in positions]
    amounts = [
        each | {"amount": each["amount"] if log.stands(position) else 0 - each["amount"]}
        for position, content in zip(positions, contents, strict=True)
        for each in content["amounts"]
    ]
    retracts, restores = ([n for n in positions if log.stands(n) is stands] for stands in (False, True))
    return contents[0] | {"amounts": amounts, "retracts": retracts, "restores": restores} if contents else {}


def _content(log: LogView, event: Event) -> dict[str, Any]:
    if isinstance(event, StatementIssued):
        invoices = describe_statement(log.settlement_week(event.period), event.version).invoices
        amounts = [
            {"participant": invoice.participant, "item": item, "amount": amount}
            for invoice in invoices
            for item, amount in (
                ("invoice", invoice.amount),
                ("gst", invoice.gst),
                ("payable", invoice.payable),
            )
        ]
        return {
            "week": event.week,
            "version": event.version,
            "due": event.settlement_date,
            "amounts": amounts,
            "references": {each.participant: each.reference for each in invoices},
        }
    assert isinstance(event, DecisionMade)
    decision = event.decision
    about = {"week": decision.week, "version": decision.version} if isinstance(decision, AboutVersion) else {}
    figures = [vars(each) for each in step_amounts(_figures(decision))]
    return {**about, "at": decision.at.replace(tzinfo=AWST), "amounts": figures}


def _figures(decision: Decision) -> Iterator[Figure]:
    yield from decision.figures()
    if isinstance(decision, VersionPaidOut):
        yield from figures_of("unpaid", decision.unpaid)
        for each in decision.payments:
            yield each.participant, "paid", each.priority_paid + each.prorata_paid
            yield each.participant, "short", each.short
