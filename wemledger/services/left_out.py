"""Warns of what a day's new publication leaves out. An input still counts, until it is withdrawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from consumers.context import DayList
from ledger.documents import payloads
from ledger.errors import StoreError
from ledger.gaps import name_some
from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.published import PUBLISHED
from projections.facts.log_view import LogView
from wemledger.services.ingest import IngestedFile, IngestReport
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.published_lists import TRADING_DAY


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
    found: dict[tuple[str, bool], list[pl.DataFrame]] = {}
    for source, variables, days in lists:
        if not f"{source}/".startswith(tuple(recorded)):
            continue
        own, span = [each.position for each in entries if each.source == source], (min(days), max(days))
        day = TRADING_DAY if INPUTS[variables[0]].grain.is_interval else pl.col("period").dt.date()
        earlier = log.facts(span, variables).filter(
            pl.col("position") < min(own, default=log.position + 1),
            pl.col("value") != "0",
            day.is_in(list(days)),
        )
        if len(earlier):
            given = log.fact_history(span, variables).filter(pl.col("position").is_in(own))
            # An older download does not leave out what a newer one has added.
            if times := given["revised_at"].drop_nulls().unique().to_list():
                earlier = earlier.filter((pl.col("revised_at") <= max(times)).fill_null(True))
            absent = earlier.join(given, payloads.FACT_KEY, how="anti")
            found.setdefault((source, variables[0].startswith(PUBLISHED)), []).append(absent)
    for (source, is_published), tables in found.items():
        if len(rows := pl.concat(tables)):
            first, positions = rows.row(0, named=True), rows["position"].unique().sort().cast(pl.String)
            example = " ".join(filter(None, [first["variable"], first["scope"]]))
            period = period_label(INPUTS[first["variable"]].grain, first["period"])
            effect = (
                "If they were supplied, they are settled on until this file is supplied too. To take them "
                "out of AEMO's recorded figures,"
                if is_published
                else "They still count: if AEMO has dropped them, withdraw them, or"
            )
            yield (
                f"{source} leaves out {len(rows):,} value(s) that the ledger holds for the same "
                f"Trading Day(s), such as {example} at {period}. {effect} "
                f"retract position {name_some(positions.to_list())}"
            )
