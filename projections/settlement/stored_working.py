"""Keeps a large market's facility and dispatch working, so that revising customers' meters need not redo it.

It holds for as long as the only events that reach it are readings of NMIs that no facility is linked to.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel

from ledger.documents import payloads
from ledger.documents.events import MeterDataRevised
from ledger.documents.packed_columns import ZSTD, join_sections, split_sections
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Values
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import Operand, Run
from ledger.rules.engine.reads import Given, LookBack, Reach, Reads
from ledger.rules.engine.working import Working, apart_from_customers
from projections.facts import stored_facts
from projections.log.entries import Query
from projections.log.stored_results import Kind, Result
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.stored_sums import gap_logs_as_json, gap_logs_from_json

# In a smaller market, the working would take more room than the week's events.
FEWEST_NMIS = 10_000
_METER_TOPICS = (MeterDataRevised.topic,)


class _Formula(BaseModel, defer_build=True):
    shape: tuple[int, int]
    # Those that are not all zeros, which alone are stored.
    rows: list[int]
    variables: list[str]
    operands: list[Operand]
    look_backs: list[LookBack]
    versions: list[int]
    reach: int
    gap_logs: list[list[Any]]

    @classmethod
    def of(cls, reads: Reads, values: Values) -> "_Formula":
        return cls.model_construct(
            shape=values.shape,
            rows=np.flatnonzero(values.any(axis=1)).tolist() if any(values.strides) else [],
            variables=reads.variables,
            operands=list(reads.operands),
            look_backs=list(reads.look_backs),
            versions=list(reads.versions),
            reach=reads.reach.value,
            gap_logs=gap_logs_as_json(reads.gap_logs),
        )

    def as_reads(self) -> Reads:
        # It has no stamps, so a later calculation must not take it to be unchanged.
        stamps: dict[Any, object] = dict.fromkeys([Given.HISTORY, *self.variables])
        listed = dict.fromkeys(self.operands), dict.fromkeys(self.look_backs), dict.fromkeys(self.versions)
        return Reads(*listed, Reach(self.reach), stamps, gap_logs_from_json(self.gap_logs))


class _Header(BaseModel, defer_build=True):
    queries: list[Query]
    timeline: str
    # Where a look-back began, if one went back to the first reading.
    measured_from: date | None
    formulas: dict[str, _Formula]


class StoredWorking:
    def __init__(self, content: bytes) -> None:
        header, *matrices = split_sections(memoryview(content))
        self.header = _Header.model_validate_json(ZSTD.decompress(header))
        self._matrices = dict(zip(self.header.formulas, matrices, strict=True))

    def values(self, name: str) -> Values:
        formula = self.header.formulas[name]
        if not formula.rows:
            return np.broadcast_to(0.0, formula.shape)
        kept = np.frombuffer(ZSTD.decompress(self._matrices[name]), "<f8").reshape(len(formula.rows), -1)
        if kept.shape == formula.shape:
            return kept
        values = np.zeros(formula.shape)
        values[formula.rows] = kept
        values.flags.writeable = False
        return values

    def agrees_with(self, calculation: Calculation) -> bool:
        fresh = apart_from_customers(calculation.formulas, calculation.reads, calculation.supplied)
        return fresh.keys() == self.header.formulas.keys() and all(
            vars(stored) == vars(_Formula.of(fresh[name], calculation.value(name)))
            and np.allclose(self.values(name), calculation.value(name), rtol=1e-12, atol=1e-9)
            for name, stored in self.header.formulas.items()
        )


def working_name(facts: PeriodFacts, run: Run) -> str:
    rulebook = facts.rulebook
    return f"{facts.grid.first_day}/{rulebook.name}/{rulebook.edition}/{run.version}/{run.settlement_date}"


def _is_worth_keeping(facts: PeriodFacts) -> bool:
    log = facts.log
    return log.results.is_stored and log.is_recorded and len(facts.codes(Scope.NMI)) >= FEWEST_NMIS


def working_to_store(facts: PeriodFacts, calculation: Calculation) -> list[Result]:
    """Of a settled draft, whose view of the log has noted every query."""
    if calculation.working or not calculation.shards or not _is_worth_keeping(facts):
        return []
    log, apart = (
        facts.log,
        apart_from_customers(calculation.formulas, calculation.reads, calculation.supplied),
    )
    is_unbounded = any(each.topics == _METER_TOPICS and each.days[0] == date.min for each in log.queries)
    header = _Header.model_construct(
        measured_from=facts.first_measured_day() if is_unbounded else None,
        queries=sorted(log.queries, key=repr),
        timeline=log.timeline_of(Period.starting(facts.grid.first_day)),
        formulas={name: _Formula.of(reads, calculation.value(name)) for name, reads in apart.items()},
    )
    matrices = (
        ZSTD.compress(calculation.value(name)[each.rows].astype("<f8", copy=False).tobytes())
        for name, each in header.formulas.items()
    )
    content = join_sections([ZSTD.compress(header.model_dump_json().encode()), *matrices])
    return [Result(Kind.WORKING, working_name(facts, calculation.run), log.position, content)]


def _are_of_customers(facts: PeriodFacts, positions: Sequence[int]) -> bool:
    linked = set(facts.facility_linked_nmis(facts.rulebook.facility_links))
    return all(
        linked.isdisjoint(payloads.distinct_texts(bytes(payload), "nmi"))
        for payload in facts.log.store.payloads(positions)
    )


def current_working(facts: PeriodFacts, run: Run) -> Working | None:
    log, name = facts.log, working_name(facts, run)
    if not _is_worth_keeping(facts) or not (result := log.results.get(Kind.WORKING, name, log.position)):
        return None
    stored = StoredWorking(result.content)
    header, reaching = stored.header, log.reaching(stored.header.queries, result.position)
    if (
        header.timeline != log.timeline_of(Period.starting(facts.grid.first_day))
        or any(each.shape.topic not in _METER_TOPICS for each in reaching)
        or (header.measured_from and header.measured_from != facts.first_measured_day())
    ):
        return None
    since = log.index.positions(reaching, log.position, result.position)
    if not _are_of_customers(facts, since):
        return None
    if len(since) >= stored_facts.EVENTS_IN_A_BLOCK:
        log.results.put(result._replace(position=log.position))
    # What is worked out from it rests on the same events.
    log.queries.update(header.queries)
    return Working({name: each.as_reads() for name, each in header.formulas.items()}, stored.values)
