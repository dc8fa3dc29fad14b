"""Loads an aggregate of decisions through the library's repository."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import TypeVar

from ledger.decisions.context import Aggregate
from ledger.decisions.events import DecisionMade
from ledger.event import Event, stream_id
from ledger.retractions import Part
from ledger.store.application import Store

_A = TypeVar("_A", bound=Aggregate)


@dataclass(frozen=True)
class StoredAggregates:
    """An event is saved with the next version, so the log's unique index refuses one from a stale load."""

    store: Store
    void: Container[Part]

    def load(self, blank: _A) -> _A:
        stream = stream_id(blank.stream)

        def project(_: _A | None, events: Iterable[Event]) -> _A:
            standing = (e for n, e in zip(positions, events, strict=True) if Part(n) not in self.void)
            return blank.after([e.decision for e in standing if isinstance(e, DecisionMade)], len(positions))

        with self.store.read_transaction():
            positions = self.store.recorder.positions(stream)
            get: Callable[..., _A] = self.store.repository.get
            return get(stream, version=len(positions), projector_func=project)
