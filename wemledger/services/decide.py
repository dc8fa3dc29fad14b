"""Makes one decision about money or a notice, and records it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.decisions.events import DecisionMade
from ledger.errors import RefusedError
from ledger.event import Author, Authorship, Event, stream_id
from projections.books.steps import Step, describe_step
from projections.facts.log_view import LogView
from wemledger.services.controls import future_cautions
from wemledger.services.open_ledger import OpenLedger

Rule = Callable[[DecisionContext], Decision]
# Events that are recorded with a new decision.
Consequences = Callable[[Decision, LogView, Authorship], Sequence[Event]]


@dataclass(frozen=True)
class StepRequest:
    # The business time.
    at: datetime
    author: Author
    # Go ahead with a duty whose deadline has passed, or without days that have no statement.
    accept_late: bool = False
    accept_missing: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        if (self.accept_late or self.accept_missing) and not self.author.reason:
            manner = "late" if self.accept_late else "without some days"
            raise RefusedError(f"going ahead {manner} needs a reason: give --reason")


def decide(
    ledger: OpenLedger, rule: Rule, request: StepRequest, consequences: Consequences | None = None
) -> Step:
    """Decided under the write lock, so that two processes cannot both take one step."""
    with ledger.writing(request.author, dry_run=request.dry_run) as authorship:
        context = ledger.decision_context(request.at)
        context.accept_late, context.accept_missing = request.accept_late, request.accept_missing
        decision = rule(context)
        if not record_decision(ledger, context, decision, authorship):
            return describe_step(context.books, decision, repeated=True)
        cautions = [*future_cautions(ledger, "this step", decision.at.date()), *context.cautions]
        if consequences:
            ledger.store.append(consequences(decision, ledger.log_view().from_events(), authorship))
        books = ledger.decision_context(request.at).books
        step = describe_step(books, books.decisions(decision.stream, Decision)[-1])
        return replace(step, warnings=tuple(context.warnings), cautions=tuple(cautions))


def record_decision(
    ledger: OpenLedger, context: DecisionContext, decision: Decision, authorship: Authorship
) -> bool:
    """Within `ledger.writing`. False for a decision that the books already hold."""
    if context.books.position_of(decision) is not None:
        return False
    if first := context.facts.rates.first_lacking:
        raise RefusedError(f"interest needs the Bank Bill Rate from {first}: record BBR_G_D (9.1.4)")
    version = ledger.store.stream_length(stream_id(decision.stream)) + 1
    ledger.store.append([DecisionMade.of(decision, version, authorship)])
    return True
