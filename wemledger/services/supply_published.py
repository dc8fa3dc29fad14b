"""Turns AEMO's own figures in some files into supplied values, so that they are settled on."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from pathlib import Path

import polars as pl

from consumers.formats.facts import fact_files
from consumers.formats.facts.checking import WITHDRAWN
from consumers.text.files import NamedBytes, read_file
from consumers.text.numbers import plain_text
from ledger.documents.events import FiguresPublished
from ledger.errors import InputError, RefusedError
from ledger.gaps import name_some
from ledger.progress import silent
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
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest, read_files
from wemledger.services.reconcile_published import TRADING_DAY, published_in

# The columns of a fact file.
_Fact = tuple[str, str, date | datetime, str]


def with_figures_supplied(ledger: OpenLedger, request: FileRequest) -> FileRequest:
    """Adds a fact file of them. As a document of its own, it can follow the files, and be retracted alone."""
    request = replace(request, paths=[_readable_twice(each) for each in request.paths])
    faults: list[InputError] = []
    trial = replace(request.context, warnings=[], day_lists=[], faults=faults, progress=silent)
    files = [
        file
        for file in read_files(ledger, replace(request, context=trial, again=True))
        if any(each.event_type is FiguresPublished for each in file.batches or ())
    ]
    # Faults are reported when the files are read in earnest.
    if faults or not files:
        return request
    log = ledger.log_view()
    published = published_in(files).with_columns(pl.col("variable").str.strip_prefix(PUBLISHED))
    days = sorted(published.filter(variable=FCESS_UPLIFT).select(TRADING_DAY).to_series().unique())
    if log.keeper:
        published = published.filter(pl.col("scope").is_in(_facilities_of(log, log.keeper)))
    energy = published.filter(pl.col("variable").is_in([MISPRICING, UPLIFT_PRICE]))
    facts: list[_Fact] = energy.select(fact_files.COLUMNS).rows()
    if days:
        payments = list(_payments(published))
        facts += [*((FCESS_UPLIFT_IS_SUPPLIED, "", day, "1") for day in days), *payments]
        facts += _withdrawals(log, days, {each[:3] for each in payments})
        request.context.warnings.append(
            f"AEMO's list is all the FCESS uplift of the {len(days):,} Trading Day(s) that it has rows for, "
            f"from {days[0]} to {days[-1]}: a facility and interval that it leaves out is paid none"
        )
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows([fact_files.COLUMNS, *facts])
    name = f"supplied from {name_some([Path(each.source).name for each in files])}"
    return replace(
        request, paths=[*request.paths, *[NamedBytes(name, text.getvalue().encode())] * bool(facts)]
    )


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


def _withdrawals(log: LogView, days: list[date], given: set[tuple[str, str, date]]) -> Iterator[_Fact]:
    """Of what was supplied before for those days, and is not given again."""
    held = log.facts((days[0], days[-1]), [SUPPLIED + name for name in FCESS_FIGURES]).filter(
        TRADING_DAY.is_in(days)
    )
    for name, facility, start in held.select("variable", "scope", "period").iter_rows():
        if (key := (name.removeprefix(SUPPLIED), facility, start)) not in given:
            yield *key, WITHDRAWN
