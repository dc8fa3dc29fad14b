"""Compares each stored projection with what the events alone give."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from sqlalchemy import select
from zstandard import ZstdError

from ledger.documents.packed_columns import ZSTD
from ledger.errors import RefusedError, StoreError
from ledger.findings import Finding
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.periods import Period
from ledger.rules.engine.inputs import Run
from ledger.rules.rulebooks import rulebook_named
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.store.application import Store
from projections.books.folding import BooksProjection, as_json
from projections.checks.findings import review_draft, stored_findings
from projections.explain.effects import Effects, Tracer
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.facts.stored_facts import block_rows
from projections.facts.stored_meters import Extract
from projections.log.entries import IndexEntry, Query
from projections.log.event_index import EventIndex, grouped
from projections.log.stored_results import Kind, Result, StoredResults
from projections.log.tables import INDEX, MESSAGES
from projections.settlement.daily_drafts import daily_rows, split_by_day
from projections.settlement.drafts import StoredDraft, WorkedDraft, work_out_draft
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import Replay
from projections.settlement.replay_check import check_version, differences_between
from projections.settlement.stored_sums import sums_from_bytes, sums_to_bytes
from projections.settlement.stored_working import StoredWorking, working_name

_REMEDY = "run `wemledger rebuild`"
_OF_A_PERIOD = (Kind.NMI_SUMS, Kind.WORKING, Kind.DRAFT, Kind.STATUS, Kind.FINDINGS, Kind.EFFECTS)
# The kind, name and position of a stored result.
Key = tuple[str, str, int]


def index_faults(store: Store, index: EventIndex, expected: list[IndexEntry]) -> list[str]:
    indexed, head = index.position(), len(expected)
    if indexed is not None and indexed > store.head().position:
        return [f"position {head + 1}: the log ends before it, but events up to {indexed} were indexed"]
    index.catch_up()
    groups = grouped(expected)
    first_of = {each.shape: each.first_position for each in groups}
    with store.read_transaction() as session:
        group_ids = dict(session.execute(select(INDEX.c.position, INDEX.c.group_id)).tuples().all())
    stored = {entry.position: entry for entry in index.entries(head)}
    wrong = [
        e.position
        for e in expected
        if stored.get(e.position) != e or group_ids[e.position] != first_of[e.shape]
    ]
    # A writer may have added to a group since.
    own = {each.first_position: each for each in index.groups(head, Query())}
    is_still = store.head().position == head
    for group in groups:
        found = own.pop(group.first_position, None)
        if not found or (found != group if is_still else found.shape != group.shape):
            wrong.append(group.first_position)
    return [
        f"position {position}: the index differs from the log; {_REMEDY}"
        for position in sorted({*wrong, *own})
    ]


def message_faults(store: Store, head: int, expected: set[tuple[bytes, str]]) -> list[str]:
    with store.read_transaction() as session:
        stored = {(bytes(digest), named) for digest, named in session.execute(select(MESSAGES))}
    is_sound = stored == expected if store.head().position == head else stored >= expected
    return [] if is_sound else [f"the list of recorded files and messages differs from the log; {_REMEDY}"]


def period_of(key: Key) -> Period | None:
    with suppress(ValueError):
        return Period.starting(date.fromisoformat(key[1][:10])) if key[0] in _OF_A_PERIOD else None
    return None


def _fault(key: Key) -> str:
    return f"position {key[2]}: the stored result {key[0]} {key[1]} differs from the log; {_REMEDY}"


def result_faults(log: LogView, keys: Sequence[Key], holds: Callable[[Result], bool]) -> Iterator[str]:
    stored = StoredResults(log.store)
    for key in keys:
        for result in stored.exactly(*key):
            try:
                is_sound = result is not None and holds(result)
            except (ValueError, LookupError, ZstdError, struct.error, RefusedError):
                is_sound = False
            if not is_sound:
                yield _fault(key)


def holds_for_the_log(log: LogView, result: Result) -> bool:
    """For a result that is of no one period."""
    reader = log.reader
    if result.kind is Kind.FACTS:
        events = reader.block_events(result.name, 0, result.position)
        return block_rows([(result.position, result.content)]).equals(block_rows(events))
    if result.kind is Kind.FACILITY_METERS:
        stored = Extract.from_bytes(result.content)
        fresh = Extract.of(
            reader.block_events(result.name, 0, result.position), Codes(stored.nmis), result.position
        )
        return stored.rows() == fresh.rows()
    return ZSTD.decompress(result.content) == as_json(BooksProjection().at(log.at(result.position)))


class PeriodCheck:
    """Replays one week's or month's versions, and then all that is stored of it, from the events alone."""

    def __init__(self, log: LogView, period: Period) -> None:
        self._log, self._period = log.from_events(), period
        self._replay: Replay | None = None
        self._replayed_at: int | None = None
        self._drafts: dict[int, WorkedDraft] = {}

    @collecting_garbage_afterwards()
    def faults(self, keys: Sequence[Key]) -> list[str]:
        log, found, stale = self._log, list[str](), list[str]()
        waiting = sorted(keys, key=lambda key: key[2])
        # In the log's order, so that each replay works out only what has changed since the last.
        # A void version was billed too, so it is replayed like the others.
        for entry in log.voiding(()).statement_entries((self._period.first_day,) * 2):
            statement = log.read(entry.position, StatementIssued)
            stale += result_faults(log, [key for key in waiting if key[2] < statement.cutoff], self._holds)
            waiting = [key for key in waiting if key[2] >= statement.cutoff]
            replay, fault = check_version(log, statement, self._replay)
            self._replay, self._replayed_at = replay or self._replay, None
            found += [f"position {entry.position}: {fault}"] if fault else []
        # If the engine has changed, then what is stored differs for that reason alone.
        return found or [*stale, *result_faults(log, waiting, self._holds), *self._daily_draft_faults()]

    def _draft(self, position: int, *, with_replay: bool = False) -> WorkedDraft:
        """Only the latest replay is kept."""
        if position not in self._drafts or (with_replay and self._replayed_at != position):
            log = self._log.at(position)
            draft = work_out_draft(log, log.settlement_week(self._period), self._replay)
            self._drafts[position] = draft._replace(replay=None)
            if draft.replay:
                self._replay, self._replayed_at = draft.replay, position
        return self._drafts[position]._replace(replay=self._replay if self._replayed_at == position else None)

    def _findings(self, position: int) -> list[Finding]:
        log = self._log.at(position)
        return review_draft(log, log.settlement_week(self._period), self._draft(position, with_replay=True))

    def _holds(self, result: Result) -> bool:
        if result.kind is Kind.NMI_SUMS:
            return self._sums_hold(result)
        if result.kind is Kind.WORKING:
            return self._working_holds(result)
        if result.kind is Kind.EFFECTS:
            _, rulebook, edition, after = result.name.split("/")
            tracer = Tracer(self._log.from_events(), self._period, rulebook_named(rulebook, int(edition)))
            return _are_alike(Effects.of(result), tracer.effects(int(after), result.position))
        # One that would be used now must hold now.
        stored = StoredDraft(result)
        position = self._log.position if stored.is_current(self._log, self._period) else result.position
        if result.kind is Kind.FINDINGS:
            return stored_findings(stored) == self._findings(position)
        draft = self._draft(position)
        daily = stored.daily if result.kind is Kind.DRAFT else draft.daily
        return vars(stored.state) == vars(draft.state) and not any(differences_between(daily, draft.daily))

    def _working_holds(self, result: Result) -> bool:
        log = self._log.at(result.position).noting()
        if not (replay := work_out_draft(log, log.settlement_week(self._period), self._replay).replay):
            return False
        stored = StoredWorking(result.content)
        is_named = result.name == working_name(replay.facts, replay.calculation.run)
        return is_named and stored.agrees_with(replay.calculation) and log.queries <= {*stored.header.queries}

    def _sums_hold(self, result: Result) -> bool:
        _, _, name, edition = result.name.split("/")
        rulebook = rulebook_named(name, int(edition))
        facts = PeriodFacts(self._log.at(result.position), rulebook, rulebook.grid(self._period))
        if not (shards := Replay.of(facts, Run(), previous=self._replay).shards):
            return False
        stored = sums_from_bytes(result.content)
        return sums_to_bytes(replace(shards.sums(), shared_inputs=stored.shared_inputs)) == sums_to_bytes(
            stored
        )

    def _daily_draft_faults(self) -> Iterator[str]:
        period = self._period
        try:
            rows = daily_rows(self._log.store, (period.first_day, period.last_day))
        except StoreError as damage:
            yield str(damage)
            return
        # A projector may have moved past the log that is being checked.
        if rows and (position := rows[0].reached) <= self._log.position:
            stored, fresh = {row.day: row for row in rows}, split_by_day(period, self._draft(position))
            for day, (missing, problem, daily) in fresh.items():
                row = stored.get(day)
                is_same = row and (row.missing, row.problem) == (missing, problem)
                if (
                    not row
                    or not is_same
                    or any(differences_between(decode_daily_amounts(row.amounts), daily))
                ):
                    yield f"position {position}: the stored draft of {day} differs from the log; {_REMEDY}"


def _are_alike(stored: Effects, fresh: Effects) -> bool:
    def figures(effects: Effects) -> dict[tuple[object, ...], float]:
        steps = [(None, effects.opening or {}), *effects.steps]
        return {(str(document), code): n for document, totals in steps for code, n in totals.items()}

    return not any(differences_between(figures(stored), figures(fresh)))
