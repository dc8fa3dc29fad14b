"""Turns AEMO's own figures in some files into supplied values, so that they are settled on."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from pathlib import Path

import polars as pl

from consumers.formats.facts import fact_files
from consumers.text.files import NamedBytes, read_file
from consumers.text.numbers import plain_text
from ledger.documents import payloads
from ledger.errors import InputError, RefusedError
from ledger.gaps import name_some
from ledger.progress import silent
from ledger.rules.calendar.market_time import midnight
from ledger.rules.catalogue import SUPPLIED
from ledger.rules.catalogue.published import (
    FCESS_FIGURES,
    FCESS_SHARES,
    FCESS_UPLIFT,
    FCESS_UPLIFT_IS_SUPPLIED,
    MISPRICING,
    PUBLISHED,
    SHARE_ROUNDING,
    UPLIFT_PRICE,
)
from ledger.rules.catalogue.variables import WITHDRAWN
from projections.facts.log_view import LogView
from projections.facts.revisions import in_force
from projections.log.entries import ALL_DAYS
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.published_lists import (
    IS_FIGURE,
    LIST,
    SUBJECT,
    TRADING_DAY,
    newest_lists,
    read_lists,
    recorded_lists,
)
from wemledger.services.read_files import FileRequest, ParsedFile, is_known

# The columns of a fact file.
_Fact = tuple[str, str, datetime, str]
_NAME = "supplied from "
_ENERGY_FIGURES = (MISPRICING, UPLIFT_PRICE)


def with_figures_supplied(ledger: OpenLedger, request: FileRequest) -> FileRequest:
    """Adds a fact file of them. As a document of its own, it can follow the files, and be retracted alone."""
    request = replace(request, paths=[_readable_twice(each) for each in request.paths])
    faults: list[InputError] = []
    trial = replace(request.context, warnings=[], day_lists=[], faults=faults, progress=silent)
    files = [each for each in read_lists(ledger, replace(request, context=trial, again=True)) if len(each[1])]
    # Faults are reported when the files are read in earnest.
    if faults or not files:
        return request
    log, warnings = ledger.log_view(), request.context.warnings
    if not len(newest := _newest_once_ingested(ledger, log, files, again=request.again)):
        return request
    warnings += _passed_over(pl.concat(rows for _, rows in files), newest)
    if not (facts := _facts(log, newest, warnings)):
        return request
    text = StringIO()
    # The title keeps figures that return to earlier ones from being skipped as a file that is known.
    title = [f"AEMO's figures after position {log.position}"]
    csv.writer(text, lineterminator="\n").writerows([title, fact_files.COLUMNS, *facts])
    given = {source: file.source for file, rows in files for source in rows["source"].unique()}
    names = (Path(given.get(each, each)).name for each in newest["source"].unique(maintain_order=True))
    document = NamedBytes(_NAME + name_some(list(dict.fromkeys(names))), text.getvalue().encode())
    return replace(request, paths=[*request.paths, document])


def _newest_once_ingested(
    ledger: OpenLedger, log: LogView, files: Sequence[tuple[ParsedFile, pl.DataFrame]], *, again: bool
) -> pl.DataFrame:
    """For each day that the files list, whether it is in them or already in the ledger."""
    subjects = pl.concat(rows.select(SUBJECT) for _, rows in files).unique()
    tables = [
        recorded_lists(log, (min(subjects["day"]), max(subjects["day"]))).join(
            subjects, SUBJECT, how="semi", maintain_order="left"
        )
    ]
    for file, rows in files:
        if again or not is_known(ledger, file.digest):
            tables.append(rows.with_columns(position=pl.lit(log.position + 1, pl.Int64)))
        elif held := [
            e for e in log.index.entries(log.position, digest=file.digest) if log.stands(e.position)
        ]:
            # The ledger has no row for a list that is empty.
            tables.append(rows.filter(~IS_FIGURE).with_columns(position=pl.lit(held[-1].position, pl.Int64)))
    return newest_lists(pl.concat(tables, how="diagonal").sort("position", maintain_order=True))


def _passed_over(given: pl.DataFrame, newest: pl.DataFrame) -> Iterator[str]:
    content = pl.struct(fact_files.COLUMNS).hash().bitwise_xor().alias("content")
    rows = in_force(given, [*LIST, *payloads.FACT_KEY]).drop_nulls("value")
    own, used = (
        each.group_by(LIST, maintain_order=True).agg(pl.first("source"), content) for each in (rows, newest)
    )
    others = own.join(used, SUBJECT, suffix="_used", maintain_order="left").filter(
        pl.col("content") != pl.col("content_used")
    )
    for (source, newer), lists in others.group_by("source", "source_used", maintain_order=True):
        days = name_some(lists["day"].unique().sort().cast(pl.String).to_list())
        yield (
            f"{source}: its figures for {days} are not settled on, because {newer} has a newer list. Without "
            "an Extracted At, the newer is the one that was ingested last, which --again can change"
        )


def _facts(log: LogView, newest: pl.DataFrame, warnings: list[str]) -> list[_Fact]:
    """All that the lists supply, and withdrawals of the rest. Empty if that would change nothing."""
    days = sorted(newest.filter(variable=PUBLISHED + FCESS_UPLIFT)["day"].unique())
    published = newest.filter(IS_FIGURE).with_columns(pl.col("variable").str.strip_prefix(PUBLISHED))
    if log.keeper:
        published = published.filter(pl.col("scope").is_in(_facilities_of(log, log.keeper)))
    facts: list[_Fact] = published.filter(is_fcess=False).select(fact_files.COLUMNS).rows()
    held = _supplied(log, _ENERGY_FIGURES, sorted(newest.filter(is_fcess=False)["day"].unique()))
    # A report does not speak for a facility that it never listed, so a user's own value for one stays.
    entries = log.index.entries_at(held["position"].unique().to_list())
    held = held.filter(pl.col("position").is_in([e.position for e in entries if e.source.startswith(_NAME)]))
    before: set[_Fact] = set(held.select(fact_files.COLUMNS).rows())
    if days:
        facts += [
            *((FCESS_UPLIFT_IS_SUPPLIED, "", midnight(day), "1") for day in days),
            *_payments(published.filter(pl.col("day").is_in(days))),
        ]
        flags = log.facts((days[0], days[-1]), [FCESS_UPLIFT_IS_SUPPLIED]).filter(
            pl.col("period").dt.date().is_in(days)
        )
        for each in (flags, _supplied(log, FCESS_FIGURES, days)):
            before.update(each.select(fact_files.COLUMNS).rows())
        warnings.append(
            f"AEMO's list is all the FCESS uplift of the {len(days):,} Trading Day(s) that it has rows for, "
            f"from {days[0]} to {days[-1]}: a facility and interval that it leaves out is paid none"
        )
    if before == set(facts):
        warnings.append("AEMO's newest figures for these days change no supplied value, so none is recorded")
        return []
    dropped = {each[:3] for each in before} - {each[:3] for each in facts}
    return [*facts, *((*key, WITHDRAWN) for key in sorted(dropped))]


def _readable_twice(path: Path | NamedBytes) -> Path | NamedBytes:
    is_pipe = isinstance(path, Path) and path.exists() and not (path.is_file() or path.is_dir())
    return NamedBytes(str(path), read_file(path)) if isinstance(path, Path) and is_pipe else path


def _facilities_of(log: LogView, participant: str) -> list[str]:
    return log.facts(ALL_DAYS, ["F2P"]).filter(value=participant)["scope"].to_list()


def _payments(published: pl.DataFrame) -> Iterator[_Fact]:
    """Each with all five shares, which add up to it exactly, so that what is paid is also recovered."""
    found: dict[tuple[str, datetime], dict[str, Decimal]] = {}
    amounts = published.filter(pl.col("variable").is_in(FCESS_FIGURES), pl.col("value") != "0")
    for name, facility, start, value in amounts.select(fact_files.COLUMNS).iter_rows():
        found.setdefault((facility, start), dict.fromkeys(FCESS_FIGURES, Decimal()))[name] = Decimal(value)
    for (facility, start), dollars in found.items():
        shared = sum((dollars[name] for name in FCESS_SHARES.values()), Decimal())
        if abs(dollars[FCESS_UPLIFT] - shared) > SHARE_ROUNDING:
            raise RefusedError(
                f"AEMO's FCESS uplift for {facility} at {start:%Y-%m-%dT%H:%M} is {dollars[FCESS_UPLIFT]}, "
                f"but its shares add up to {shared}, so the market would not balance on it"
            )
        dollars[max(FCESS_SHARES.values(), key=lambda name: abs(dollars[name]))] += (
            dollars[FCESS_UPLIFT] - shared
        )
        yield from ((name, facility, start, plain_text(value)) for name, value in dollars.items())


def _supplied(log: LogView, names: Sequence[str], days: list[date]) -> pl.DataFrame:
    span = min(days, default=date.max), max(days, default=date.min)
    held = log.facts(span, [SUPPLIED + name for name in names]).filter(TRADING_DAY.is_in(days))
    return held.with_columns(pl.col("variable").str.strip_prefix(SUPPLIED))
