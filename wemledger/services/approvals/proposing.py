"""Turns a call that would record a guarded event into a proposal."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Self

from ledger.controls import Proposed, StepProposed, StoredFigure
from ledger.errors import RefusedError
from ledger.event import Author, Event, lone_event_fields
from projections.audit.guarded_events import controls_are_on, unapproved
from wemledger.services.approvals.calls import Call, is_same_request
from wemledger.services.approvals.figures import BUSINESS_TIME, digest_of, figures_after, subject_of
from wemledger.services.approvals.proposals import ApprovalNeededError, Proposal, Proposals
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.record_parties import doubts_since
from wemledger.services.tokens import acting_operator

# The calls that have been made in the outermost `watching`.
_CALLS = ContextVar[list[Call] | None]("calls", default=None)


@dataclass
class Tried(Exception):
    """Rolls a step back, and carries what it would have recorded."""

    figures: tuple[StoredFigure, ...]
    cautions: tuple[str, ...]
    subjects: list[str]

    @classmethod
    def of(cls, ledger: OpenLedger, before: int) -> Self:
        """Within `ledger.writing`, which began at `before`."""
        log = ledger.log_view()
        subjects = [subject_of(log.store.read(each.position, Event)) for each in unapproved(log, before)]
        return cls(figures_after(log, before), (*ledger.for_approver, *doubts_since(log, before)), subjects)


@contextmanager
def watching(ledger: OpenLedger, review: Callable[[int], None]) -> Iterator[list[Call]]:
    """Calls within it make no proposal of their own. `review` sees their write before it is committed."""
    calls: list[Call] = []
    reset = _CALLS.set(calls)
    try:
        with ledger.reviewing(review):
            yield calls
    finally:
        _CALLS.reset(reset)


@contextmanager
def proposing(ledger: OpenLedger, call: Call | None = None) -> Iterator[None]:
    """Without `call`, it is for a transaction that has the call inside it."""
    if (outer := _CALLS.get()) is not None:
        outer += [call] if call else []
        yield
        return

    def review(before: int) -> None:
        # Any other guarded write is left for `writing` to refuse.
        if len(calls) == 1 and ledger.unapproved_after(before):
            raise Tried.of(ledger, before)

    try:
        with watching(ledger, review) as calls:
            calls += [call] if call else []
            yield
    except Tried as tried:
        raise ApprovalNeededError(_propose(ledger, calls[0], tried)) from None


def _propose(ledger: OpenLedger, made: Call, tried: Tried) -> Proposal:
    token, call = acting_operator(ledger), made.stored()
    content = Proposed(call=call, figures=tried.figures, cautions=tried.cautions, salt=secrets.token_hex(16))
    with ledger.writing(Author(token.holder, call.arguments.get("reason", "").strip())) as authorship:
        log = ledger.log_view()
        if not controls_are_on(log):
            raise RefusedError("the controls were switched off meanwhile, so nothing is recorded: try again")
        earlier = Proposals(log)
        contents = {each: earlier.content(each) for each in earlier.unclosed}
        same = [each for each, other in contents.items() if _is_same_step(content, other)]
        position = next((each for each in same if not earlier.lapsed_because(each)), None)
        if position is None:
            name, subjects = f"proposal:{log.position + 1}", list(dict.fromkeys(tried.subjects))
            event = StepProposed(
                **lone_event_fields(name, name, authorship),
                digest=digest_of(content.figures, content.salt),
                payload=content.model_dump_json().encode(),
                token=token.id,
                subject=subjects[-1] + f", with {len(subjects) - 1:,} more" * (len(subjects) > 1),
                replaces=tuple(
                    n for n, other in contents.items() if n in same or is_same_request(call, other.call)
                ),
            )
            (position,) = ledger.store.append([event])
        return Proposals(ledger.log_view()).describe(position, shows_accounts=True)


def _is_same_step(one: Proposed, other: Proposed) -> bool:
    """A step that is dated "now" is the same step a little later on that day."""

    def timeless(content: Proposed) -> list[StoredFigure]:
        return [each for each in content.figures if each.item != BUSINESS_TIME]

    if one.call.timed_on and one.call.timed_on == other.call.timed_on:
        return timeless(one) == timeless(other)
    return one.figures == other.figures
