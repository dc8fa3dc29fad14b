"""The standard week, in a ledger that has a year of weeks, versions, revisions and payments before it."""

from collections.abc import Iterator
from itertools import count

from benchmarks import deliveries, jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python
from wemledger import Ledger, NamedBytes

_IMPORTS = "import polars, numpy, sqlalchemy, pydantic"


def run(setup: Setup) -> Iterator[Result]:
    nmis, seeds, week = setup.sized(ledgers.STANDARD_NMIS), count(1), market.WEEK
    year, (alone, _) = (
        ledgers.week_after_a_year(setup, nmis),
        ledgers.week_alone(setup, nmis, is_streamed=True),
    )
    among, by_itself = jobs.replaying(year), jobs.replaying(ledgers.copy_of(alone, "alone.db"))
    # The first replay stores the blocks that later ones read.
    among(), by_itself()
    yield compare("replay one week after 52 / alone", setup, among, by_itself, at_most=1.2)

    with Ledger(year) as ledger:
        ledger.issue(week, 0, accept_missing=True, reason="made-up data")
        ledger.streams.project()
    duckdb = jobs.duckdb_sums(setup, nmis)

    def revise() -> float:
        file = NamedBytes("revision.csv", deliveries.revision(nmis, next(seeds)))
        return jobs.timed(
            year, lambda each: (each.ingest(file), each.streams.project(), each.amounts(week))
        )()

    yield compare(
        "ingest, project and amounts for 100 revised NMIs / DuckDB", setup, revise, duckdb, at_most=1.5
    )
    explain = jobs.timed(year, lambda ledger: ledger.explain("TOTAL_P_D", "P070", week))
    yield compare("explain a daily total down to readings / DuckDB", setup, explain, duckdb, at_most=1.5)
    yield compare(
        "invoices, whole process / importing four libraries",
        setup,
        lambda: run_python("-m", "wemledger", "invoices", week, "--version", 0, "--db", year)[0],
        lambda: run_python("-c", _IMPORTS)[0],
        at_most=1.5,
    )
