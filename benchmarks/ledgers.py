"""Builds the ledgers that the benchmarks share, each once."""

from functools import cache
from pathlib import Path

from benchmarks import market
from benchmarks.measuring import Setup, run_python
from wemledger import Ledger

STANDARD_NMIS = 100_000


@cache
def without_meters(setup: Setup) -> Path:
    """The register and the standard week's trading and dispatch."""
    path = setup.folder / "without-meters.db"
    with Ledger(path) as ledger:
        ledger.ingest(
            [
                market.write_register(setup.folder / "register.csv"),
                market.write_trading(setup.folder / "trading.csv"),
            ]
        )
    return path


def copy_of(source: Path, name: str) -> Path:
    with Ledger(source) as ledger:
        ledger.backup(source.with_name(name))
    return source.with_name(name)


@cache
def week_of(setup: Setup, nmis: int) -> tuple[Path, float]:
    """A ledger with the week, and the most gigabytes that ingesting one of its meter files took."""
    path, peaks = copy_of(without_meters(setup), f"week-of-{nmis}.db"), []
    for first in range(0, nmis, market.NMIS_IN_A_FILE):
        count = min(market.NMIS_IN_A_FILE, nmis - first)
        market.customers(first, count).write_csv(customers := setup.folder / "customers.csv")
        meters = market.write_meters(setup.folder / "meters.csv", first, count)
        peaks.append(run_python("-m", "wemledger", "ingest", customers, meters, "--db", path)[1])
    return path, max(peaks)
