"""Writes cells to a workbook by their type, so that a number is a number and text is never a formula."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import IO, Any, NamedTuple

from ledger.errors import RefusedError
from ledger.rules.settlement.directions import PAYS, RECEIVES

_SHEET_ROWS = 1_048_575
# For an amount that is positive when the participant pays. The cell keeps its sign, so it still adds up.
PAID_BY = f'"{PAYS} "#,##0.00;"{RECEIVES} "#,##0.00;0.00'
DOLLARS = "#,##0.00####"


def require_room(what: str, rows: int) -> None:
    if rows > _SHEET_ROWS:
        raise RefusedError(f"{what} has {rows:,} rows, which is more than a sheet holds: use CSV or JSON")


class Styled(NamedTuple):
    value: object
    # XlsxWriter's properties of a format.
    style: dict[str, object]


class Workbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._format = cache(lambda *properties: book.add_format(dict(properties)) if properties else None)

    def add_sheet(self, name: str, widths: Sequence[float], rows: Iterable[Sequence[object]]) -> Any:
        sheet = self._book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell not in (None, ""):
                    self._write(sheet, (row, column), *(cell if isinstance(cell, Styled) else (cell, {})))
        return sheet

    def add_table(self, name: str, widths: dict[str, float], rows: Iterable[Sequence[object]]) -> None:
        """A sheet whose first row has the columns' titles, and stays in view."""
        titles = [Styled(title, {"bold": True, "bottom": 1}) for title in widths]
        sheet = self.add_sheet(
            name, list(widths.values()), (row for part in ([titles], rows) for row in part)
        )
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, sheet.dim_rowmax, len(widths) - 1)

    def _write(self, sheet: Any, at: tuple[int, int], value: object, style: dict[str, object]) -> None:
        if isinstance(value, date):
            shown = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
            sheet.write_datetime(
                *at, value, self._format(("num_format", shown), ("align", "left"), *style.items())
            )
        elif isinstance(value, bool):
            sheet.write_boolean(*at, value)
        elif isinstance(value, int | float | Decimal):
            sheet.write_number(*at, float(value), self._format(*style.items()))
        elif value:
            # Never `write`, which would take text that starts with = for a formula.
            sheet.write_string(*at, value, self._format(*style.items()))


@contextmanager
def writing_workbook(file: IO[bytes]) -> Iterator[Workbook]:
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        yield Workbook(book)
