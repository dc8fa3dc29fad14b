"""What a year of other weeks in the ledger costs.

They are the 51 before, so that every look-back finds data.
"""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from benchmarks import ledgers, market
from benchmarks.measuring import Result, Setup, compare
from benchmarks.settling import settling
from ledger.documents import payloads
from ledger.documents.batches import Batch, fact_batches, meter_batches
from ledger.documents.events import DataRecorded, MeterDataRevised
from ledger.event import Author
from wemledger import Ledger
from wemledger.services.ingest import record_document


def _earlier(event: DataRecorded, weeks: int) -> Iterator[Batch]:
    table, shift = payloads.decode(event.payload), timedelta(weeks=weeks)
    if isinstance(event, MeterDataRevised):
        # The last calendar day is the next week's first.
        own = table.filter(pl.col("day") < market.WEEK + timedelta(weeks=1))
        return meter_batches(event.source, own.with_columns(pl.col("day") - shift))
    # A SESSM award's timing and outages run on from week to week, and would change the week's own amounts.
    return fact_batches(
        event.source, table.filter(pl.col("variable") != "AQ_SA_DI").with_columns(pl.col("period") - shift)
    )


def run(setup: Setup) -> Iterator[Result]:
    nmis = setup.sized(10_000)
    alone, _ = ledgers.week_of(setup, nmis)
    year = ledgers.copy_of(alone, "year.db")
    with Ledger(year) as ledger:
        opened, log = ledger._opened, ledger._log_as_at()
        events = [
            log.read(each.position, DataRecorded)
            for each in log.index.entries(log.position)
            if each.is_weekly
        ]
        for weeks in range(1, 52):
            with opened.writing(Author("benchmark", "")) as authorship:
                record_document(
                    opened,
                    f"{weeks:064x}",
                    [b for event in events for b in _earlier(event, weeks)],
                    authorship,
                    [],
                )
    yield compare(
        f"one week of {nmis:,} NMIs among 52 / alone", setup, settling(year), settling(alone), at_most=1.2
    )
