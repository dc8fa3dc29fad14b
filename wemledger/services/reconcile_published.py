"""Checks this ledger against AEMO's own figures for uplift, from its files or as they were recorded."""

from decimal import Decimal

import polars as pl

from ledger.documents import payloads
from ledger.documents.events import DATA_TOPICS, FiguresPublished
from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from projections.explain.published_figures import PublishedComparison
from projections.explain.reconciliation import Difference, Reconciliation
from projections.settlement.replay import replay_of
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.published_lists import (
    IS_FIGURE,
    TRADING_DAY,
    newest_lists,
    read_lists,
    recorded_lists,
)
from wemledger.services.read_files import FileRequest, is_known


def reconcile_published(
    ledger: OpenLedger, request: FileRequest, week: Period | None, version: int | None, tolerance: Decimal
) -> Reconciliation:
    """`request` reads files even if the ledger holds them. With none, the recorded figures are used."""
    log, warnings = ledger.log_view(), request.context.warnings
    read = list(read_lists(ledger, request))
    files, listed = [file for file, _ in read], [rows for _, rows in read]
    if week and not files:
        listed = [recorded_lists(log, (week.first_day, week.last_day))]
    published = (
        newest_lists(pl.concat(listed)).filter(IS_FIGURE) if listed else pl.DataFrame(schema=payloads.FACTS)
    )
    weeks = _weeks_of(published, week, has_files=bool(files))
    if version is not None and len(weeks) > 1:
        raise RefusedError(f"a version is of one week, and the files have figures for {len(weeks)}: name one")
    new = [b for file in files if not is_known(ledger, file.digest) for b in file.batches or ()]
    inputs = [b for b in new if b.event_type.topic in DATA_TOPICS and b.event_type is not FiguresPublished]
    if inputs and version is None:
        log = log.supposing(inputs)
        warnings.append("our figures take in the inputs of the files that are not ingested")
    differences, missing, compared = list[Difference](), list[Gap](), 0
    for each in weeks:
        replay = replay_of(log, each, version)
        comparison = PublishedComparison(
            replay, published.filter(TRADING_DAY.is_between(each.first_day, each.last_day))
        )
        differences += comparison.differences(float(tolerance))
        compared += comparison.compared
        warnings += comparison.warnings()
        missing += replay.calculation.gap_logs.missing.gaps()
    if not compared and not differences:
        raise RefusedError("none of AEMO's figures is of a facility and interval that this ledger calculates")
    differences.sort(key=lambda each: (each.scope, each.period))
    return Reconciliation(
        log.keeper or "",
        weeks[0].first_day,
        version,
        tuple(differences),
        causes=(),
        notice=None,
        missing=tuple(missing),
        warnings=tuple(warnings),
        published=compared,
    )


def _weeks_of(published: pl.DataFrame, wanted: Period | None, *, has_files: bool) -> list[Period]:
    periods = {Period.holding(day) for day in published.select(TRADING_DAY).to_series().unique()}
    if weeks := [each for each in periods if not each.is_month and wanted in (None, each)]:
        return sorted(weeks, key=lambda each: each.first_day)
    place = "the files have" if has_files else "the ledger has"
    raise RefusedError(
        f"{place} none of AEMO's own figures{f' for {wanted}' if wanted else ''}: give its Trading Day "
        "Reports or its file of FCESS uplift, or else one statement alone"
    )
