"""Adds up a large market's NMIs a few at a time, on several threads or machines.

Shards and blocks are runs of the sorted NMIs, added in order, so the sums are the same everywhere.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import polars as pl

from ledger.progress import silent, track
from ledger.rules.calendar.market_time import Grid
from ledger.rules.catalogue import INPUTS, SUPPLIED
from ledger.rules.catalogue.variables import Link, Scope
from ledger.rules.engine.arrays import Mask, Rows, Values
from ledger.rules.engine.calculation import Calculation, NmiSums
from ledger.rules.engine.channels import NetEnergy
from ledger.rules.engine.inputs import History, Run
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.rulebook import Rulebook
from projections.facts.log_view import LogView
from projections.log.event_index import EventIndex
from projections.log.workers import SharedLog
from projections.settlement.grid_inputs import GridInputs, net_energy_of, placed, read_channel_days
from projections.settlement.period_facts import PeriodFacts

# A shard is calculated at once, and a block is read at once. Changing either moves the last bits of sums.
SHARD_NMIS = 4096
SHARDS_IN_A_BLOCK = 2
_MOST_THREADS = 4


def calculation_of(facts: PeriodFacts, rulebook: Rulebook, run: Run) -> Calculation:
    is_large = rulebook.check_meters and len(facts.inputs.codes(Scope.NMI)) > SHARD_NMIS
    return Calculation(rulebook.formulas, facts.inputs, run, _Shards(facts, rulebook) if is_large else None)


@dataclass(frozen=True)
class _Shards:
    _facts: PeriodFacts
    _rulebook: Rulebook

    def sums(self) -> NmiSums:
        return _all_sums(self._facts, self._rulebook)

    def only(self, rows: Rows) -> Calculation:
        whole = self._facts.inputs
        every = whole.codes(Scope.NMI)
        nmis = [every[row] for row in rows.tolist()]
        energy = net_energy_of(whole.grid, len(nmis), placed(whole.channel_days(nmis), whole.grid, nmis))
        return Calculation(self._rulebook.formulas, _Shard(whole, rows, nmis, energy), Run())


def _all_sums(facts: PeriodFacts, rulebook: Rulebook) -> NmiSums:
    log, grid, size = facts.log, facts.inputs.grid, SHARD_NMIS * SHARDS_IN_A_BLOCK
    starts = range(0, len(facts.inputs.codes(Scope.NMI)), size)
    blocks = [range(start, start + size, SHARD_NMIS) for start in starts]
    total = NmiSums()
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
        if log.workers and not log.unrecorded:
            common = log.position, grid, facts.participants, rulebook.name, rulebook.edition
            sums = log.workers.map(_on_worker, [(*common, block) for block in blocks])
        else:
            _place_nmi_facts(facts.inputs)
            sums = threads.map(partial(_block_sums, facts, rulebook), blocks)
        for _ in track(blocks, "Adding up NMIs", log.progress):
            total.add(next(sums))
    return total


def _place_nmi_facts(inputs: GridInputs) -> None:
    """Once, before the threads each find that they need them."""
    for declared in (each for each in INPUTS.values() if each.scope is Scope.NMI):
        (inputs.parents if isinstance(declared.domain, Link) else inputs.facts_in_force)(declared.name)


def _block_sums(facts: PeriodFacts, rulebook: Rulebook, block: range) -> NmiSums:
    whole, total = facts.inputs, NmiSums()
    nmis = whole.codes(Scope.NMI)[block.start : block.stop]
    read = read_channel_days(replace(facts.log, progress=silent), whole.grid, nmis, is_run=True)
    rows = placed(read.drop("position", "row", "line", "revised_at"), whole.grid, nmis)
    for offset in range(0, len(nmis), block.step):
        codes = nmis[offset : offset + block.step]
        own = rows.with_columns(pl.col("nmi_row") - offset).filter(
            pl.col("nmi_row").is_between(0, len(codes) - 1)
        )
        place = slice(block.start + offset, block.start + offset + len(codes))
        shard = Calculation(
            rulebook.formulas, _Shard(whole, place, codes, net_energy_of(whole.grid, len(codes), own)), Run()
        )
        assert rulebook.check_meters
        rulebook.check_meters(shard)
        total.add(shard.as_shard())
    return total


@lru_cache(maxsize=1)
def _worker_facts(shared: SharedLog, position: int, grid: Grid, participants: tuple[str, ...]) -> PeriodFacts:
    store = shared.open()
    return PeriodFacts(LogView(store, EventIndex(store), position), grid, participants)


def _on_worker(
    shared: SharedLog,
    position: int,
    grid: Grid,
    participants: tuple[str, ...],
    rulebook: str,
    edition: int,
    block: range,
) -> NmiSums:
    return _block_sums(
        _worker_facts(shared, position, grid, participants), rulebook_named(rulebook, edition), block
    )


@dataclass(frozen=True)
class _Shard:
    """The inputs, with only some of the NMIs."""

    _whole: GridInputs
    _rows: slice | Rows
    _nmis: Sequence[str]
    net_energy: NetEnergy

    @property
    def grid(self) -> Grid:
        return self._whole.grid

    @property
    def history(self) -> History:
        return self._whole.history

    @property
    def keeper(self) -> str | None:
        return self._whole.keeper

    def _of(self, name: str, scope: Scope | None = None) -> slice | Rows:
        return self._rows if (scope or INPUTS[name].scope) is Scope.NMI else slice(None)

    def codes(self, scope: Scope) -> Sequence[str]:
        return self._nmis if scope is Scope.NMI else self._whole.codes(scope)

    def numbers(self, name: str, *, scope: Scope | None = None, lag: int = 0) -> Values:
        return self._whole.by_fact(name)[self._whole.facts_in_force(name, scope, lag)[self._of(name, scope)]]

    def supplied(self, name: str) -> Values | None:
        return None if self._whole.facts(SUPPLIED + name).is_empty() else self.numbers(SUPPLIED + name)

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        return self._whole.is_one_of(name, options)[self._of(name)]

    def parents(self, link: str) -> Rows:
        return self._whole.parents(link)[self._of(link)]
