"""Turns a document's stated facts into the contents of events."""

from collections.abc import Iterator, Sequence

import polars as pl

from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.facts import in_columns
from consumers.formats.facts.checking import check_fact
from consumers.text.date_swaps import Cells, warn_of_swaps
from consumers.text.numbers import NumberReader
from ledger.documents import payloads
from ledger.documents.batches import Batch, fact_batches
from ledger.progress import track
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Day

_ROWS_PER_STEP = 50_000
_DATE_VARIABLES = [name for name, declared in INPUTS.items() if isinstance(declared.domain, Day)]


def read_facts(stated: Sequence[Stated], context: ReaderContext) -> Iterator[Batch]:
    if not stated:
        context.warn(None, "it holds no facts")
        return
    table = pl.DataFrame(dict(zip(Stated._fields, zip(*stated, strict=True), strict=True)))
    facts = in_columns.check_in_columns(table, context) if len(stated) >= in_columns.FEWEST_ROWS else None
    if facts is None:
        numbers = NumberReader(lambda: (fact.value for fact in stated), context)
        steps = track(range(0, len(stated), _ROWS_PER_STEP), f"Checking {context.source}", context.progress)
        facts = pl.concat(
            [_check(stated[start : start + _ROWS_PER_STEP], numbers, context) for start in steps]
        )
    if len(stated) > 1:
        warn_of_swapped_dates(first_cells(table, "period"), table, facts, context)
    yield from batches_of(facts, context)


def batches_of(facts: pl.DataFrame, context: ReaderContext) -> Iterator[Batch]:
    """Of facts that have been checked."""
    _warn_of_repeats(facts, context)
    return fact_batches(context.source, facts)


def first_cells(stated: pl.DataFrame, column: str) -> list[tuple[int, str]]:
    """Each distinct text, with its first line."""
    return stated.select("line", column).unique(column, keep="first", maintain_order=True).rows()


def warn_of_swapped_dates(
    periods: Cells, stated: pl.DataFrame, facts: pl.DataFrame, context: ReaderContext
) -> None:
    """`stated` has the fields of `Stated`, and `facts` are the same rows, checked."""
    warn_of_swaps(periods, context)
    if facts["revised_at"].count():
        warn_of_swaps(first_cells(stated, "revised_at"), context)
    if len(lines := facts["line"].filter(facts["variable"].is_in(_DATE_VARIABLES))):
        warn_of_swaps(first_cells(stated.filter(pl.col("line").is_in(lines.implode())), "value"), context)


def _check(stated: Sequence[Stated], numbers: NumberReader, context: ReaderContext) -> pl.DataFrame:
    rows = []
    for fact in stated:
        try:
            rows.append(check_fact(fact, numbers, context))
        except BadValue as bad:
            context.refuse_row(fact.line, str(bad))
    return pl.DataFrame(rows, payloads.FACTS, orient="row")


def _warn_of_repeats(facts: pl.DataFrame, context: ReaderContext) -> None:
    key = (*payloads.FACT_KEY, "revised_at")
    facts = facts.filter(facts.select(key).hash_rows().is_duplicated())
    is_repeat = pl.col("value").ne_missing(pl.col("value").first().over(key))
    if len(repeats := facts.filter(is_repeat)):
        first = repeats.row(0, named=True)
        repeat = f"{first['variable']} is given again with another value"
        context.warn(first["line"], f"{repeat} ({len(repeats):,} such rows); the last is used")
