"""Reads a statement that was received: one that `statement` wrote, or any fact file of results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.documents import read_document
from consumers.formats.facts.checking import calculated_name, read_fact_period, read_variable
from consumers.formats.facts.fact_files import MARKET_SECTION
from consumers.text.codes import read_scope
from consumers.text.numbers import NumberReader
from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Flag, Number, shape_of

_FORMAT = 1
_VALUES = pl.Schema({**dict.fromkeys(("variable", "scope", "period"), pl.String()), "value": pl.Float64()})
_NOT_VALUES = ("statement", "invoice", "money", "adjustment")


@dataclass(frozen=True)
class ReceivedStatement:
    # The items of its statement section, by name.
    heading: dict[str, Stated]
    # Its invoice section, in dollars by name.
    invoice: dict[str, float]
    # Every numeric value, with codes and periods as the ledger spells them.
    values: pl.DataFrame
    market: list[Stated]


def read_statement(data: bytes, context: ReaderContext) -> ReceivedStatement:
    rows: list[tuple[str, Stated]] = []
    if read_document(data, replace(context, received=rows)) or not rows:
        raise context.error(None, "not a statement: expected the columns variable, scope, period and value")
    heading = {fact.variable.lower(): fact for section, fact in rows if section == "statement"}
    if (layout := heading.get("format")) and layout.value.removesuffix(".0") != str(_FORMAT):
        raise context.error(layout.line, f"the statement has format {quote(layout.value)}: upgrade wemledger")
    numbers = NumberReader(lambda: (fact.value for section, fact in rows if section != "statement"), context)
    invoice = {}
    for fact in (fact for section, fact in rows if section == "invoice"):
        with context.at(fact.line):
            invoice[fact.variable] = float(numbers.read(fact.value))
    facts = [fact for section, fact in rows if section not in _NOT_VALUES]
    values = pl.DataFrame(list(_values(facts, numbers, context)), _VALUES, orient="row")
    return ReceivedStatement(
        heading, invoice, values, [fact for section, fact in rows if section == MARKET_SECTION]
    )


def _values(
    facts: list[Stated], numbers: NumberReader, context: ReaderContext
) -> Iterator[tuple[str, str, str, float]]:
    for fact in facts:
        try:
            if name := calculated_name(fact.variable):
                scope, grain = shape_of(name)
            elif isinstance(INPUTS[name := read_variable(fact.variable).name].domain, Number | Flag):
                scope, grain = INPUTS[name].scope, INPUTS[name].grain
            else:
                continue
            start = read_fact_period(fact.period, grain)
            yield (
                name,
                read_scope(fact.scope, scope),
                period_label(grain, start) if start else "",
                float(numbers.read(fact.value)),
            )
        except BadValue as bad:
            raise context.error(fact.line, f"{fact.variable}: {bad}") from None
