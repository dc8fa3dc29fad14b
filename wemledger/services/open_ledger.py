"""One open ledger: its log, the index of it and the books, and the transaction that writes to them."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date, datetime
from threading import RLock

from sqlalchemy.orm import Session

from consumers.context import ReaderContext
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.errors import InputError, RefusedError
from ledger.event import Author, Authorship
from ledger.progress import Progress
from ledger.store.aggregates import StoredAggregates
from ledger.store.application import Store
from projections.audit.guarded_events import unapproved
from projections.books.decision_facts import DecisionFacts
from projections.books.folding import BooksProjection
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry
from projections.log.event_index import EventIndex
from projections.log.known_messages import known_digests
from projections.log.stored_results import StoredResults
from projections.log.workers import Workers
from projections.reports.filling import fill
from projections.reports.tables import are_behind, filled_to
from wemledger.services.clock import now


class _DryRun(Exception):
    """Rolls a transaction back."""


@dataclass(frozen=True)
class Caller:
    """A token's secret, or the id of one that the web has already checked. It may have neither."""

    secret: str = field(default="", repr=False)
    token_id: str = ""


_REVIEW = ContextVar[tuple["OpenLedger", Callable[[int], None]] | None]("review", default=None)


class OpenLedger:
    def __init__(
        self, store: Store, progress: Progress, workers: Workers | None, caller: Caller | None = None
    ) -> None:
        self.workers, self.caller = workers, caller or Caller()
        self.store, self.index, self.progress = store, EventIndex(store), progress
        self.results = StoredResults(store)
        self._books, self._viewed_books = BooksProjection(), BooksProjection(is_for_viewing=True)
        # The books are brought forward in place, so threads take turns at them.
        self._turn, self._is_writing = RLock(), False
        # Within `writing`: the cautions and warnings that a proposal of the step is to carry.
        self.for_approver: list[str] = []

    def log_view(self, as_at: int | datetime | None = None) -> LogView:
        """The log now, or as it stood at a position or a recorded time."""
        head = self.index.catch_up(self.progress)
        self.index.check_complete(head)
        position = head if as_at is None else self.index.position_at(as_at)
        if not 0 <= position <= head:
            raise RefusedError(f"there is no position {position}: the log ends at {head}")
        return LogView.of(
            EventReader(self.store, self.index, head, self.results, self.progress), self.workers
        ).at(position)

    def level_reports(self) -> None:
        if not are_behind(self.store):
            return
        with self._turn, self.store.write_transaction() as session:
            head = self.index.catch_up(self.progress)
            self._fill_reports(session, head, again=filled_to(session.connection()) is None)

    def rebuild(self) -> int:
        with self._turn, self.store.write_transaction() as session:
            self.forget_books_after(0)
            head = self.index.rebuild(self.progress)
            self._fill_reports(session, head, again=True)
        return head

    def _fill_reports(self, session: Session, head: int, *, again: bool = False) -> None:
        def read() -> tuple[LogView, Books]:
            log = LogView.of(EventReader(self.store, self.index, head, progress=self.progress))
            # A write about money has already folded all but its own events into these.
            return log, self._books.at(log)

        fill(session.connection(), head, read, again=again)

    def reader_context(self, effective: date | None = None, supplied: bool = False) -> ReaderContext:
        """What the ledger tells a reader of documents."""
        log = self.log_view()
        may_supply = supplied or bool(log.keeper)
        return ReaderContext("", effective, self.progress, schedule=log.schedule, may_supply=may_supply)

    def forget_books_after(self, position: int | None) -> None:
        for books in (self._books, self._viewed_books):
            books.forget_after(position)

    def known_digests(self, digests: Collection[bytes]) -> set[bytes]:
        """Those of files, messages or rejects that the ledger already holds."""
        self.index.catch_up()
        with self.store.read_transaction() as session:
            return known_digests(session, digests)

    @contextmanager
    def open_books(
        self, at: datetime | None = None, log: LogView | None = None, as_at: int | datetime | None = None
    ) -> Iterator[DecisionContext]:
        """The books as they were at a business time. Without one they are whole, and judged by today.

        With `as_at`, they have only what was recorded by then, and that is taken for today.
        """
        with self._turn:
            log = log or self.log_view(as_at)
            books, today = self._viewed_books.at(log), as_at if isinstance(as_at, datetime) else now()
            if isinstance(as_at, int) and as_at:
                today = log.index.entries_at([as_at])[0].recorded_at.replace(microsecond=0)
            yield DecisionContext(books.as_of(at) if at else books, DecisionFacts(log), at or today)

    @contextmanager
    def writing(self, author: Author, *, dry_run: bool = False) -> Iterator[Authorship]:
        """One transaction under the write lock. The index is brought up to date in it.

        A dry run does all the same work, and is then rolled back. Under controls, a transaction that
        holds a guarded event without its approval is refused here, whichever call made it.
        """
        with self._turn, suppress(_DryRun):
            before, is_inner = None, self._is_writing
            self._is_writing, self.for_approver = True, self.for_approver if is_inner else []
            try:
                with self.store.write_transaction() as session:
                    before = self.store.head().position
                    yield Authorship(author.actor, author.reason, self.store.now(), author.note)
                    if dry_run:
                        raise _DryRun
                    if not is_inner:
                        self._require_approval(before)
                    # So that no reader has to wait for the write lock to do it.
                    self._fill_reports(session, self.index.catch_up())
            except BaseException:
                # The books may have folded events that are now rolled back.
                self.forget_books_after(before)
                raise
            finally:
                self._is_writing = is_inner

    @contextmanager
    def reviewing(self, review: Callable[[int], None]) -> Iterator[None]:
        """Just before this thread commits a write, `review` gets the position at which it began."""
        reset = _REVIEW.set((self, review))
        try:
            yield
        finally:
            _REVIEW.reset(reset)

    def _require_approval(self, before: int) -> None:
        if (reviewer := _REVIEW.get()) and reviewer[0] is self:
            reviewer[1](before)
        if guarded := self.unapproved_after(before):
            raise RefusedError(
                f"controls are on, so this needs approval ({guarded[0].summary}), and it cannot be proposed "
                "in this way: take the step on its own"
            )

    def unapproved_after(self, before: int) -> list[IndexEntry]:
        return unapproved(LogView.of(EventReader(self.store, self.index, self.index.catch_up())), before)

    @contextmanager
    def attempting(self) -> Iterator[None]:
        """Within `writing`, for one message: an error takes back only what was written inside."""
        before = self.store.head().position
        try:
            with self.store.write_transaction() as session, session.begin_nested():
                yield
                # Left to `writing`, it would fail the whole batch each time that it was read.
                if guarded := self.unapproved_after(before):
                    cause = "under controls, a change of bank account needs approval: ingest it as a file"
                    raise InputError(guarded[0].source, 1, cause)
        except BaseException:
            self.forget_books_after(before)
            raise

    def decision_context(self, at: datetime) -> DecisionContext:
        """Within `writing`: the books at the head of the log, from the events alone."""
        log = self.log_view().from_events()
        repository = StoredAggregates(self.store, log.cut.void)
        return DecisionContext(self._books.at(log), DecisionFacts(log), at, repository=repository)
