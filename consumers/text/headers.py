"""Picks named columns out of a table that has a header row."""

import re
from collections.abc import Iterator, Sequence

from consumers.context import ReaderContext, quote
from consumers.text.tables import Row

_AMOUNTS = ("value", "amount")
_SPLIT_NUMBER = re.compile(r"[-($]{0,2}[1-9]\d{0,2},\d{3}(\.\d*)?\)?")
_NUMBER_TAIL = re.compile(r"\d{3}(\.\d*)?")


def header_key(title: str) -> str:
    """A column's title in the form used for matching: without letter case, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", title.lower())


def has_columns(cells: Sequence[str], titles: Sequence[str]) -> bool:
    return {header_key(title) for title in titles} <= {header_key(cell) for cell in cells}


def named_columns(
    rows: Iterator[Row], titles: Sequence[str], context: ReaderContext, unused: Sequence[str] = ()
) -> Iterator[Row]:
    """The cells under `titles`, trimmed. A column that is neither wanted nor `unused` draws a warning."""
    header_line, header = next(rows)
    keys, wanted = [header_key(cell) for cell in header], [header_key(title) for title in titles]
    for title, key in zip(header, keys, strict=True):
        if key in wanted and keys.count(key) > 1:
            raise context.error(header_line, f"the column {quote(title)} appears twice")
        if key and key not in wanted and key not in map(header_key, unused):
            context.warn(header_line, f"the column {quote(title)} is not read")
    width = len(keys)
    # An absent column reads the blank cell added to the end of each row.
    columns = [keys.index(key) if key in keys else -1 for key in wanted]
    unread = [column for column, key in enumerate(keys) if key not in wanted]
    untitled = [column for column, cell in enumerate(header) if not cell.strip()]
    spill = _SpillWatch([c for c in unread if c and keys[c - 1] in _AMOUNTS])
    for line, cells in rows:
        if len(cells) > width or untitled:
            _refuse_stray_cells((line, cells), width, untitled, unread, context)
        padded = cells + [""] * (max(0, width - len(cells)) + 1)
        spill.see(line, padded)
        # Files joined end to end repeat their header.
        if cells != header:
            yield line, [padded[column].strip() for column in columns]
    spill.refuse_any(context)


class _SpillWatch:
    """Detects an unquoted number like 1,234.50 that a comma has split into a column that is not read."""

    def __init__(self, columns: list[int]) -> None:
        self._columns = columns
        self._first: tuple[int, str] | None = None

    def see(self, line: int, cells: list[str]) -> None:
        for column in self._columns:
            if _SPLIT_NUMBER.fullmatch(joined := f"{cells[column - 1].strip()},{cells[column]}"):
                self._first = self._first or (line, joined)
            elif cells[column].strip()[:1].isdigit():
                # The column has numbers of its own.
                self._columns, self._first = [], None

    def refuse_any(self, context: ReaderContext) -> None:
        if self._first:
            line, joined = self._first
            cause = f"{quote(joined)} may be one number: put quotes round it, or take out the column after it"
            raise context.error(line, cause)


def _refuse_stray_cells(
    row: Row, width: int, untitled: list[int], unread: list[int], context: ReaderContext
) -> None:
    line, cells = row
    beyond = range(width, len(cells))
    stray = [
        cells[column] for column in (*untitled, *beyond) if column < len(cells) and cells[column].strip()
    ]
    if beyond:
        stray += [cells[column] for column in unread if _NUMBER_TAIL.fullmatch(cells[column])]
    if stray:
        cause = f"{quote(stray[0])} is outside its column; put quotes round a value that holds the separator"
        raise context.error(line, cause)
