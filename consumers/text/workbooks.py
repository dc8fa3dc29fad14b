"""Rows of cells from an xlsx workbook."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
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
# The built-in formats 0% and 0.00%.
_PERCENT_FORMATS = ("9", "10")
# A sign that is quoted or escaped is only shown, and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


class Number(str):
    """A cell that holds a number, and so has lost any leading zero."""


class Percentage(str):
    """The fraction in a cell that shows per cent. Only a column that is itself in per cent need tell."""

    @property
    def shown(self) -> str:
        return f"{Decimal(self).scaleb(2):f}%"


def sheets(data: bytes, context: ReaderContext) -> Iterator[tuple[list[Row], ReaderContext]]:
    """The visible sheets that are not blank. A line number is the sheet's own row number."""
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            _check_extents(archive, context)
            workbook, marked = CalamineWorkbook.from_filelike(BytesIO(data)), _MarkedCells(archive)
            for sheet in workbook.sheets_metadata:
                within = context.within(sheet.name)
                if sheet.visible != SheetVisibleEnum.Visible:
                    within.warn(None, "the sheet is hidden, and is not read")
                    continue
                cells = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                texts = {number: [_cell_text(cell) for cell in row] for number, row in enumerate(cells, 1)}
                for number, column, text in marked.of(sheet.name):
                    _check_span(number, column, context)
                    row = texts.setdefault(number, [])
                    row += [""] * (column - len(row))
                    row[column - 1] = text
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


class _MarkedCells:
    """Finds what the library does not tell: errors, formulas without a result, and percentages."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        book, links = (
            fromstring(archive.read(name), forbid_dtd=True)
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._archive, self._percent_styles = archive, _percent_styles(archive)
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
        """The row and column of each, counted from 1, and its text."""
        members = {f"/{name}".lower(): name for name in self._archive.namelist()}
        content = self._archive.read(members[self._paths[sheet]])
        if not _ERROR_OR_FORMULA.search(content) and not self._percent_styles:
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
                if text := self._error(cell) or self._percentage(cell):
                    yield number, column, text
            row.clear()

    def _percentage(self, cell: Element) -> Percentage | None:
        if cell.get("s", "0") in self._percent_styles and cell.get("t", "n") == "n":
            with suppress(ValueError):
                return Percentage(_cell_text(float(cell.findtext("{*}v", ""))))
        return None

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


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"), forbid_dtd=True)
    is_percent = dict.fromkeys(_PERCENT_FORMATS, True) | {
        each.get("numFmtId"): "%" in _LITERAL.sub("", each.get("formatCode", ""))
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = (each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(place) for place, each in enumerate(formats) if is_percent.get(each)}


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel keeps 15 significant digits; the rest is binary noise.
        return Number(f"{cell:.15g}")
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    # A time at midnight comes back as a date.
    return midnight(cell).isoformat() if isinstance(cell, date) else str(cell).replace("\0", "\ufffd")
