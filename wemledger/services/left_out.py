"""Warns of what a day's new publication leaves out. It still counts, until it is withdrawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from consumers.context import DayList
from ledger.documents import payloads
from ledger.errors import StoreError
from ledger.gaps import name_some
from projections.facts.log_view import LogView
from wemledger.services.ingest import IngestedFile, IngestReport
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.reconcile_published import TRADING_DAY


def with_left_out(ledger: OpenLedger, report: IngestReport, lists: Sequence[DayList]) -> IngestReport:
    try:
        warnings = list(_left_out(ledger.log_view(), lists, report.files)) if lists else []
    except StoreError as error:
        # The files are recorded by now, and an error would say that they are not.
        warnings = [f"recorded, but not compared with the days' earlier files: {error}"]
    return replace(report, warnings=(*report.warnings, *warnings))


def _left_out(log: LogView, lists: Sequence[DayList], files: Sequence[IngestedFile]) -> Iterator[str]:
    entries = log.index.entries_at([position for file in files for position in file.positions])
    recorded = [f"{file.source}/" for file in files if not file.skipped]
    found: dict[str, list[pl.DataFrame]] = {}
    for source, variables, days in lists:
        if not f"{source}/".startswith(tuple(recorded)):
            continue
        own, span = [each.position for each in entries if each.source == source], (min(days), max(days))
        earlier = log.facts(span, variables).filter(
            pl.col("position") < min(own, default=log.position + 1),
            pl.col("value") != "0",
            TRADING_DAY.is_in(list(days)),
        )
        if len(earlier):
            # A row that it gives again can stay in force, if this file is the older one.
            given = log.fact_history(span, variables).filter(pl.col("position").is_in(own))
            found.setdefault(source, []).append(earlier.join(given, payloads.FACT_KEY, how="anti"))
    for source, tables in found.items():
        if len(rows := pl.concat(tables)):
            first, positions = rows.row(0, named=True), rows["position"].unique().sort().cast(pl.String)
            example = " ".join(filter(None, [first["variable"], first["scope"]]))
            yield (
                f"{source} leaves out {len(rows):,} value(s) that the ledger holds for the same "
                f"Trading Day(s), such as {example} at {first['period']:%Y-%m-%dT%H:%M}. They still "
                "count: if AEMO has dropped them, withdraw them, or "
                f"retract position {name_some(positions.to_list())}"
            )
