"""Fetches the facts and readings that a query asks for: from stored blocks, and from the events since."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import MeterDataRevised
from ledger.documents.packed_facts import pack_typed_facts
from ledger.progress import Progress, silent, track
from ledger.rules.calendar.timeline import SettlementCalendar
from ledger.rules.rulebooks import Schedule
from ledger.store.application import Store
from projections.facts import stored_facts, stored_meters
from projections.facts.entities import Codes
from projections.facts.fact_table import FactTable
from projections.facts.meter_table import MeterTable
from projections.facts.retractions import RETRACTIONS, Retractions
from projections.facts.revisions import Cut
from projections.facts.stored_facts import block_name, block_query, block_rows, frames_of
from projections.facts.stored_meters import Extract
from projections.log.entries import Days, EventGroup, EventShape, Query, shape_with
from projections.log.event_index import EventIndex
from projections.log.stored_results import Kind, Result, Results

Payloads = list[tuple[int, memoryview]]


def shape_of_batch(batch: Batch) -> EventShape:
    given = batch.fields
    days, variables = (given["first_day"], given["last_day"]), given.get("variables", ())
    return shape_with(batch.event_type.topic, variables, days, given["is_weekly"], given["payload"])


def meter_query(days: Days) -> Query:
    # Every calendar day holds the start of the Trading Day with its date.
    return Query((MeterDataRevised.topic,), days)


@dataclass
class EventReader:
    """Reads the log up to `position`. Views of that position and of earlier ones share what it has read."""

    store: Store
    index: EventIndex
    position: int
    results: Results = field(default_factory=Results)
    progress: Progress = silent
    # Rows that are read as if they came after the log. Their positions follow its own.
    unrecorded: Sequence[Batch] = ()
    positions_read: set[int] = field(default_factory=set, init=False)
    carried: dict[int, Sequence[tuple[str, str, date, float]]] = field(default_factory=dict, init=False)
    timelines: dict[Cut | None, tuple[SettlementCalendar, Schedule]] = field(default_factory=dict, init=False)
    _groups: dict[Query, list[EventGroup]] = field(default_factory=dict, init=False)
    # A table lasts as long as some calculation uses it.
    _tables: WeakValueDictionary[object, Any] = field(default_factory=WeakValueDictionary, init=False)

    def groups(self, query: Query) -> list[EventGroup]:
        wider = query._replace(variables=None)
        if wider not in self._groups:
            self._groups[wider] = self.index.groups(self.position, wider)
        return [each for each in self._groups[wider] if query.matches(each.shape)]

    @cached_property
    def retractions(self) -> Retractions:
        found = Retractions(self.store, self.index, self.groups(RETRACTIONS), self.position)
        self.positions_read.update(position for position, _ in found.events)
        return found

    def groups_since(self, query: Query, after: int) -> list[EventGroup]:
        """Those with an event after a position. Whoever lists the weeks has read them all already."""
        if (every := self._groups.get(Query())) is None:
            return self.index.groups(self.position, query, after)
        return [each for each in every if each.last_position > after and query.matches(each.shape)]

    def supposed(self, query: Query) -> list[tuple[int, Batch]]:
        numbered = enumerate(self.unrecorded, self.position + 1)
        return [
            (position, batch)
            for position, batch in numbered
            if query.matches(self._supposed_shapes[position])
        ]

    @cached_property
    def _supposed_shapes(self) -> dict[int, EventShape]:
        return dict(enumerate(map(shape_of_batch, self.unrecorded), self.position + 1))

    def supposed_shapes(self, query: Query) -> list[EventShape]:
        return [each for each in self._supposed_shapes.values() if query.matches(each)]

    def payloads(self, positions: Iterable[int], label: str = "Reading events") -> Payloads:
        listed = sorted(positions)
        self.positions_read.update(listed)
        read = map(payloads.packed, self.store.payloads(listed))
        return list(zip(track(listed, label, self.progress), read, strict=True))

    def supposed_payloads(self, query: Query) -> Payloads:
        return [(position, memoryview(batch.fields["payload"])) for position, batch in self.supposed(query)]

    def _positions(self, groups: Sequence[EventGroup], after: int = 0, up_to: int | None = None) -> list[int]:
        waiting = [each for each in groups if each.last_position > after]
        return self.index.positions(waiting, up_to or self.position, after)

    def fact_table(self, query: Query) -> FactTable:
        table: FactTable | None = self._tables.get(query)
        if table is None:
            sources = [*self._fact_sources(self.groups(query)), *self.supposed_payloads(query)]
            table = self._tables[query] = FactTable(frames_of(sources, query.variables), query.days)
        return table

    def _fact_sources(self, groups: Sequence[EventGroup]) -> Payloads:
        by_block = _by_block(groups) if self.results.is_stored else {}
        is_long = {
            name
            for name, own in by_block.items()
            if sum(each.events for each in own) >= stored_facts.EVENTS_IN_A_BLOCK
        }
        blocks, sources = self.results.latest(Kind.FACTS, is_long, self.position), Payloads()
        loose = self._positions([each for each in groups if block_name(each.shape) not in is_long])
        for name in sorted(is_long):
            block = blocks.get(name)
            since = self._positions(by_block[name], block.position if block else 0)
            if len(since) >= stored_facts.EVENTS_IN_A_BLOCK:
                self.results.put(block := self._fact_block(name, block))
            else:
                loose += since
            sources += [(block.position, memoryview(block.content))] if block else []
        return [*sources, *self.payloads(loose, "Reading facts")]

    def block_events(self, name: str, after: int, up_to: int) -> Payloads:
        groups = [each for each in self.groups(block_query(name)) if block_name(each.shape) == name]
        return self.payloads(self._positions(groups, after, up_to))

    def _fact_block(self, name: str, earlier: Result | None) -> Result:
        events = self.block_events(name, earlier.position if earlier else 0, self.position)
        content = pack_typed_facts(
            block_rows([(earlier.position, earlier.content), *events] if earlier else events)
        )
        return Result(Kind.FACTS, name, events[-1][0], content)

    def meter_table(self, days: Days, nmis: Sequence[str] | None = None) -> MeterTable:
        """Of calendar days. With some sorted NMIs, it may lack the others."""
        query, key = meter_query(days), (days, None if nmis is None else tuple(nmis))
        table: MeterTable | None = self._tables.get(key)
        if table is None:
            if nmis is None:
                positions = self._positions(self.groups(query))
            else:
                entries = self.index.entries(self.position, topics=query.topics, days=days)
                positions = [each.position for each in entries if each.may_hold(nmis)]
            sources = [*self.payloads(positions, "Reading meter data"), *self.supposed_payloads(query)]
            table = self._tables[key] = MeterTable(sources, days)
        return table

    def facility_meter_table(self, days: Days, nmis: Codes) -> MeterTable:
        """The same, for the NMIs that measure facilities, which every later week asks for again."""
        if not self.results.is_stored or not nmis:
            return self.meter_table(days, nmis)
        query, key = meter_query(days), (days, tuple(nmis))
        table: MeterTable | None = self._tables.get(key)
        if table is None:
            by_block = _by_block(self.groups(query))
            stored = self.results.latest(Kind.FACILITY_METERS, by_block, self.position)
            sources = [
                each
                for name, own in by_block.items()
                for each in self._extracted(name, own, nmis, stored.get(name))
            ]
            table = self._tables[key] = MeterTable([*sources, *self.supposed_payloads(query)], days)
        return table

    def _extracted(
        self, name: str, groups: Sequence[EventGroup], nmis: Codes, stored: Result | None
    ) -> Payloads:
        after, sources = 0, Payloads()
        if stored and set(nmis) <= set((extract := Extract.from_bytes(stored.content)).nmis):
            after, sources = stored.position, _as_source(stored.position, extract)
        events = self.payloads(self._positions(groups, after), "Reading meter data")
        if sum(len(payload) for _, payload in events) < stored_meters.BYTES_WORTH_EXTRACTING:
            return [*sources, *events]
        extract = Extract.of([*sources, *events], nmis, last := events[-1][0])
        self.results.put(Result(Kind.FACILITY_METERS, name, last, extract.to_bytes()))
        return _as_source(last, extract)


def _as_source(position: int, extract: Extract) -> Payloads:
    return [(position, memoryview(extract.payload))] if extract.payload else []


def _by_block(groups: Iterable[EventGroup]) -> dict[str, list[EventGroup]]:
    by_block = defaultdict(list)
    for each in groups:
        by_block[block_name(each.shape)].append(each)
    return by_block
