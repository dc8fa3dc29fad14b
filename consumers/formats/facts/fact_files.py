"""Fact files: a table, JSON or JSON Lines with the fields variable, scope, period and value."""

from collections.abc import Iterator

from consumers.context import ReaderContext, Stated
from consumers.formats.facts.batching import batches_of, first_cells, read_facts, warn_of_swapped_dates
from consumers.formats.facts.in_columns import check_in_columns, plain_table
from consumers.formats.json_models import FactRecord
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.headers import named_columns
from consumers.text.json_records import named_fields
from consumers.text.tables import Row
from consumers.text.times import warn_of_date_order
from ledger.documents.batches import Batch

FIELDS = tuple(FactRecord.model_fields)
COLUMNS = FIELDS[:4]
# A statement is a fact file with these as well. Only its market section is recorded.
_SECTION, _DESCRIPTIONS = "section", ("unit", "description")
MARKET_SECTION = "market"
# The sheets of a statement's workbook that only repeat its figures for a person.
SUMMARY_SHEET, CHANGES_SHEET = "Summary", "Before and after by day"
SECTIONS = (
    "statement",
    "invoice",
    "money",
    "adjustment",
    "earlier",
    "result",
    "working",
    "input",
    MARKET_SECTION,
)


def read_fact_table(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    return _read(named_columns(rows, (*FIELDS, _SECTION), context, _DESCRIPTIONS), context)


def read_plain_fact_table(text: bytes, header_line: int, context: ReaderContext) -> Iterator[Batch] | None:
    """Many times quicker than row by row. None for text that only `read_fact_table` can read, or refuse."""
    stated = plain_table(text, header_line) if context.received is None else None
    if stated is None or (facts := check_in_columns(stated, context)) is None:
        return None
    periods = first_cells(stated, "period")
    warn_of_swapped_dates(periods, stated, facts, context)
    batches = batches_of(facts, context)
    warn_of_date_order(periods, context)
    return batches


def read_json_facts(text: str, context: ReaderContext) -> Iterator[Batch]:
    return _read(named_fields(text, (*FIELDS, _SECTION), "fact", context, _DESCRIPTIONS), context)


def _read(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    sections = [(cells.pop().lower(), Stated(line, *cells)) for line, cells in rows]
    if context.received is not None:
        context.received.extend(sections)
        warn_of_swaps(((fact.line, fact.period) for _, fact in sections), context)
        return
    stated = [fact for section, fact in sections if section not in SECTIONS or section == MARKET_SECTION]
    if left_out := len(sections) - len(stated):
        context.warn(
            None, f"{left_out:,} row(s) of a statement are not in its market section, and are not recorded"
        )
    if stated or not left_out:
        yield from read_facts(stated, context)
    warn_of_date_order(((fact.line, fact.period) for fact in stated), context)
