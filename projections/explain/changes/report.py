"""Compares the log just before an event with the log just after it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.events import DATA_TOPICS, DataRecorded, PaymentsReceived
from ledger.errors import RefusedError
from ledger.event import Event
from ledger.parties import PARTY_TOPICS
from ledger.retractions import Part, Retracted
from ledger.rules.calendar.market_time import AWST
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.explain.changes.facts import changed_facts
from projections.explain.changes.money import changed_money
from projections.explain.changes.parties import party_changes
from projections.explain.changes.readings import changed_readings
from projections.explain.changes.values import ChangedRun, ValueChange, runs_of
from projections.explain.previews import WeekEffect, recorded_effects, weeks_of_either
from projections.facts.log_view import LogView
from projections.facts.revisions import Cut
from projections.frames.results import Result

_BANK_TOPICS = BankStatementRecorded.topic, PaymentsReceived.topic
_MONEY_TOPICS = {StatementIssued.topic, *_BANK_TOPICS, *DECISION_FOR_TOPIC}


@dataclass(frozen=True)
class ChangeCount:
    variable: str
    # A state of `ValueChange`, or "unchanged" or "stale" for what the event stated to no effect.
    state: str
    count: int


@dataclass(frozen=True, repr=False)
class Changes(Result):
    """What an event changed when it was recorded."""

    _main = "values"

    position: int
    recorded_at: datetime
    actor: str
    event: str
    source: str
    reason: str
    summary: str
    # The position of the event that has since taken it back, or taken back one of its messages.
    retracted_by: int | None
    # The positions of all the events of its document.
    document: tuple[int, ...]
    counts: tuple[ChangeCount, ...]
    # How many values changed, one page of them, and the `offset` of the next page if there is one.
    total: int
    values: tuple[ValueChange, ...]
    next: int | None
    # On each week's draft as it then stood.
    effects: tuple[WeekEffect, ...]
    warnings: tuple[str, ...]


class EventChange:
    """Of an event, one of its Kafka messages, or with `is_whole` every event of its document."""

    def __init__(self, log: LogView, target: Part, *, is_whole: bool) -> None:
        position, offset = self._target = target
        if not 1 <= position <= log.position:
            raise RefusedError(f"there is no position {position}: the log ends at {log.position}")
        self._log, (self._entry,) = log, log.index.entries_at([position])
        entry, self._document = self._entry, [position]
        if entry.topic in (*DATA_TOPICS, *PARTY_TOPICS, *_BANK_TOPICS):
            together = log.index.entries(log.position, recorded_at=entry.recorded_at, digest=entry.digest)
            self._document = [each.position for each in together]
        positions = self._document if is_whole else [position]
        first, last = positions[0], positions[-1]
        # Its own reader, so that nothing which was recorded later is read.
        then = log.at(last).apart()
        self._before, self._after = then.at(first - 1), then
        self._source, self._reason = entry.source, entry.reason
        if offset is not None:
            self._source, self._reason = self._message(positions, offset)
            self._before, self._after = (then.at(Cut(last, first, n)) for n in (offset - 1, offset))
        if entry.topic == Retracted.topic:
            positions = [each.position for each in then.reader.retractions.changed_by(position)]
        self._touched = log.index.entries_at(set(positions))

    def _message(self, positions: Sequence[int], offset: int) -> tuple[str, str]:
        """Its source and its reason."""
        for event in (self._log.store.read(each, Event) for each in positions):
            if not (isinstance(event, DataRecorded) and event.partition):
                raise RefusedError(
                    f"position {self._target.position} did not come from Kafka, so it has no offsets"
                )
            rows = payloads.decode(event.payload, ["offset", "reason"])
            if isinstance(event, PaymentsReceived) and rows["offset"].n_unique() > 1:
                raise RefusedError("receipts are shown by event, and not by message: leave out the offset")
            if len(own := rows.filter(offset=offset)):
                return event.partition.place(offset), own["reason"][0]
        raise RefusedError(f"position {self._target.position} has no message at offset {offset}")

    def _runs(self) -> Iterator[ChangedRun]:
        yield from changed_facts(self._before, self._after, self._touched)
        yield from changed_readings(self._before, self._after, self._touched)
        # These events hold one message each, so they are compared whole.
        earlier = self._before.cut.shared_from
        before = self._before.at(earlier - 1) if earlier else self._before
        if any(each.topic in _MONEY_TOPICS for each in self._touched):
            yield from changed_money(before, self._after)
        if any(each.topic in PARTY_TOPICS for each in self._touched):
            yield from runs_of(party_changes(before, self._after))

    def values(self, offset: int = 0) -> Iterator[ValueChange]:
        for run in self._runs():
            yield from run.listed(slice(offset, run.size)) if offset < run.size else ()
            offset = max(0, offset - run.size)

    def report(self, offset: int, limit: int, weeks: Sequence[Period] | None) -> Changes:
        """Without `weeks`, the dollars are those of the weeks nearest to the event's days."""
        counts, page, total = Counter[tuple[str, str]](), list[ValueChange](), 0
        for run in self._runs():
            counts.update({(run.variable, state): count for state, count in run.counts.items()})
            start, stop = max(0, offset - total), min(run.size, offset + limit - total)
            page += run.listed(slice(start, stop)) if start < stop else ()
            total += run.size
        entry, warnings = self._entry, list[str]()
        shapes = [each.shape for each in self._touched if each.topic in (*DATA_TOPICS, StatementIssued.topic)]
        effects = recorded_effects(self._before, self._after, shapes, weeks, warnings) if shapes else ()
        return Changes(
            entry.position,
            entry.recorded_at.replace(tzinfo=AWST),
            entry.actor,
            entry.topic,
            self._source,
            self._reason,
            entry.summary,
            self._retracted_by(),
            tuple(self._document),
            tuple(ChangeCount(*key, count) for key, count in sorted(counts.items())),
            total,
            tuple(page),
            offset + limit if offset + limit < total else None,
            effects,
            tuple(warnings),
        )

    def _retracted_by(self) -> int | None:
        position, offset = self._target
        found = (
            by
            for part, by in self._log.retracted.items()
            if part.position == position and (offset is None or part.offset in (None, offset))
        )
        return max(found, default=None)

    @property
    def every_week(self) -> list[Period]:
        return weeks_of_either(self._before, self._after)
