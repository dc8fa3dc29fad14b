"""Reads a statement that was received: one that `statement` wrote, or any fact file of results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import polars as pl

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.documents import read_document
from consumers.formats.facts.checking import calculated_name, read_fact_period, read_variable
from consumers.formats.facts.fact_files import MARKET_SECTION
from consumers.text.codes import read_scope
from consumers.text.numbers import NumberReader
from consumers.text.times import read_day
from ledger.documents.batches import Batch
from ledger.documents.events import FiguresPublished
from ledger.rules.calendar.market_time import Grain, period_label
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import WITHDRAWN, Flag, Number, Scope, shape_of

_FORMATS = ("1", "2")
# In the earlier section, with a version's number after it.
SETTLEMENT_DATE = "settlement_date"
_VALUES = pl.Schema({**dict.fromkeys(("variable", "scope", "period"), pl.String()), "value": pl.Float64()})
_NOT_VALUES = ("statement", "invoice", "money", "adjustment", "earlier")


@dataclass(frozen=True)
class ReceivedStatement:
    # The items of its statement section, by name.
    heading: dict[str, Stated]
    # Its invoice section, in dollars by name.
    invoice: dict[str, float]
    # Every numeric value, with codes and periods as the ledger spells them.
    values: pl.DataFrame
    market: list[Stated]
    inputs: list[Stated]
    # Its earlier section, with plain numbers. Empty for an original, and for a statement in format 1.
    earlier: list[Stated]


def statement_or_data(data: bytes, context: ReaderContext) -> ReceivedStatement | list[Batch]:
    """Only a file that `statement` wrote is taken for one."""
    rows: list[tuple[str, Stated]] = []
    batches = read_document(data, replace(context, received=rows))
    if any(section == "statement" for section, _ in rows):
        return _statement_of(rows, context)
    return read_document(data, context) if rows else batches


def read_statement(data: bytes, context: ReaderContext) -> ReceivedStatement | None:
    """None for a document that has AEMO's own figures instead."""
    rows: list[tuple[str, Stated]] = []
    others = read_document(data, replace(context, received=rows))
    if any(each.event_type is FiguresPublished for each in others):
        return None
    if others or not rows:
        raise context.error(
            None,
            "not a statement: expected the columns variable, scope, period and value, "
            "or AEMO's own figures for uplift",
        )
    return _statement_of(rows, context)


def _statement_of(rows: list[tuple[str, Stated]], context: ReaderContext) -> ReceivedStatement:
    heading = {fact.variable.lower(): fact for section, fact in rows if section == "statement"}
    if (layout := heading.get("format")) and layout.value.removesuffix(".0") not in _FORMATS:
        raise context.error(layout.line, f"the statement has format {quote(layout.value)}: upgrade wemledger")
    if "void" in heading:
        context.warnings.append(f"{context.source} is of a version that was retracted, and is void")
    numbers = NumberReader(lambda: (fact.value for section, fact in rows if section != "statement"), context)

    def in_section(name: str) -> list[Stated]:
        return [fact for section, fact in rows if section == name]

    def plain(fact: Stated) -> Stated:
        with context.at(fact.line):
            is_date = fact.variable.startswith(SETTLEMENT_DATE)
            return fact._replace(value=str(read_day(fact.value) if is_date else numbers.read(fact.value)))

    invoice = {fact.variable: float(plain(fact).value) for fact in in_section("invoice")}
    facts = [fact for section, fact in rows if section not in _NOT_VALUES]
    values = pl.DataFrame(list(_values(facts, numbers, context)), _VALUES, orient="row")
    _warn_of_restated(values, context)
    earlier = [plain(fact) for fact in in_section("earlier")]
    return ReceivedStatement(
        heading, invoice, values, in_section(MARKET_SECTION), in_section("input"), earlier
    )


def _warn_of_restated(values: pl.DataFrame, context: ReaderContext) -> None:
    key, value = ("variable", "scope", "period"), pl.col("value")
    again = values.filter(values.select(key).hash_rows().is_duplicated())
    if len(others := again.with_columns(first=value.first().over(key)).filter(value != pl.col("first"))):
        *name, other, first = others.row(0)
        fact = " ".join(filter(None, name))
        context.warn(
            None, f"it gives {fact} as both {first:.15g} and {other:.15g} ({len(others):,} such rows)"
        )


def _numeric_variable(text: str) -> tuple[str, Scope, Grain] | None:
    if name := calculated_name(text):
        return name, *shape_of(name)
    declared = read_variable(text)
    return (
        (declared.name, declared.scope, declared.grain)
        if isinstance(declared.domain, Number | Flag)
        else None
    )


def _period_label(text: str, grain: Grain) -> str:
    start = read_fact_period(text, grain)
    return period_label(grain, start) if start else ""


def _values(
    facts: list[Stated], numbers: NumberReader, context: ReaderContext
) -> Iterator[tuple[str, str, str, float]]:
    # A statement repeats each name and period many times.
    numeric, label, code = cache(_numeric_variable), cache(_period_label), cache(read_scope)
    number = cache(lambda text: float(numbers.read(text)))
    for fact in facts:
        try:
            if variable := numeric(fact.variable):
                name, scope, grain = variable
                period = label(fact.period, grain)
                if fact.value.lower() != WITHDRAWN:
                    yield name, code(fact.scope, scope), period, number(fact.value)
                elif name in INPUTS and not INPUTS[name].standing:
                    yield name, code(fact.scope, scope), period, float(INPUTS[name].default or 0)
        except BadValue as bad:
            raise context.error(fact.line, f"{fact.variable}: {bad}") from None
