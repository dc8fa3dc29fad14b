"""The sheets that open a statement's workbook. They are for a person, and are never read back."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from consumers.formats.facts.fact_files import CHANGES_SHEET, SUMMARY_SHEET
from ledger.decisions.books import payments_due
from ledger.rules.settlement.directions import paid_by
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from projections.settlement.billed_lines import billed_lines, daily_lines, line_titles
from wemledger.exports.sheets import PAID_BY, Styled, Workbook

_ZERO = Decimal("0.00")
_CAUSES_SHOWN = 20
_WIDTHS = (58, 24, 24, 24, 24)
_Cells = Sequence[object]


class Billed(NamedTuple):
    participant: str
    # The version that is shown, after those before it.
    statements: Sequence[StatementIssued]


def add_summary(book: Workbook, billed: Billed, table: pl.DataFrame) -> None:
    """`table` is the statement's own."""
    parts = _heading(billed, table), _lines(billed), _payable(billed), _causes(table)
    sheet = book.add_sheet(SUMMARY_SHEET, _WIDTHS, (row for part in parts for row in part))
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if len(billed.statements) > 1:
        widths = {"Line": 36.0, "Code": 22, "Trading Day": 14, "Before": 24, "After": 24, "Change": 24}
        book.add_table(CHANGES_SHEET, widths, _changes_by_day(billed))


def _dollars(amount: Decimal, **style: object) -> Styled:
    return Styled(amount, {"num_format": PAID_BY, **style})


def _titles(first: str, *others: str) -> _Cells:
    style: dict[str, object] = {"bold": True, "bottom": 1}
    return [Styled(first, style), *(Styled(each, style | {"align": "right"}) for each in others)]


def _name(statement: StatementIssued) -> str:
    return f"adjustment {statement.version}" if statement.version else "the original"


def _heading(billed: Billed, table: pl.DataFrame) -> Iterator[_Cells]:
    code, issued = billed.participant, billed.statements[-1]
    notes = dict(table.filter(section="statement").select("variable", "description").iter_rows())
    payable = paid_by(to_dollars(issued.payable_cents.get(code, 0)))
    outcome = f"{code} {payable}" if payable.direction else "Nothing is payable"
    yield [Styled(f"{code}: {_name(issued)} of {issued.period}", {"bold": True, "font_size": 16})]
    yield [
        Styled(
            f"{notes['void']}. Do not pay" if "void" in notes else outcome, {"bold": True, "font_size": 13}
        )
    ]
    yield []
    yield ["First Trading Day", issued.period.first_day]
    yield ["Last Trading Day", issued.period.last_day]
    yield ["Issued on", issued.issued_on]
    yield ["Payment due (AWST)", payments_due(issued)]
    values = dict(table.filter(section="statement").select("variable", "value").iter_rows())
    titles = {"reference": "Payment reference", "pay_to": "Pay to"}
    yield from ([title, values[name]] for name, title in titles.items() if name in values)
    yield from ([_wrapped(notes[name])] for name in ("incomplete", "amendments_lacked") if name in notes)
    yield []
    yield [f"In dollars. To a formula, what {code} pays is positive, and what it receives is negative."]


def _wrapped(text: str) -> Styled:
    return Styled(text, {"text_wrap": True, "valign": "top"})


def _lines(billed: Billed) -> Iterator[_Cells]:
    code, statements = billed
    # How many versions each column adds up.
    counts = {"Amount": 1}
    if len(statements) > 1:
        counts = {"Original": 1} if len(statements) > 2 else {}
        counts[f"Before ({_name(statements[-2])})"] = len(statements) - 1
        counts[f"After ({_name(statements[-1])})"] = len(statements)
    columns = {title: billed_lines(statements[:count], code) for title, count in counts.items()}
    if len(statements) > 1:
        columns["Change (this invoice)"] = billed_lines(statements[-1:], code)
    yield _titles("Line", *columns)
    for line, title in line_titles(statements).items():
        if any(line in each for each in columns.values()):
            yield [title, *(_dollars(each.get(line, _ZERO)) for each in columns.values())]
    total: dict[str, object] = {"bold": True, "top": 1}
    yield [
        Styled("Total", total),
        *(_dollars(sum(each.values(), _ZERO), **total) for each in columns.values()),
    ]


def _payable(billed: Billed) -> Iterator[_Cells]:
    code, issued = billed.participant, billed.statements[-1]
    items = [
        ("Small amounts brought forward", issued.brought_forward_cents.get(code, 0)),
        ("A small amount left for the next invoice", -issued.carried_forward_cents.get(code, 0)),
    ]
    yield []
    yield from ([title, _dollars(to_dollars(cents))] for title, cents in items if cents)
    yield ["On the Settlement Date", _dollars(to_dollars(issued.payable_cents.get(code, 0)), bold=True)]
    if outstanding := issued.outstanding_cents.get(code):
        yield ["Outstanding from earlier statements, with interest", _dollars(to_dollars(outstanding))]


def _causes(table: pl.DataFrame) -> Iterator[_Cells]:
    rows = table.filter(pl.col("variable").str.starts_with("cause:"), section="adjustment")
    # The table's are positive when they are paid to the participant.
    causes = [(text, -Decimal(value)) for text, value in rows.select("description", "value").iter_rows()]
    causes.sort(key=lambda each: -abs(each[1]))
    if rest := causes[_CAUSES_SHOWN:]:
        others = f"{len(rest):,} smaller causes, on the sheet named adjustment"
        causes[_CAUSES_SHOWN:] = [(others, sum((amount for _, amount in rest), _ZERO))]
    if causes:
        yield []
        yield _titles("Why it has changed since the original", "Change")
        yield from ([_wrapped(text[:1].upper() + text[1:]), _dollars(n, valign="top")] for text, n in causes)


def _changes_by_day(billed: Billed) -> Iterator[_Cells]:
    before, after = (daily_lines(each, billed.participant) for each in billed.statements[-2:])
    keys = sorted(before.keys() | after.keys())
    for line, title in line_titles(billed.statements).items():
        for key in (each for each in keys if each[0] == line):
            was, now = before.get(key, _ZERO), after.get(key, _ZERO)
            if was != now:
                yield [title, *key, *map(_dollars, (was, now, now - was))]
