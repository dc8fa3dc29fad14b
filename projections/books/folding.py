"""Builds the books from the log's statements, receipts and decisions."""

from ledger.decisions.books import Books
from ledger.documents.events import PaymentsReceived
from ledger.event import Event
from ledger.progress import track
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.facts.log_view import LogView

_TOPICS = (StatementIssued.topic, PaymentsReceived.topic, *DECISION_FOR_TOPIC)


class BooksProjection:
    """Keeps the books in memory, and applies only the events that are new since it last looked."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._books, self._position = Books(), 0

    def forget_after(self, position: int | None) -> None:
        if position is not None and position < self._position:
            self.forget()

    def at(self, log: LogView) -> Books:
        if log.position < self._position:
            return BooksProjection().at(log)
        entries = log.index.entries(log.position, topics=_TOPICS, after=self._position)
        for entry in track(entries, "Reading payments", log.progress):
            self._books.apply(entry.position, log.store.read(entry.position, Event))
            self._position = entry.position
        self._position = log.position
        return self._books
