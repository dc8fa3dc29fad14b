"""Rows of cells from an xlsx workbook."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from io import BytesIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring, iterparse
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from consumers import limits
from consumers.context import ReaderContext
from consumers.text.archives import UNREADABLE
from consumers.text.cell_errors import NO_RESULT, is_error
from consumers.text.tables import Row, is_blank
from ledger.rules.calendar.market_time import midnight

# The reference of a cell that has content.
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*(?<!/)>""")
_ERROR_OR_FORMULA = re.compile(rb"""["']e["']|[<:]f[\s/>]""")
_REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d{1,12})", re.ASCII)
_DAMAGED = (CalamineError, OverflowError, ParseError, LookupError, *UNREADABLE)


def sheets(data: bytes, context: ReaderContext) -> Iterator[tuple[list[Row], ReaderContext]]:
    """The visible sheets that are not blank. A line number is the sheet's own row number."""
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            _check_extents(archive, context)
            workbook, errors = CalamineWorkbook.from_filelike(BytesIO(data)), _ErrorCells(archive)
            for sheet in workbook.sheets_metadata:
                within = context.within(sheet.name)
                if sheet.visible != SheetVisibleEnum.Visible:
                    within.warn(None, "the sheet is hidden, and is not read")
                    continue
                cells = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                texts = {number: [_cell_text(cell) for cell in row] for number, row in enumerate(cells, 1)}
                for number, column, error in errors.of(sheet.name):
                    _check_span(number, column, context)
                    row = texts.setdefault(number, [])
                    row += [""] * (column - len(row))
                    row[column - 1] = error
                if filled := [row for row in sorted(texts.items()) if not is_blank(row[1])]:
                    yield filled, within
    except _DAMAGED as error:
        raise context.error(None, f"the workbook cannot be read: {error}") from None


def _check_extents(archive: zipfile.ZipFile, context: ReaderContext) -> None:
    """The library fills a sheet's whole rectangle, so one far-off cell could take all memory."""
    for name in archive.namelist():
        cells = _FILLED_CELL.finditer(archive.read(name))
        rows, letters = 0, set()
        for cell in cells:
            letters.add(cell[1])
            rows = max(rows, int(cell[2]))
        _check_span(rows, max((_column_number(each.decode()) for each in letters), default=0), context)


def _check_span(rows: int, columns: int, context: ReaderContext) -> None:
    if max(rows, 1) * columns > limits.SHEET_CELLS:
        raise context.error(None, f"a sheet spans more than {limits.SHEET_CELLS:,} cells")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


class _ErrorCells:
    """Finds the errors and the formulas without a result, which the library reads as empty."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        book, links = (
            fromstring(archive.read(name), forbid_dtd=True)
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._archive = archive
        self._paths = {
            sheet.get("name"): posixpath.normpath(paths[link]).lower()
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        # A program that cannot calculate stores 0 for each formula, and asks Excel to work them out.
        self._is_uncalculated = any(
            each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr")
        )

    def of(self, sheet: str) -> Iterator[tuple[int, int, str]]:
        """The row and column of each, counted from 1, and its error."""
        members = {f"/{name}".lower(): name for name in self._archive.namelist()}
        content = self._archive.read(members[self._paths[sheet]])
        if not _ERROR_OR_FORMULA.search(content):
            return
        number = 0
        for _, row in iterparse(BytesIO(content), forbid_dtd=True):
            if row.tag.rpartition("}")[2] != "row":
                continue
            # A row or a cell without a reference follows the one before.
            number, column = int(row.get("r", number + 1)), 0
            for cell in row.iterfind("{*}c"):
                stated = _REFERENCE.fullmatch(cell.get("r", ""))
                number, column = (
                    (int(stated[2]), _column_number(stated[1])) if stated else (number, column + 1)
                )
                if error := self._error(cell):
                    yield number, column, error
            row.clear()

    def _error(self, cell: Element) -> str | None:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            return value if value and is_error(value) else "#ERROR!"
        if cell.find("{*}f") is None or kind == "inlineStr":
            return None
        if self._is_uncalculated:
            return NO_RESULT if value in (None, "", "0") else None
        # Empty text is a result.
        return NO_RESULT if value is None or (not value and kind != "str") else None


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel keeps 15 significant digits; the rest is binary noise.
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    # A time at midnight comes back as a date.
    return midnight(cell).isoformat() if isinstance(cell, date) else str(cell).replace("\0", "\ufffd")
