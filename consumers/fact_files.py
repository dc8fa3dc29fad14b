"""Fact files: a table, JSON or JSON Lines with the fields variable, scope, period and value."""

from collections.abc import Iterator, Sequence

from consumers.context import Context
from consumers.facts import Stated, read_facts
from consumers.headers import named_columns
from consumers.json_records import named_fields
from consumers.records import FactRecord
from consumers.tables import Row
from consumers.times import warn_of_date_order
from ledger.batches import Batch

FIELDS = tuple(FactRecord.model_fields)
COLUMNS = FIELDS[:4]


def read_fact_table(rows: Iterator[Row], context: Context) -> Iterator[Batch]:
    return _read([Stated(line, *cells) for line, cells in named_columns(rows, FIELDS, context)], context)


def read_json_facts(text: str, context: Context) -> Iterator[Batch]:
    records = named_fields(text, FIELDS, "fact", context)
    return _read([Stated(line, *cells) for line, cells in records], context)


def _read(stated: Sequence[Stated], context: Context) -> Iterator[Batch]:
    yield from read_facts(stated, context)
    warn_of_date_order(((fact.line, fact.period) for fact in stated), context)
