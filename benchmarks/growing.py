"""What ten times the NMIs costs."""

from collections.abc import Iterator

from benchmarks import ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python
from benchmarks.settling import settling


def run(setup: Setup) -> Iterator[Result]:
    nmis = setup.sized(ledgers.STANDARD_NMIS)
    (standard, _), (large, ingest_peak) = ledgers.week_of(setup, nmis), ledgers.week_of(setup, 10 * nmis)
    yield Result(f"peak memory of ingest, up to {10 * nmis:,} NMIs", [ingest_peak], 4, True, "", " GB")
    yield compare(
        f"settle {10 * nmis:,} NMIs / {nmis:,}", setup, settling(large), settling(standard), at_most=12
    )
    peak = run_python("-m", "wemledger", "amounts", market.WEEK, "--db", large)[1]
    yield Result(f"peak memory of settling {10 * nmis:,} NMIs", [peak], 4, True, "", " GB")
