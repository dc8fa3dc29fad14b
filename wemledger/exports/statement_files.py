"""Writes a statement's table as CSV, JSON or xlsx."""

from collections.abc import Iterator
from io import BytesIO

import polars as pl

from wemledger.exports.sheets import DOLLARS, Styled, require_room, writing_workbook
from wemledger.exports.summary_sheets import Billed, add_summary

_NUMBER = r"^-?\d+(\.\d+)?$"
_FORMULA_START = r"^([=+\-@\t\r])"
_WIDTHS = (11, 24, 16, 18, 20, 8, 80)


def as_csv(table: pl.DataFrame) -> bytes:
    def as_text(name: str) -> pl.Expr:
        cell = pl.col(name)
        defused = cell.str.replace(_FORMULA_START, "'$1")
        return pl.when(cell.str.contains(_NUMBER)).then(cell).when(cell != "").then(defused)

    return table.select(map(as_text, table.columns)).write_csv().encode()


def as_json(table: pl.DataFrame) -> bytes:
    # A row on each line, so that an error can name one.
    return ("[\n" + table.write_ndjson().rstrip().replace("\n", ",\n") + "\n]\n").encode()


def as_xlsx(table: pl.DataFrame, billed: Billed | None = None) -> bytes:
    """A summary of what was billed, and then a sheet for each section."""
    sections = table.partition_by("section")
    require_room("a section", max(map(len, sections)))
    with writing_workbook(buffer := BytesIO()) as book:
        if billed:
            add_summary(book, billed, table)
        for section in sections:
            book.add_table(
                section["section"][0], dict(zip(table.columns, _WIDTHS, strict=True)), _cells(section)
            )
    return buffer.getvalue()


def _cells(section: pl.DataFrame) -> Iterator[list[object]]:
    is_amount = pl.col("value").str.contains(_NUMBER) & (pl.col("unit") != "")
    value, unit = map(section.columns.index, ("value", "unit"))
    for *cells, is_number in section.with_columns(is_amount.alias("is_number")).iter_rows():
        if is_number:
            cells[value] = Styled(float(cells[value]), {"num_format": DOLLARS} if cells[unit] == "$" else {})
        yield cells
