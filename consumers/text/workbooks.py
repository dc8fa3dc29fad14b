"""Rows of cells from an xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from io import BytesIO

from python_calamine import CalamineError, CalamineWorkbook

from consumers import limits
from consumers.context import ReaderContext
from consumers.text.archives import UNREADABLE
from consumers.text.tables import Row, is_blank
from ledger.rules.calendar.market_time import midnight

# The reference of a cell that has content.
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*(?<!/)>""")


def sheets(data: bytes, context: ReaderContext) -> Iterator[tuple[list[Row], ReaderContext]]:
    """The sheets that are not blank. A line number is the sheet's own row number."""
    try:
        _check_extents(data, context)
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        for name in workbook.sheet_names:
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [(number, [_cell_text(cell) for cell in row]) for number, row in enumerate(cells, 1)]
            if filled := [row for row in rows if not is_blank(row[1])]:
                yield filled, context.within(name)
    except (CalamineError, OverflowError, *UNREADABLE) as error:
        raise context.error(None, f"the workbook cannot be read: {error}") from None


def _check_extents(data: bytes, context: ReaderContext) -> None:
    """The library fills a sheet's whole rectangle, so one far-off cell could take all memory."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        for name in archive.namelist():
            rows = columns = 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                letters = enumerate(reversed(cell[1].upper()))
                columns = max(columns, sum((letter - 64) * 26**place for place, letter in letters))
                rows = max(rows, int(cell[2]))
            if rows * columns > limits.SHEET_CELLS:
                raise context.error(None, f"a sheet spans more than {limits.SHEET_CELLS:,} cells")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel keeps 15 significant digits; the rest is binary noise.
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    # A time at midnight comes back as a date.
    return midnight(cell).isoformat() if isinstance(cell, date) else str(cell).replace("\0", "\ufffd")
