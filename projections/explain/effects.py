"""What each document did to a week's totals. Once worked out, that is stored, since it can never change."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

import polars as pl
from pydantic import BaseModel

from ledger.documents import payloads
from ledger.documents.events import DataRecorded
from ledger.documents.packed_columns import ZSTD
from ledger.errors import RefusedError
from ledger.progress import track
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.inputs import Run
from ledger.rules.settlement.rulebook import Rulebook
from projections.facts.log_view import LogView
from projections.facts.revisions import Cut
from projections.log.entries import IndexEntry
from projections.log.stored_results import Kind, Result
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import Replay

# Each participant's total before interest. Zeros are left out.
Totals = dict[str, float]
# Messages that share events have a row each, unless a sender streams so many that they are one delivery.
_MOST_MESSAGES = 1000


class Document(NamedTuple):
    """A file, a Kafka message, a retraction or an earlier week's version."""

    position: int
    last_position: int
    recorded_at: datetime
    actor: str
    reason: str
    source: str
    summary: str


class Effects(BaseModel, defer_build=True):
    # None where the log could not be settled.
    opening: Totals | None
    # Each document that changed a total, with the totals after it.
    steps: list[tuple[Document, Totals]]

    @property
    def closing(self) -> Totals | None:
        return self.steps[-1][1] if self.steps else self.opening

    @classmethod
    def of(cls, result: Result) -> "Effects":
        return cls.model_validate_json(ZSTD.decompress(result.content))


def effects_name(period: Period, rulebook: Rulebook, after: int) -> str:
    return f"{period.first_day}/{rulebook.name}/{rulebook.edition}/{after}"


class Tracer:
    """Follows a period's totals through the log. Each step works out only what its document changes."""

    def __init__(self, log: LogView, period: Period, rulebook: Rulebook) -> None:
        self._log, self._period, self._rulebook = log.noting(), period, rulebook
        self._replay: Replay | None = None
        self._run, self._stem = Run(), "NOINT"

    def totals(self, cut: Cut) -> Totals | None:
        """The log can pass through a state that cannot be settled."""
        rulebook, grid = self._rulebook, self._rulebook.grid(self._period)
        try:
            replay = Replay.of(
                PeriodFacts(self._log.at(cut), rulebook, grid), self._run, previous=self._replay
            )
            daily = replay.calculation.value(rulebook.result_name(self._stem))
        except RefusedError:
            return None
        self._replay = replay
        totals = daily[:, grid.first_columns(rulebook.result_grain)].sum(axis=1)
        totals *= replay.calculation.is_kept(Scope.PARTICIPANT)
        return {
            code: n
            for code, n in zip(replay.inputs.codes(Scope.PARTICIPANT), totals.tolist(), strict=True)
            if n
        }

    def effects(self, after: int, up_to: int, *, is_lasting: bool = False) -> Effects:
        results, name = self._log.results, effects_name(self._period, self._rulebook, after)
        stored = results.get(Kind.EFFECTS, name, up_to)
        if stored and stored.position == up_to:
            return Effects.of(stored)
        done = stored.position if stored else after
        # This also notes which events the totals rest on.
        totals = self.totals(Cut(done))
        effects = Effects.of(stored) if stored else Effects(opening=totals, steps=[])
        for document, cut in self._documents(done, up_to):
            # The effect of a document that cannot be settled goes to the one that mends it.
            if (totals := self.totals(cut)) is not None and totals != effects.closing:
                effects.steps.append((document, totals))
        content = ZSTD.compress(effects.model_dump_json().encode())
        results.put(Result(Kind.EFFECTS, name, up_to, content, is_lasting))
        return effects

    def _documents(self, after: int, up_to: int) -> Iterator[tuple[Document, Cut]]:
        """Those that the calculation has asked for. If it asks for more, the rest are looked up again."""
        log = self._log
        while True:
            asked = set(log.queries)
            waiting = [list(each) for _, each in groupby(self._reaching(after, up_to), _document_key)]
            for entries in track(waiting, "Replaying causes", log.progress):
                yield from _messages(log, entries) or [(_describe(entries), Cut(entries[-1].position))]
                after = entries[-1].position
                if log.queries != asked:
                    break
            else:
                return

    def _reaching(self, after: int, up_to: int) -> list[IndexEntry]:
        log = self._log
        return log.index.entries_of(log.at(up_to).reaching(log.queries, after), up_to, after)


def _document_key(entry: IndexEntry) -> object:
    return (entry.digest, entry.recorded_at) if entry.digest else entry.position


def _describe(entries: Sequence[IndexEntry]) -> Document:
    def shared(field: str) -> str:
        values = list(dict.fromkeys(getattr(each, field) for each in entries))
        return str(values[0]) + (f" and {len(values) - 1:,} more" if len(values) > 1 else "")

    first = entries[0]
    summary = f"{shared('topic')}: {first.summary if len(entries) == 1 else f'{len(entries):,} events'}"
    named = shared("actor"), shared("reason"), shared("source")
    return Document(first.position, entries[-1].position, first.recorded_at, *named, summary)


def _messages(log: LogView, entries: Sequence[IndexEntry]) -> list[tuple[Document, Cut]]:
    """Each of the Kafka messages that share these events. Empty if they hold one document."""
    if not entries[0].source.startswith("kafka:"):
        return []
    events = [log.read(each.position, DataRecorded) for each in entries]
    if not (partition := events[0].partition):
        return []
    columns = ["offset", "message_digest", "reason"]
    rows = pl.concat(
        payloads.decode(e.payload, columns).with_columns(event=pl.lit(n)) for n, e in enumerate(events)
    )
    if rows["message_digest"].n_unique() == 1 or rows["offset"].n_unique() > _MOST_MESSAGES:
        return []
    found = []
    by_message = rows.group_by("offset").agg(pl.first("reason"), pl.col("event").unique().sort(), pl.len())
    for offset, reason, own, count in by_message.sort("offset").iter_rows():
        whole = _describe([entries[n] for n in own])
        summary = f"{whole.summary.partition(':')[0]}: {count:,} row(s) of one message"
        document = whole._replace(reason=reason, source=partition.place(offset), summary=summary)
        found.append((document, Cut(entries[-1].position, entries[0].position, offset)))
    return found
