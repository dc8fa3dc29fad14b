"""Every kind of event that the log can hold, by the topic that it is stored under."""

from ledger.cash import receipt_events
from ledger.cash.defaults import events
from ledger.decisions.decision import Decision
from ledger.notices import disagreement_events

DECISION_FOR_TOPIC: dict[str, type[Decision]] = {
    each.topic: each
    for module in (receipt_events, events, disagreement_events)
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, Decision) and "topic" in vars(each)
}
