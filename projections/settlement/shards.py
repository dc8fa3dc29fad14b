"""Adds up a large market's NMIs a few at a time, or revises earlier sums by the NMIs that have changed.

The sums are exact, so they are the same however the NMIs are split, and whichever way they are reached.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ledger.progress import track
from ledger.rules.calendar.market_time import Grid
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Rows
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import Run
from ledger.rules.engine.nmi_sums import NmiSums
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.rulebook import Rulebook
from projections.facts.entities import Codes, merged
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.facts.revisions import Cut
from projections.log.event_index import EventIndex
from projections.log.stored_results import Kind, Result
from projections.log.workers import SharedLog
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.some_nmis import SomeNmis
from projections.settlement.stored_sums import sums_from_bytes, sums_to_bytes

# A market with no more NMIs than this is calculated whole.
LARGE_MARKET_NMIS = 512
SHARD_NMIS = 4096
# Past this share of the NMIs, taking their old terms out costs more than adding all of them up.
_MOST_REVISED = 0.4
_MOST_THREADS = 4
_SHARDS_IN_A_TASK = 8


def sums_name(rulebook: Rulebook, grid: Grid) -> str:
    return f"{grid.first_day}/{grid.day_count}/{rulebook.name}/{rulebook.edition}"


def is_large(facts: PeriodFacts) -> bool:
    return bool(facts.rulebook.check_meters) and len(facts.codes(Scope.NMI)) > LARGE_MARKET_NMIS


class NmiShards:
    def __init__(self, facts: PeriodFacts, run: Run, earlier: "NmiShards | None" = None) -> None:
        """`earlier` is of the same days and rulebook, at an earlier cut of the same log."""
        self._facts, self._rulebook, self._run = facts, facts.rulebook, Run(estimation=run.estimation)
        self._sums: NmiSums | None = None
        self._is_estimating = run.estimation is not None
        self._base: tuple[Cut, NmiSums] | None = None
        if earlier and not earlier._is_estimating and earlier._rulebook is facts.rulebook:
            self._base = (earlier._facts.cut, earlier._sums) if earlier._sums else earlier._base
        self._stored: tuple[int, NmiSums] | None = None

    def rows(self) -> list[Rows]:
        return self._split(np.arange(len(self._facts.codes(Scope.NMI))))

    def _split(self, rows: Rows) -> list[Rows]:
        """The few NMIs that add to facilities go together, so that no other shard has that work.

        An estimate needs them in one shard, because it asks whether any NMI of a facility has data.
        """
        inputs, is_linked = self._facts.inputs, np.zeros(len(rows), bool)
        for link in self._rulebook.facility_links:
            is_linked |= (inputs.parents(link)[rows] != NO_ROW).any(axis=1)
        linked, others = rows[is_linked], rows[~is_linked]
        sizes = (linked, len(rows) if self._is_estimating else SHARD_NMIS), (others, SHARD_NMIS)
        return [own[start : start + size] for own, size in sizes for start in range(0, len(own), size or 1)]

    def only(self, rows: Rows) -> Calculation:
        return Calculation(
            self._rulebook.formulas, SomeNmis(self._facts.inputs, rows), self._run, is_shard=True
        )

    def sums(self) -> NmiSums:
        if not self._sums:
            base = None if self._is_estimating else self._nearest_base()
            self._sums = (base and self._revised(*base)) or self._add_up(self.rows())
        return self._sums

    def result(self, *, is_lasting: bool) -> Result | None:
        """What is worth storing, once the sums have been worked out."""
        log = self._facts.log
        if not self._sums or self._is_estimating or not log.is_recorded:
            return None
        if (
            self._stored
            and self._stored[1] is self._sums
            and (self._stored[0] == log.position or not is_lasting)
        ):
            return None
        name = sums_name(self._rulebook, self._facts.grid)
        return Result(Kind.NMI_SUMS, name, log.position, sums_to_bytes(self._sums), is_lasting)

    def _nearest_base(self) -> tuple[Cut, NmiSums] | None:
        log = self._facts.log
        if self._base and self._base[0].position <= log.cut.position:
            return self._base
        # Within shared events, only what came before them is wholly seen.
        up_to = log.cut.shared_from - 1 if log.cut.shared_from else log.position
        if stored := log.results.get(Kind.NMI_SUMS, sums_name(self._rulebook, self._facts.grid), up_to):
            self._stored = stored.position, sums_from_bytes(stored.content)
            return log.at(stored.position).cut, self._stored[1]
        return None

    def _changed_nmis(self, since: Cut, shared_inputs: set[str]) -> Codes | None:
        """None if something has changed that any NMI may rest on."""
        facts, table, changed = self._facts, self._facts.table, []
        if since.void != facts.cut.void:
            return None
        for name in table.variables:
            is_by_nmi = INPUTS[name].scope is Scope.NMI
            if is_by_nmi or name in shared_inputs:
                rows = table.history(name, facts.cut)
                if len(rows) > len(table.history(name, since)):
                    if not is_by_nmi:
                        return None
                    is_new = ~since.sees(table.packed, table.positions, rows)
                    changed.append(table.packed.texts("scope").series(rows[is_new]).unique().sort())
        return merged([*changed, facts.meters(facts.grid, all_nmis=True).nmis_seen(facts.cut, but_not=since)])

    def _revised(self, since: Cut, sums: NmiSums) -> NmiSums | None:
        facts = self._facts
        nmis = Codes() if since == facts.cut else self._changed_nmis(since, sums.shared_inputs)
        if nmis is None or len(nmis) > _MOST_REVISED * len(facts.codes(Scope.NMI)):
            return None
        if not nmis:
            return sums
        earlier = NmiShards(facts.at(since), self._run)
        return sums.revised(nmis, earlier._sums_of(nmis), self._sums_of(nmis))

    def _sums_of(self, nmis: Codes) -> NmiSums:
        rows = nmis.places_in(self._facts.codes(Scope.NMI).series)
        total = NmiSums()
        for shard in self._split(rows[rows != NO_ROW]):
            total.add(self.shard_sums(shard))
        return total

    def shard_sums(self, rows: Rows) -> NmiSums:
        inputs = SomeNmis(self._facts.inputs, rows)
        shard = Calculation(self._rulebook.formulas, inputs, self._run, is_shard=True)
        assert self._rulebook.check_meters
        self._rulebook.check_meters(shard)
        sums = shard.as_shard()
        sums.shared_inputs = inputs.shared_inputs
        return sums

    def _add_up(self, shards: list[Rows]) -> NmiSums:
        facts, log, total = self._facts, self._facts.log, NmiSums()
        with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
            sums: Iterator[NmiSums]
            if log.workers and log.is_recorded and not self._is_estimating:
                tasks = [shards[n : n + _SHARDS_IN_A_TASK] for n in range(0, len(shards), _SHARDS_IN_A_TASK)]
                common = log.position, facts.grid, self._rulebook.name, self._rulebook.edition
                count, sums = len(tasks), log.workers.map(_on_worker, [(*common, each) for each in tasks])
            else:
                # One NMI lays out the facts and unpacks the columns, which all the threads then share.
                self.shard_sums(shards[-1][:1])
                # An estimate reads other days from the database, which is for this thread alone.
                count, sums = (
                    len(shards),
                    (map if self._is_estimating else threads.map)(self.shard_sums, shards),
                )
            for _ in track(range(count), "Adding up NMIs", log.progress):
                total.add(next(sums))
        return total


@lru_cache(maxsize=1)
def _worker_shards(shared: SharedLog, position: int, grid: Grid, rulebook: str, edition: int) -> NmiShards:
    store = shared.open()
    log = LogView.of(EventReader(store, EventIndex(store), position))
    return NmiShards(PeriodFacts(log, rulebook_named(rulebook, edition), grid), Run())


def _on_worker(
    shared: SharedLog, position: int, grid: Grid, rulebook: str, edition: int, task: list[Rows]
) -> NmiSums:
    shards, total = _worker_shards(shared, position, grid, rulebook, edition), NmiSums()
    for rows in task:
        total.add(shards.shard_sums(rows))
    return total
