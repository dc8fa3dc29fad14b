"""Checks many facts at once, a column at a time.

Each distinct spelling is read by the row-by-row checker, so both give the same facts. Whatever draws any
doubt is left to that checker, which alone reports faults.
"""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from consumers import limits
from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.facts.checking import (
    calculated_name,
    check_period,
    read_fact_period,
    read_value,
    read_variable,
)
from consumers.text.codes import read_scope
from consumers.text.headers import header_key
from consumers.text.numbers import NumberReader
from consumers.text.times import read_moment
from ledger.documents import payloads
from ledger.rules.catalogue.variables import Day, Input, Number, Scope

# Fewer rows than this are checked sooner one by one.
FEWEST_ROWS = 300
_FIELDS = Stated._fields[1:]
_PLAIN_NUMBER = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,20})?$"
_PLAIN_NMI = r"^[0-9][0-9A-Z]{9}$"
_NOT_PLAIN = bytes([*range(10), *range(11, 32), ord('"'), 127])


def plain_table(text: bytes, header_line: int) -> pl.DataFrame | None:
    """The stated facts of comma-separated text that has no quotation mark, odd column or uneven row."""
    if text.count(b"\n") < header_line + FEWEST_ROWS:
        return None
    # Data-frame libraries put quotes round an empty cell.
    text = text.replace(b',"",', b",,").replace(b',"",', b",,") if b'"' in text else text
    if not text.isascii() or len(text.translate(None, _NOT_PLAIN)) < len(text):
        return None
    *_, header, body = text.split(b"\n", header_line)
    field_of = {header_key(name): name for name in _FIELDS}
    names = [field_of.get(header_key(title), "") for title in header.decode().split(",")]
    body = body.rstrip(b"\n")
    rows = body.count(b"\n") + 1
    if "" in names or len(set(names)) < len(names) or body.count(b",") != rows * (len(names) - 1):
        return None
    try:
        table = pl.read_csv(body, has_header=False, schema=dict.fromkeys(names, pl.String), quote_char=None)
    except pl.exceptions.PolarsError:
        return None
    cells = table.select(
        pl.col(name).fill_null("") if name in names else pl.lit("").alias(name) for name in _FIELDS
    )
    longest = cells.select(pl.sum_horizontal(pl.all().str.len_bytes()).max()).item()
    if len(cells) != rows or longest + len(names) >= limits.LINE_CHARACTERS:
        return None
    cells = cells.with_columns(pl.all().str.strip_chars(" ")) if b" " in body else cells
    return cells.with_columns(line=pl.int_range(rows, dtype=pl.Int64) + header_line + 1)


def _each_distinct(rows: pl.DataFrame, read: Callable[..., object], kind: Any) -> pl.Series:
    """What `read` gives for each row, asked once for each distinct one."""
    distinct = rows.unique()
    found = distinct.with_columns(pl.Series("read", [read(*row) for row in distinct.iter_rows()], kind))
    return rows.join(found, rows.columns, how="left", nulls_equal=True, maintain_order="left")["read"].alias(
        ""
    )


def check_in_columns(stated: pl.DataFrame, context: ReaderContext) -> pl.DataFrame | None:
    """`stated` has the fields of `Stated`. Gives the columns of `payloads.FACTS`."""
    # How a number with a comma is read depends on the file's other numbers.
    if stated["value"].str.contains(",", literal=True).any():
        return None
    spellings = stated["variable"].unique()
    if context.may_supply and any(map(calculated_name, spellings)):
        return None
    try:
        return _checked(stated, [read_variable(each) for each in spellings], spellings, context)
    except BadValue:
        return None


def _checked(
    stated: pl.DataFrame, declared: Sequence[Input], spellings: pl.Series, context: ReaderContext
) -> pl.DataFrame | None:
    which = stated["variable"].cast(pl.Enum(spellings)).to_physical()

    def by_variable(trait: Callable[[Input], object], kind: Any = None) -> pl.Series:
        return pl.Series([trait(each) for each in declared], dtype=kind).gather(which)

    def alike(trait: Callable[[Input], object]) -> pl.Series:
        """The first variable with the same trait, which then stands for them all."""
        traits = [trait(each) for each in declared]
        return by_variable(lambda each: traits.index(trait(each)), pl.Int32).alias("like")

    def period_of(like: int, text: str) -> object:
        if declared[like].name == "RULEBOOK_G_D":
            raise BadValue("its day is checked with its value, row by row")
        if (start := read_fact_period(text, declared[like].grain)) is not None:
            check_period(declared[like], start, text, context.schedule)
        return start

    rule = alike(lambda each: each.name if each.before_reform or each.name == "RULEBOOK_G_D" else each.grain)
    period = _each_distinct(pl.DataFrame([rule, stated["period"]]), period_of, pl.Datetime("us"))
    is_nmi = by_variable(lambda each: each.scope is Scope.NMI)
    scope = _unless(
        is_nmi & stated["scope"].str.contains(_PLAIN_NMI) if is_nmi.any() else is_nmi,
        stated["scope"],
        [alike(lambda each: each.scope), stated["scope"]],
        lambda like, text: read_scope(text, declared[like].scope),
    )
    text = stated["value"]
    is_plain = by_variable(lambda each: isinstance(each.domain, Number)) & text.str.contains(_PLAIN_NUMBER)
    number = text.cast(pl.Float64, strict=False).fill_null(0)
    is_plain &= number >= by_variable(lambda each: float(getattr(each.domain, "lowest", 0)))
    is_plain &= number <= by_variable(lambda each: float(getattr(each.domain, "highest", 0)))
    # As `plain_text` writes it.
    trimmed = (
        text.str.strip_chars_end("0")
        .str.strip_suffix(".")
        .zip_with(text.str.contains(".", literal=True), text)
    )
    numbers, day = (
        NumberReader(tuple, context),
        period.set(~by_variable(lambda each: isinstance(each.domain, Day)), None),
    )
    value = _unless(
        is_plain & (trimmed != "-0"),
        trimmed,
        [which, text, day.alias("day")],
        lambda variable, text, start: read_value(text, declared[variable], start, numbers),
    )
    revised_at = _each_distinct(
        stated.select("revised_at"), lambda text: read_moment(text).at if text else None, pl.Datetime("us")
    )
    columns = by_variable(lambda each: each.name), scope, period, value, revised_at, stated["line"]
    return pl.DataFrame(dict(zip(payloads.FACTS, columns, strict=True)))


def _unless(
    is_plain: pl.Series, plain: pl.Series, columns: list[pl.Series], read: Callable[..., str | None]
) -> pl.Series:
    """The plain rows as they are, and the others as `read` gives them."""
    if is_plain.all():
        return plain
    others = _each_distinct(pl.DataFrame(columns).filter(~is_plain), read, pl.String)
    return plain.clone().scatter((~is_plain).arg_true(), others) if is_plain.any() else others
