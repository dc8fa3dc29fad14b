"""Settling, refreshing and explaining the standard week.

Each run opens the ledger anew, so nothing is cached.
"""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks import ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python, seconds
from wemledger import Ledger, NamedBytes

# The layout that suits DuckDB best: whole numbers, with a half hour's two channels side by side.
_BASELINE = """
    SELECT participant, half_hour, sum((b - e) * factor), sum(abs(b - e) * factor)
    FROM read_parquet(?) JOIN read_parquet(?) USING (nmi) GROUP BY ALL
"""
_REVISED_NMIS = 100


def timed(path: Path, job: Callable[[Ledger], object]) -> Callable[[], float]:
    def run() -> float:
        with Ledger(path) as ledger:
            return seconds(lambda: job(ledger))

    return run


def settling(path: Path) -> Callable[[], float]:
    def settle(ledger: Ledger) -> None:
        assert not ledger.amounts(market.WEEK).missing

    return timed(path, settle)


def _duckdb(setup: Setup, nmis: int) -> Callable[[], float]:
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
    return lambda: seconds(lambda: duckdb.connect().execute(_BASELINE, files).fetchnumpy())


def _revision(nmis: int, seed: int) -> NamedBytes:
    codes = market.nmi_codes(0, nmis)[50 :: max(1, nmis // _REVISED_NMIS)]
    records = market.nem12_records(codes, market.readings_wh(0, len(codes), seed))
    return NamedBytes("revision.csv", b"100,NEM12\n" + records + b"900\n")


def run(setup: Setup) -> Iterator[Result]:
    nmis, seeds = setup.sized(ledgers.STANDARD_NMIS), count(1)
    path, ingest_peak = ledgers.week_of(setup, nmis)
    settle = settling(path)
    yield compare(f"settle {nmis:,} NMIs / DuckDB's two sums", setup, settle, _duckdb(setup, nmis), at_most=3)
    settle_peak = run_python("-m", "wemledger", "amounts", market.WEEK, "--db", path)[1]
    for job, peak in (("ingest", ingest_peak), ("settlement", settle_peak)):
        yield Result(f"peak memory of {job}", [peak], 2, True, "", " GB")

    revised = ledgers.copy_of(path, "revised.db")
    with Ledger(revised) as ledger:
        ledger.issue(market.WEEK, 0)
        ledger.ingest(_revision(nmis, next(seeds)))
        ledger.ingest(
            NamedBytes(
                "price.csv", f"variable,scope,period,value\nFRTP_G_I,,{market.WEEK}T18:00,300".encode()
            )
        )
        ledger.issue(market.WEEK, 1)
        ledger.streams.project()

    def refresh() -> float:
        with Ledger(revised) as ledger:
            ledger.ingest(_revision(nmis, next(seeds)))
            return seconds(ledger.streams.project)

    yield compare(
        "refresh the draft after a revision to 100 NMIs / settle", setup, refresh, settle, at_most=0.2
    )
    explain = timed(revised, lambda ledger: ledger.explain("TOTAL_P_D", "P070", market.WEEK, 1))
    yield compare("explain a daily total down to readings / settle", setup, explain, settle, at_most=1)
    yield compare(
        "diff with two causes / settle",
        setup,
        timed(revised, lambda ledger: ledger.diff(market.WEEK, 0, 1)),
        settle,
        at_most=3,
    )
