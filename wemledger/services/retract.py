"""Takes back documents, versions and decisions, while nothing rests on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ledger.cash.dependants import Numbered, debt_raised_by, obstacles
from ledger.cash.receipt_events import ReceiptReversed
from ledger.cash.security import held, security_holders
from ledger.decisions.books import Books, in_words, lacking_from
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import money
from ledger.decisions.receivables import Receipt
from ledger.documents.events import DATA_TOPICS, PaymentsReceived
from ledger.errors import RefusedError
from ledger.event import Author, Authorship
from ledger.gaps import name_some
from ledger.retractions import Part, Retracted
from projections.books.payment_warnings import retraction_warnings
from projections.explain.changes.parties import account_changes
from projections.explain.previews import WeekEffect, week_effects
from projections.facts.log_view import LogView
from wemledger.services.banked_receipts import placed_by_void_files
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.retraction_targets import retraction_of, standing_entries, stated_reversals

_OBSTACLES_LISTED = 20


@dataclass(frozen=True)
class Retraction:
    position: int
    # "document", "version", "decision", "acceptance" or "retraction".
    kind: str
    subject: str
    # The positions that it takes back, each with `@` and an offset where it is one message of several.
    retracts: tuple[str, ...]
    # True when that had been retracted before, and nothing was recorded now.
    repeated: bool = False


@dataclass(frozen=True)
class RetractionReport:
    retractions: tuple[Retraction, ...]
    # On the drafts of the latest weeks that they reach. Only a dry run works these out.
    effects: tuple[WeekEffect, ...]
    warnings: tuple[str, ...]


def retract(
    ledger: OpenLedger, targets: Sequence[Part], author: Author, *, dry_run: bool
) -> RetractionReport:
    """All of them, or none."""
    if not author.reason:
        raise RefusedError("a retraction needs a reason: give --reason")
    if not targets:
        raise RefusedError("name a position to retract: `wemledger audit` lists them")
    with ledger.writing(author, dry_run=dry_run) as authorship:
        start, before = ledger.store.head().position, list(ledger.decision_context(now()).books.entries)
        # The latest goes first, so that a step and what it rests on can be named together.
        ordered = sorted(set(targets), key=lambda each: (-each.position, each.offset or 0))
        taken = {
            each.position: each for each in (_retract(ledger, each, authorship, start) for each in ordered)
        }
        log, after = ledger.log_view(), ledger.decision_context(now())
        void, books = log.cut.void, after.books
        warnings = [*_unmatched(before, books), *_still_stated(before, books, log), *_overdrawn(after)]
        warnings += retraction_warnings(books, start)
        warnings += placed_by_void_files(log.at(start), log, books)
        warnings += account_changes(log.at(start), log)
        ledger.for_approver += warnings
    effects = _effects(ledger.log_view(start), void, warnings) if dry_run else ()
    return RetractionReport(tuple(taken.values()), effects, tuple(warnings))


def _retract(ledger: OpenLedger, target: Part, authorship: Authorship, start: int) -> Retraction:
    log = ledger.log_view()
    event = retraction_of(log if target.position <= start else log.at(start), target, authorship)
    done = [log.retracted.get(part) or log.retracted.get(Part(part.position)) for part in event.parts]
    if all(done) and (position := done[0]):
        return replace(_described(position, log.store.read(position, Retracted)), repeated=position <= start)
    if found := obstacles(ledger.decision_context(now()), event, log.position + 1):
        raise RefusedError(_refusal(event, found))
    return _described(ledger.store.append([event])[0], event)


def _described(position: int, event: Retracted) -> Retraction:
    return Retraction(position, event.kind, event.subject, tuple(map(str, event.parts)))


def _refusal(event: Retracted, found: Sequence[Numbered]) -> str:
    lines = [f"  position {position}: {in_words(entry)}" for position, entry in found[:_OBSTACLES_LISTED]]
    lines += [f"  and {len(found) - _OBSTACLES_LISTED:,} more"] * (len(found) > _OBSTACLES_LISTED)
    if event.kind == "retraction":
        return "\n".join([f"{event.subject}, cannot be undone, because these have changed since:", *lines])
    heading = f"{event.subject} cannot be retracted, because these rest on it:"
    return "\n".join([heading, *lines, "Retract them first, or name them all in one command."])


def _still_stated(before: Sequence[Numbered], books: Books, log: LogView) -> Iterator[str]:
    def counted(entries: Sequence[Numbered]) -> set[str]:
        received = {each.receipt for _, each in entries if isinstance(each, Receipt)}
        return received - {each.receipt for _, each in entries if isinstance(each, ReceiptReversed)}

    if again := counted(books.entries) - counted(before):
        stated = stated_reversals(log, standing_entries(log, PaymentsReceived.topic))
        for receipt in sorted(again):
            if source := stated.get(f"receipt:{receipt}"):
                yield f"receipt {receipt} counts again, though {source} says that it is reversed"


def _overdrawn(context: DecisionContext) -> Iterator[str]:
    """`CREDSUP_P_D` is a fact, so a draw on it does not hold it in place."""
    for code in security_holders(context):
        if (cents := held(context, code, "credit-support")) < 0:
            yield f"{money(-cents)} more of {code}'s Credit Support has gone out than is on record"


def _unmatched(before: Sequence[Numbered], books: Books) -> Iterator[str]:
    for name in filter(None, (debt_raised_by(entry) for _, entry in lacking_from(books.entries, before))):
        paid = {each.receipt for (debt, _), own in books.payments.items() if debt == name for each in own}
        if paid:
            yield f"receipt(s) {name_some(sorted(paid))} paid {name}, and are now held as unmatched"


def _effects(log: LogView, void: frozenset[Part], warnings: list[str]) -> tuple[WeekEffect, ...]:
    changed = log.index.entries_at({each.position for each in void ^ log.cut.void})
    shapes = [each.shape for each in changed if each.topic in DATA_TOPICS]
    data = {each.position for each in changed if each.topic in DATA_TOPICS}
    supposed = {each for each in void if each.position in data} | {
        each for each in log.cut.void if each.position not in data
    }
    return week_effects(log, log.voiding(supposed), shapes, warnings)
