"""Makes one decision about money or a notice, and records it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from ledger.cash.consequences import consequences
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.decisions.events import DecisionMade
from ledger.errors import NothingToDoError, RefusedError
from ledger.event import Author, Authorship, Event, stream_id
from projections.books.payment_warnings import step_warnings
from projections.books.steps import Step, describe_step
from projections.facts.log_view import LogView
from wemledger.services.controls import future_cautions
from wemledger.services.open_ledger import OpenLedger

Rule = Callable[[DecisionContext], Decision]
# Gives a decision that must come before the step, for as long as there is one.
FirstRule = Callable[[DecisionContext], Decision | None]
# Gives the facts that are recorded with a new decision.
AlsoRecord = Callable[[Decision, LogView, Authorship], Sequence[Event]]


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
    ledger: OpenLedger,
    rule: Rule,
    request: StepRequest,
    also_record: AlsoRecord | None = None,
    first: FirstRule | None = None,
) -> Step:
    """Decided under the write lock, so that two processes cannot both take one step.

    If the step has nothing to do once `first` has been recorded, that is the step.
    """

    def new_context() -> DecisionContext:
        context = ledger.decision_context(request.at)
        return replace(
            context, accept_late=request.accept_late, accept_missing=request.accept_missing, warnings=warnings
        )

    with ledger.writing(request.author, dry_run=request.dry_run) as authorship:
        warnings: list[str] = []
        start = ledger.store.head().position
        # A corrected rate, or an earlier release, can have left some waiting.
        record_consequences(ledger, request.at, authorship, warnings)
        context, position = new_context(), None
        while first and (earlier := first(context)):
            position, context = record_decision(ledger, context, earlier, authorship), new_context()
        with suppress(*[NothingToDoError] * bool(position)):
            decision = rule(context)
            if not (position := record_decision(ledger, context, decision, authorship) or position):
                return replace(
                    describe_step(context.books, decision, repeated=True), warnings=tuple(warnings)
                )
            if also_record:
                ledger.store.append(also_record(decision, ledger.log_view().from_events(), authorship))
        after = record_consequences(ledger, request.at, authorship, warnings)
        warnings += step_warnings(after.books, start, position)
        taken = next(entry for number, entry in reversed(after.books.entries) if number == position)
        assert isinstance(taken, Decision)
        cautions = (*future_cautions(ledger, "this step", taken.at.date()), *context.cautions)
        ledger.for_approver += (*cautions, *warnings)
        return replace(describe_step(after.books, taken), warnings=tuple(warnings), cautions=cautions)


def record_decision(
    ledger: OpenLedger, context: DecisionContext, decision: Decision, authorship: Authorship
) -> int | None:
    """Within `ledger.writing`. Gives its position, or None for a decision that the books already hold."""
    if context.books.position_of(decision) is not None:
        return None
    if first := context.facts.rates.first_lacking:
        raise RefusedError(f"interest needs the Bank Bill Rate from {first}: record BBR_G_D (9.1.4)")
    made = [*context.companions, (decision, ledger.store.stream_length(stream_id(decision.stream)) + 1)]
    stamp = {"edition": context.edition}
    return ledger.store.append([DecisionMade.of(d.model_copy(update=stamp), n, authorship) for d, n in made])[
        -1
    ]


def record_consequences(
    ledger: OpenLedger, at: datetime, authorship: Authorship, warnings: list[str]
) -> DecisionContext:
    """Within `ledger.writing`. Gives the books after them."""
    while follows := next(consequences(context := ledger.decision_context(at)), None):
        # Without a rate the surplus is not known, and the bank's fact must still be recorded.
        if context.facts.rates.first_lacking:
            break
        record_decision(ledger, context, follows, authorship)
        warnings.append(follows.summary)
    return context
