"""Writes a statement's table as CSV, JSON or xlsx."""

from io import BytesIO

import polars as pl

from ledger.errors import RefusedError

_NUMBER = r"^-?\d+(\.\d+)?$"
_FORMULA_START = r"^([=+\-@\t\r])"
_SHEET_ROWS = 1_048_575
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


def as_xlsx(table: pl.DataFrame) -> bytes:
    """A sheet for each section."""
    import xlsxwriter

    sections = table.partition_by("section")
    if (longest := max(map(len, sections))) > _SHEET_ROWS:
        raise RefusedError(
            f"a section has {longest:,} rows, which is more than a sheet holds: use CSV or JSON"
        )
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        bold, dollars = (
            book.add_format({"bold": True, "bottom": 1}),
            book.add_format({"num_format": "#,##0.00####"}),
        )
        for section in sections:
            sheet = book.add_worksheet(section["section"][0])
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(section), len(_WIDTHS) - 1)
            for column, (title, width) in enumerate(zip(table.columns, _WIDTHS, strict=True)):
                sheet.set_column(column, column, width)
                sheet.write_string(0, column, title, bold)
            is_amount = pl.col("value").str.contains(_NUMBER) & (pl.col("unit") != "")
            for row, (*cells, is_number) in enumerate(
                section.with_columns(is_amount.alias("is_number")).iter_rows(), 1
            ):
                for column, text in enumerate(cells):
                    if is_number and table.columns[column] == "value":
                        sheet.write_number(
                            row, column, float(text), dollars if cells[column + 1] == "$" else None
                        )
                    elif text:
                        # Never `write`, which would take text that starts with = for a formula.
                        sheet.write_string(row, column, text)
    return buffer.getvalue()
