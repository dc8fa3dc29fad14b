"""Checks the log, the index and every issued version against each other."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

from ledger.progress import Progress, track
from ledger.statements.events import StatementIssued
from ledger.store import schema
from ledger.store.application import Store
from ledger.store.chain import ChainedEvent, find_breaks
from projections.books.folding import BooksProjection
from projections.books.journal import journal_faults
from projections.facts.log_view import LogView
from projections.log.event_index import EventIndex, IndexEntry
from projections.log.workers import SharedLog, Workers
from projections.settlement.replay_check import (
    version_fault,
)


@dataclass(frozen=True)
class Anchor:
    """A head of the chain, as it was once noted down somewhere else."""

    position: int | None
    hash: str

    def faults(self, hashes: Mapping[int, str]) -> list[str]:
        if self.position is None:
            found = self.hash in hashes.values()
            return [] if found else ["no event has the anchor's hash: the log was cut off or rewritten"]
        if self.position not in hashes:
            return [f"position {self.position}: the anchor's event is not there: the log was cut off"]
        is_same = hashes[self.position] == self.hash
        return (
            []
            if is_same
            else [f"position {self.position}: the hash is not the anchor's: the log was rewritten"]
        )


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
    with store.read_transaction() as session:
        absent = schema.absent_guards(session.connection())
    warnings = tuple(
        f"the trigger {name} is gone, so the database no longer guards the log" for name in absent
    )
    expected: list[IndexEntry] = []
    hashes: dict[int, str] = {}

    def chain() -> Iterator[ChainedEvent]:
        for position in track(positions, "Checking the hash chain", progress):
            if chained := store.chained_event(position):
                hashes[position] = chained.hash
                if chained.is_intact:
                    expected.append(IndexEntry.of(position, store.mapper.to_domain_event(chained.stored)))
                yield chained

    # A replay reads through the index, so it proves nothing unless the chain and the index are sound.
    problems = list(find_breaks(chain(), head.position, head.hash)) or _index_faults(store, index, expected)
    problems += anchor.faults(hashes) if anchor else []
    issued = [] if problems else [entry for entry in expected if entry.topic == StatementIssued.topic]
    log = LogView(store, index, head.position)
    if not problems:
        problems += journal_faults(BooksProjection().at(log))
    if workers:
        faults = workers.map(_fault_on_worker, [(entry.position,) for entry in issued])
    else:
        faults = (version_fault(log, store.read(entry.position, StatementIssued)) for entry in issued)
    for entry in track(issued, "Replaying versions", progress):
        if fault := next(faults):
            problems.append(f"position {entry.position}: {fault}")
    return Verification(head.position, len(issued), head.hash, tuple(problems), warnings, head.position)


def _index_faults(store: Store, index: EventIndex, expected: list[IndexEntry]) -> list[str]:
    indexed = index.position()
    if indexed is not None and indexed > store.head().position:
        return [
            f"position {len(expected) + 1}: the log ends before it, but events up to {indexed} were indexed"
        ]
    index.catch_up()
    stored = {entry.position: entry for entry in index.entries(len(expected))}
    return [
        f"position {entry.position}: the index differs from the log; run `wemledger rebuild`"
        for entry in expected
        if stored.get(entry.position) != entry
    ]


def _fault_on_worker(shared: SharedLog, position: int) -> str | None:
    with closing(shared.open()) as store:
        return version_fault(
            LogView(store, EventIndex(store), position), store.read(position, StatementIssued)
        )
