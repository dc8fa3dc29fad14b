"""Every kind of event that the log can hold, by the topic that it is stored under."""

from ledger.cash import (
    dishonour_events,
    levy_events,
    penalty_events,
    receipt_events,
    repaid_amount_events,
    security_events,
)
from ledger.cash.defaults import default_events
from ledger.cash.defaults import events as version_events
from ledger.controls import ControlsSet, ProposalApproved, ProposalDeclined, StepProposed
from ledger.decisions.decision import Decision
from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.events import DATA_EVENTS, PaymentsReceived
from ledger.documents.reject_events import MessageRejected, RejectClosed
from ledger.event import Event
from ledger.findings import FindingAccepted
from ledger.notices import disagreement_events, suspension_events
from ledger.parties import PARTY_EVENTS
from ledger.retractions import Retracted
from ledger.statements.events import StatementIssued
from ledger.tokens import TokenCreated, TokenRevoked

DECISION_FOR_TOPIC: dict[str, type[Decision]] = {
    each.topic: each
    for module in (
        receipt_events,
        security_events,
        repaid_amount_events,
        penalty_events,
        levy_events,
        version_events,
        default_events,
        dishonour_events,
        suspension_events,
        disagreement_events,
    )
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, Decision) and "topic" in vars(each)
}

_EVENTS: tuple[type[Event], ...] = (
    *DATA_EVENTS,
    StatementIssued,
    PaymentsReceived,
    BankStatementRecorded,
    *PARTY_EVENTS,
    MessageRejected,
    RejectClosed,
    Retracted,
    FindingAccepted,
    ControlsSet,
    StepProposed,
    ProposalApproved,
    ProposalDeclined,
    TokenCreated,
    TokenRevoked,
)
EVENT_FOR_TOPIC = {event.topic: event for event in _EVENTS}
TOPICS = (*EVENT_FOR_TOPIC, *DECISION_FOR_TOPIC)
