"""The work that is timed. Each run opens the ledger anew, so it has nothing in memory."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import date
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks import ledgers, market
from benchmarks.measuring import Setup, seconds
from projections.log.stored_results import Kind
from wemledger import Ledger

# Runs once, and gives its seconds.
Job = Callable[[], float]
# The layout that suits DuckDB best: whole numbers, with a half hour's two channels side by side.
_TWO_SUMS = """
    SELECT participant, half_hour, sum((b - e) * factor), sum(abs(b - e) * factor)
    FROM read_parquet(?) JOIN read_parquet(?) USING (nmi) GROUP BY ALL
"""


def timed(path: Path, work: Callable[[Ledger], object], scheduler: str | None = None) -> Job:
    def run() -> float:
        with Ledger(path, scheduler=scheduler) as ledger:
            return seconds(lambda: work(ledger))

    return run


def forget(path: Path, *kinds: Kind) -> None:
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executemany("DELETE FROM projection_results WHERE kind = ?", [(each,) for each in kinds])


def replaying(path: Path, week: date = market.WEEK, scheduler: str | None = None) -> Job:
    """The week's amounts, with no draft or sum stored to start from."""

    def run() -> float:
        forget(path, Kind.DRAFT, Kind.NMI_SUMS, Kind.WORKING)
        return timed(path, lambda ledger: ledger.amounts(week), scheduler)()

    return run


def issuing(path: Path) -> Job:
    return lambda: timed(ledgers.copy_of(path, "issued.db"), lambda ledger: ledger.issue(market.WEEK, 0))()


def verifying(path: Path, scheduler: str | None = None) -> Job:
    def verify(ledger: Ledger) -> None:
        found = ledger.verify()
        assert found.ok and found.versions_replayed, found

    return timed(path, verify, scheduler)


def issued_copy(path: Path, name: str) -> Path:
    with Ledger(copy := ledgers.copy_of(path, name)) as ledger:
        ledger.issue(market.WEEK, 0)
    return copy


@cache
def duckdb_sums(setup: Setup, nmis: int) -> Job:
    for number, (codes, wh) in enumerate(market.meter_blocks(0, nmis)):
        week = wh.reshape(len(codes), 2, -1)[:, :, 16:352]
        columns = {
            "nmi": np.repeat(np.array(codes, np.int64), 336),
            "half_hour": np.tile(np.arange(336, dtype=np.int16), len(codes)),
        }
        pl.DataFrame(columns | {"e": week[:, 0].ravel(), "b": week[:, 1].ravel()}).write_parquet(
            setup.folder / f"readings-{number}.parquet"
        )
    standing = (
        market.customers(0, nmis).filter(period=market.SINCE).pivot("variable", index="scope", values="value")
    )
    factor = pl.col("TLF_N_D").cast(pl.Float64) * pl.col("DLF_N_D").cast(pl.Float64)
    table = standing.select(
        nmi=pl.col("scope").cast(pl.Int64),
        participant=pl.col("N2P").str.tail(3).cast(pl.Int16),
        factor=factor,
    )
    table.write_parquet(setup.folder / "standing.parquet")
    files = [str(setup.folder / "readings-*.parquet"), str(setup.folder / "standing.parquet")]
    return lambda: seconds(lambda: duckdb.connect().execute(_TWO_SUMS, files).fetchnumpy())
