"""The retractions in the log: what is void at each position, and which events each one bears on."""

from collections.abc import Sequence

from ledger.retractions import Part, Retracted, void_parts
from ledger.store.application import Store
from projections.log.entries import EventGroup, EventShape, Query, shape_of
from projections.log.event_index import EventIndex

RETRACTIONS = Query((Retracted.topic,))


class Retractions:
    """There are few, so all are read."""

    def __init__(self, store: Store, index: EventIndex, groups: Sequence[EventGroup], up_to: int) -> None:
        self._index, self._groups = index, {each.shape: each for each in groups}
        positions = index.positions(groups, up_to)
        self.events = list(zip(positions, store.read_all(positions, Retracted), strict=True))
        self._void: dict[int, dict[Part, int]] = {}
        self._shapes: dict[int, EventShape] | None = None

    def void_at(self, position: int) -> dict[Part, int]:
        """Each with the position of its retraction."""
        so_far = [each for each in self.events if each[0] <= position]
        if len(so_far) not in self._void:
            self._void[len(so_far)] = void_parts(so_far)
        return self._void[len(so_far)]

    def shapes(self, parts: frozenset[Part]) -> set[EventShape]:
        if self._shapes is None:
            named = {part.position for _, each in self.events for part in each.parts}
            self._shapes = {each.position: each.shape for each in self._index.entries_at(named)}
        # An evidence pack lacks the events that its version does not read.
        return {self._shapes[each.position] for each in parts if each.position in self._shapes}

    def changed_by(self, position: int) -> frozenset[Part]:
        """What the retraction there took back or, if that was a retraction, brought back."""
        return frozenset(self.void_at(position).keys() ^ self.void_at(position - 1).keys())

    def reaching(self, queries: Sequence[Query], after: int, up_to: int) -> list[EventGroup]:
        """The groups of those that changed an event which may answer one of the queries."""
        found = {
            shape_of(event)
            for position, event in self.events
            if after < position <= up_to
            and any(
                query.matches(each) for each in self.shapes(self.changed_by(position)) for query in queries
            )
        }
        return [group for shape, group in self._groups.items() if shape in found]
