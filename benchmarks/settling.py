"""The standard week in a ledger of its own."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python
from benchmarks.revising import revise_and_explain
from projections.log.stored_results import Kind


def run(setup: Setup) -> Iterator[Result]:
    nmis = setup.sized(ledgers.STANDARD_NMIS)
    duckdb = jobs.duckdb_sums(setup, nmis)
    for dispatch, is_streamed in (("in one file", False), ("as a message every five minutes", True)):
        path, ingest_peak = ledgers.week_alone(setup, nmis, is_streamed=is_streamed)
        issued, name = jobs.issued_copy(path, "verified.db"), f"verify {nmis:,} NMIs, dispatch {dispatch}"
        yield compare(f"{name} / DuckDB's two sums", setup, jobs.verifying(issued), duckdb, at_most=3)
    commands = {"settlement": ("amounts", market.WEEK), "verify": ("verify",)}
    peaks = {
        job: run_python("-m", "wemledger", *words, "--db", ledgers.copy_of(source, "measured.db"))[1]
        for (job, words), source in zip(commands.items(), (path, issued), strict=True)
    }
    for job, peak in {"ingest": ingest_peak, **peaks}.items():
        yield Result(f"peak memory of {job}", [peak], 2, True, "", " GB")
    yield from revise_and_explain(setup, issued, "alone")
    yield from check_beside_replay(setup, ledgers.copy_of(path, "checked.db"))


def check_beside_replay(setup: Setup, path: Path) -> Iterator[Result]:
    replay = jobs.replaying(path)
    # The first replay stores the blocks that later ones read.
    replay()

    def check(*forgotten: Kind) -> float:
        jobs.forget(path, Kind.FINDINGS, *forgotten)
        return jobs.timed(path, lambda ledger: ledger.check(market.WEEK))()

    yield compare("check, with the draft stored / one replay", setup, check, replay, at_most=1)
    unstored = Kind.DRAFT, Kind.NMI_SUMS, Kind.WORKING
    yield compare("check, with nothing stored / one replay", setup, lambda: check(*unstored), replay)
