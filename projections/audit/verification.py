"""Checks the log, every issued version and every stored projection against the events."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from sqlalchemy import inspect

from ledger.garbage import collecting_garbage_afterwards
from ledger.progress import Progress, track
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from ledger.store.anchor import Anchor
from ledger.store.application import Store
from ledger.store.chain import ChainedEvent, find_breaks
from ledger.store.database import explaining_failures
from ledger.store.guards import guard_faults
from ledger.store.rights import can_read
from projections.audit.decision_checks import decision_faults
from projections.audit.guarded_events import approval_faults
from projections.audit.projection_checks import (
    Key,
    PeriodCheck,
    holds_for_the_log,
    index_faults,
    message_faults,
    period_of,
    result_faults,
)
from projections.audit.report_checks import check_reports
from projections.books.folding import BooksProjection
from projections.books.journal import journal_faults
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry
from projections.log.event_index import EVENTS_IN_MEMORY, INDEXED_TO, EventIndex
from projections.log.known_messages import message_keys
from projections.log.stored_results import StoredResults
from projections.log.tables import TABLES
from projections.log.workers import SharedLog, Workers
from projections.settlement.periods_with_data import periods_with_data


@dataclass(frozen=True)
class Verification:
    events: int
    versions_replayed: int
    head_hash: str
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    head_position: int

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def anchor(self) -> str:
        """To keep somewhere else, and give to a later `verify`."""
        return f"{self.head_position}:{self.head_hash}"


def verify(
    store: Store, index: EventIndex, progress: Progress, anchor: Anchor | None, workers: Workers | None
) -> Verification:
    head, positions = store.head_and_positions()
    with explaining_failures(store.url), store.engine.connect() as connection:
        warnings = guard_faults(connection)
    expected: list[IndexEntry] = []
    hashes: dict[int, str] = {}
    messages: set[tuple[bytes, str]] = set()

    def chain() -> Iterator[ChainedEvent]:
        events = store.chained_events(positions, EVENTS_IN_MEMORY)
        for _, chained in zip(track(positions, "Checking the hash chain", progress), events, strict=False):
            hashes[chained.position] = chained.hash
            if chained.is_intact:
                event = store.mapper.to_domain_event(chained.stored)
                expected.append(IndexEntry.of(chained.position, event))
                messages.update(message_keys(event))
            yield chained

    # A replay reads through the index, so it proves nothing unless the chain and the index are sound.
    with collecting_garbage_afterwards():
        problems = list(find_breaks(chain(), head.position, head.hash)) or index_faults(
            store, index, expected
        )
    problems += anchor.faults(hashes) if anchor else []
    issued = [] if problems else [entry for entry in expected if entry.topic == StatementIssued.topic]
    if not problems:
        log = LogView.of(EventReader(store, index, head.position), workers)
        problems += message_faults(store, head.position, messages)
        problems += [*journal_faults(books := BooksProjection().at(log)), *decision_faults(log, books)]
        problems += approval_faults(log)
        problems += _replay_faults(log, progress)
        wrong, unchecked = check_reports(log, books)
        problems, warnings = problems + wrong, warnings + unchecked
    if store.has_scratch_projections and _has_unchecked_projections(store):
        warnings.append(
            "the stored projections were not checked: this reader found them behind or unreadable"
        )
    return Verification(
        head.position, len(issued), head.hash, tuple(problems), tuple(warnings), head.position
    )


def _has_unchecked_projections(store: Store) -> bool:
    """Those that a writer would go on using. It drops another release's, so they do not count."""
    with explaining_failures(store.url), store.engine.connect() as connection:
        if not TABLES.tables.keys() <= set(inspect(connection).get_table_names()):
            return False
        return not can_read(connection, TABLES.tables) or bool(connection.scalar(INDEXED_TO))


def _replay_faults(log: LogView, progress: Progress) -> Iterator[str]:
    by_period: dict[Period | None, list[Key]] = {each: [] for each in periods_with_data(log.voiding(()))}
    for key in StoredResults(log.store).keys():  # noqa: SIM118
        if key[2] <= log.position:
            by_period.setdefault(period_of(key), []).append(key)
    others = by_period.pop(None, [])
    periods = [(period, keys) for period, keys in by_period.items() if period]
    if log.workers and len(periods) > 1:
        faults = log.workers.map(_faults_on_worker, [(log.position, *each) for each in periods])
    else:
        faults = (PeriodCheck(log, period).faults(keys) for period, keys in periods)
    for _ in track(periods, "Replaying versions", progress):
        yield from next(faults)
    yield from result_faults(log, others, partial(holds_for_the_log, log))


def _faults_on_worker(shared: SharedLog, position: int, period: Period, keys: list[Key]) -> list[str]:
    with closing(shared.open()) as store:
        return PeriodCheck(LogView.of(EventReader(store, EventIndex(store), position)), period).faults(keys)
