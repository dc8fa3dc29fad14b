"""One open ledger's log, index and books, and the way that a decision gets into them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from threading import RLock
from typing import TypedDict

from consumers.context import ReaderContext
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.decisions.events import DecisionMade
from ledger.errors import RefusedError
from ledger.event import Authorship, Event
from ledger.progress import Progress
from ledger.store.application import Store
from projections.books.decision_facts import DecisionFacts
from projections.books.folding import BooksProjection
from projections.books.steps import Step, describe_step
from projections.facts.log_view import LogView
from projections.log.event_index import EventIndex
from projections.log.workers import Workers
from wemledger.api import arguments
from wemledger.api.arguments import TimeLike, as_time


class StepOptions(TypedDict, total=False):
    """What every step takes. `at` is its business time, and defaults to now."""

    at: TimeLike | None
    # Go ahead with a duty whose deadline has passed. It needs a reason.
    late: bool
    actor: str | None
    reason: str | None


Rule = Callable[[DecisionContext], Decision]
# Events that are recorded with a new decision.
Consequences = Callable[[Decision, LogView, Authorship], Sequence[Event]]


class OpenLedger:
    def __init__(self, store: Store, progress: Progress, workers: Workers | None) -> None:
        self.workers = workers
        self.store, self.index, self.progress = store, EventIndex(store), progress
        self.books = BooksProjection()
        # The books are brought forward in place, so threads take turns at them.
        self._turn = RLock()

    def log_view(self) -> LogView:
        head = self.index.catch_up(self.progress)
        self.index.check_complete(head)
        return LogView(self.store, self.index, head, self.progress, workers=self.workers)

    def reader_context(self, effective: date | None = None, supplied: bool = False) -> ReaderContext:
        """What the ledger tells a reader of documents."""
        log = self.log_view()
        may_supply = supplied or bool(log.keeper)
        return ReaderContext("", effective, self.progress, schedule=log.schedule, may_supply=may_supply)

    @contextmanager
    def open_books(self, at: datetime | None = None, log: LogView | None = None) -> Iterator[DecisionContext]:
        """The books as they were at a business time. Without one: whole, now or at any later receipt."""
        with self._turn:
            log = log or self.log_view()
            books = self.books.at(log)
            now = max([arguments.now(), *(each.at for each in books.receipts.values())])
            yield DecisionContext(books.as_of(at) if at else books, DecisionFacts(log), at or now)

    @contextmanager
    def writing(self, actor: str, reason: str) -> Iterator[Authorship]:
        with self._turn:
            before = None
            try:
                with self.store.write_transaction():
                    before = self.store.head().position
                    yield Authorship(actor, reason, self.store.now())
                    # So that no reader has to wait for the write lock to do it.
                    self.index.catch_up()
            except BaseException:
                # The books may have folded events that are now rolled back.
                self.books.forget_after(before)
                raise

    @contextmanager
    def attempting(self) -> Iterator[None]:
        """Within `writing`: an error takes back what was written inside, and nothing else."""
        before = self.store.head().position
        try:
            with self.store.write_transaction() as session, session.begin_nested():
                yield
        except BaseException:
            self.books.forget_after(before)
            raise

    def decision_context(self, at: datetime) -> DecisionContext:
        """Within `writing`: the books at the head of the log."""
        log = self.log_view()
        return DecisionContext(self.books.at(log), DecisionFacts(log), at)

    def record(self, context: DecisionContext, decision: Decision, authorship: Authorship) -> bool:
        """Within `writing`. False for a decision that the books already hold."""
        if context.books.position_of(decision) is not None:
            return False
        if first := context.facts.rates.first_lacking:
            raise RefusedError(f"interest needs the Bank Bill Rate from {first}: record BBR_G_D (9.1.4)")
        version = len(context.books.decisions(decision.stream, Decision)) + 1
        self.store.append([DecisionMade.of(decision, version, authorship)])
        return True

    def decide(
        self,
        rule: Rule,
        *,
        at: TimeLike | None = None,
        late: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        accept_missing: bool = False,
        consequences: Consequences | None = None,
    ) -> Step:
        """Decided under the write lock, so that two processes cannot both take one step."""
        moment, who, why = as_time(at), arguments.as_actor(actor), arguments.as_reason(reason)
        if (late or accept_missing) and not why:
            raise RefusedError(
                f"going ahead {'late' if late else 'without some days'} needs a reason: give --reason"
            )
        with self.writing(who, why) as authorship:
            context = self.decision_context(moment)
            context.accept_late, context.accept_missing = late, accept_missing
            decision = rule(context)
            if not self.record(context, decision, authorship):
                return describe_step(context.books, decision, repeated=True)
            if consequences:
                self.store.append(consequences(decision, self.log_view(), authorship))
            books = self.decision_context(moment).books
            return describe_step(
                books, books.decisions(decision.stream, Decision)[-1], warnings=context.warnings
            )
