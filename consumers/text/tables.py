"""Rows of cells from delimited text."""

import csv
from collections.abc import Iterator
from io import BytesIO

from consumers import limits
from consumers.context import ReaderContext

# A line number and its cells.
Row = tuple[int, list[str]]
DELIMITERS = ",;\t|"
_LINES_PER_REPORT = 20_000


def is_blank(cells: list[str]) -> bool:
    return not any(cell.strip() for cell in cells)


def _lines(text: bytes, context: ReaderContext) -> Iterator[str]:
    stream, number = BytesIO(text), 0
    while line := stream.readline(limits.LINE_CHARACTERS + 1):
        number += 1
        if len(line) > limits.LINE_CHARACTERS:
            raise context.error(number, f"the line is longer than {limits.LINE_CHARACTERS:,} characters")
        if number % _LINES_PER_REPORT == 0:
            context.progress(f"Reading {context.source}", stream.tell(), len(text))
        yield line.decode()
    context.progress(f"Reading {context.source}", len(text), len(text))


def opening_rows(text: bytes, context: ReaderContext) -> Iterator[tuple[Row, str]]:
    """Each of the first lines that are not blank, split at each delimiter in turn."""
    lines = ((number, line) for number, line in enumerate(_lines(text, context), 1) if line.strip())
    for _, (number, line) in zip(range(limits.TITLE_LINES + 1), lines, strict=False):
        for delimiter in DELIMITERS:
            yield (number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))), delimiter


def text_rows(text: bytes, first_line: int, delimiter: str, context: ReaderContext) -> Iterator[Row]:
    lines = _lines(text, context)
    for _ in range(first_line - 1):
        next(lines)
    # Without `strict`, an unclosed quote would swallow the rest of the file.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            if not is_blank(cells):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise context.error(line, f"a quotation mark is out of place or never closed ({error})") from None
