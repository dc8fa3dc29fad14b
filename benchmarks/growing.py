"""What ten times the NMIs costs."""

from collections.abc import Iterator

from benchmarks import jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python


def run(setup: Setup) -> Iterator[Result]:
    nmis = setup.sized(ledgers.STANDARD_NMIS)
    (standard, _), (large, ingest_peak) = (
        ledgers.week_alone(setup, each, is_streamed=False) for each in (nmis, 10 * nmis)
    )
    peak = run_python("-m", "wemledger", "amounts", market.WEEK, "--db", large)[1]
    for job, gigabytes in (("ingesting", ingest_peak), ("settling", peak)):
        yield Result(f"peak memory of {job} {10 * nmis:,} NMIs", [gigabytes], 4, True, "", " GB")
    yield compare(
        f"replay {10 * nmis:,} NMIs / {nmis:,}",
        setup,
        jobs.replaying(large),
        jobs.replaying(standard),
        at_most=12,
    )
