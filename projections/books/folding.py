"""Folds the log's statements, receipts and decisions into the books."""

import json
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from ledger.decisions.books import BookEntry, Books
from ledger.decisions.receivables import Receipt
from ledger.documents.events import PaymentsReceived
from ledger.documents.packed_columns import ZSTD
from ledger.progress import track
from ledger.retractions import Retracted
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.facts.log_view import LogView
from projections.log.entries import Query
from projections.log.event_index import EVENTS_IN_MEMORY
from projections.log.stored_results import Kind, Result

MONEY_TOPICS = (StatementIssued.topic, PaymentsReceived.topic, Retracted.topic, *DECISION_FOR_TOPIC)
_QUERY = Query(MONEY_TOPICS)
# Folding fewer events than this is quicker than storing the books again.
EVENTS_BETWEEN_STORES = 40
# No view of the money reads these, and they are most of a statement.
_LEFT_OUT: dict[str, Any] = {"payload": b"", "accepted_missing": (), "notices": (), "carried": ()}


class BooksProjection:
    """Kept in memory, and brought forward from where it had got to."""

    def __init__(self, *, is_for_viewing: bool = False) -> None:
        """Books that are only viewed start from stored ones. A decision is made from the events alone."""
        self._is_for_viewing = is_for_viewing
        self.forget()

    def forget(self) -> None:
        self._books, self._position, self._unstored = Books(), 0, 0

    def forget_after(self, position: int | None) -> None:
        if position is not None and position < self._position:
            self.forget()

    def at(self, log: LogView) -> Books:
        if log.position < self._position:
            return BooksProjection(is_for_viewing=self._is_for_viewing).at(log)
        if (
            self._is_for_viewing
            and not self._position
            and (stored := log.results.get(Kind.BOOKS, "", log.position))
        ):
            self._books, self._position = _unpack(stored.content), stored.position
        if log.position > self._position:
            self._fold(log)
        if self._is_for_viewing and self._unstored >= EVENTS_BETWEEN_STORES:
            log.results.put(Result(Kind.BOOKS, "", log.position, ZSTD.compress(as_json(self._books))))
            self._unstored = 0
        return self._books

    def _fold(self, log: LogView) -> None:
        groups = log.index.groups(log.position, _QUERY, self._position)
        positions = log.index.positions(groups, log.position, self._position)
        events = log.store.read_each(positions, EVENTS_IN_MEMORY)
        for position, event in zip(track(positions, "Reading payments", log.progress), events, strict=True):
            self._books.apply(position, event)
            self._position, self._unstored = position, self._unstored + 1
        self._position = log.position


@cache
def _receipts() -> TypeAdapter[Receipt]:
    return TypeAdapter(Receipt)


def as_json(books: Books) -> bytes:
    def fields(entry: BookEntry | Retracted) -> tuple[str, object]:
        if isinstance(entry, Receipt):
            return PaymentsReceived.topic, _receipts().dump_python(entry, mode="json")
        left_out = set(_LEFT_OUT) if isinstance(entry, StatementIssued) else None
        return entry.topic, entry.model_dump(mode="json", exclude=left_out)

    return json.dumps([(position, *fields(entry)) for position, entry in books.history]).encode()


def _unpack(content: bytes) -> Books:
    books = Books()
    for position, topic, fields in json.loads(ZSTD.decompress(content)):
        if topic == PaymentsReceived.topic:
            books.add(position, _receipts().validate_python(fields))
        elif topic == StatementIssued.topic:
            books.add(position, StatementIssued.model_validate(fields | _LEFT_OUT))
        elif topic == Retracted.topic:
            books.add(position, Retracted.model_validate(fields))
        else:
            books.add(position, DECISION_FOR_TOPIC[topic].model_validate(fields))
    return books
