"""Revising and explaining the standard week, once it is issued."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from benchmarks import deliveries, jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare
from wemledger import Ledger, NamedBytes


def revise_and_explain(setup: Setup, path: Path, where: str) -> Iterator[Result]:
    nmis, seeds, week = setup.sized(ledgers.STANDARD_NMIS), count(1), market.WEEK
    with Ledger(path) as ledger:
        ledger.streams.project()

    def revise() -> float:
        file = NamedBytes("revision.csv", deliveries.revision(nmis, next(seeds)))
        return jobs.timed(
            path, lambda each: (each.ingest(file), each.streams.project(), each.amounts(week))
        )()

    timed = {
        "ingest, project and amounts for 100 revised NMIs": revise,
        "explain a daily total down to readings": jobs.timed(
            path, lambda each: each.explain("TOTAL_P_D", "P070", week)
        ),
    }
    for name, job in timed.items():
        yield compare(f"{name}, {where} / DuckDB", setup, job, jobs.duckdb_sums(setup, nmis), at_most=1.5)
