"""Cells in which a spreadsheet has an error in place of a value, in a workbook or in text saved from one."""

import re
from collections.abc import Iterable, Iterator, Sequence

from consumers.context import BadValue, ReaderContext
from consumers.text.tables import Row

# Stands for a formula whose result was never stored.
NO_RESULT = "#NO_RESULT!"
# Excel's and LibreOffice's errors, and what Excel shows for a number too wide for its column.
_ERROR = re.compile(r"#(N/A|GETTING_DATA|[A-Z][A-Z0-9/_]*[!?]|#{2,})|Err:\d{3}", re.IGNORECASE)


def is_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def may_hold_error(cells: Iterable[str]) -> bool:
    """Quick enough to ask of every row."""
    joined = "".join(cells)
    return "#" in joined or "Err:" in joined


def column_letters(column: int) -> str:
    """The first column, 0, is A."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_cells(line: int, cells: Sequence[str], columns: Iterable[int]) -> None:
    for column in sorted(columns):
        if is_error(text := cells[column].strip()):
            cell = f"cell {column_letters(column)}{line}"
            if text == NO_RESULT:
                raise BadValue(
                    f"{cell} is a formula with no stored result; recalculate the workbook and save it"
                )
            raise BadValue(f"{cell} holds the error {text}; correct it in the spreadsheet")


def without_errors(rows: Iterable[Row], context: ReaderContext) -> Iterator[Row]:
    """For rows of which every cell is read."""
    for line, cells in rows:
        if may_hold_error(cells):
            with context.at(line):
                check_cells(line, cells, range(len(cells)))
        yield line, cells
