"""Picks named columns out of a table that has a header row."""

import re
from collections.abc import Iterator, Sequence

from consumers.context import Context, quote
from consumers.tables import Row

_NUMBER_TAIL = re.compile(r"\d{3}(\.\d*)?")


def header_key(title: str) -> str:
    """Letter case, spaces and punctuation do not tell columns apart."""
    return re.sub(r"[^a-z0-9]", "", title.lower())


def has_columns(cells: Sequence[str], titles: Sequence[str]) -> bool:
    return {header_key(title) for title in titles} <= {header_key(cell) for cell in cells}


def named_columns(
    rows: Iterator[Row], titles: Sequence[str], context: Context, unused: Sequence[str] = ()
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
    for line, cells in rows:
        if len(cells) > width or untitled:
            _refuse_stray_cells((line, cells), width, untitled, unread, context)
        padded = cells + [""] * (max(0, width - len(cells)) + 1)
        # Files joined end to end repeat their header.
        if cells != header:
            yield line, [padded[column].strip() for column in columns]


def _refuse_stray_cells(
    row: Row, width: int, untitled: list[int], unread: list[int], context: Context
) -> None:
    line, cells = row
    beyond = range(width, len(cells))
    stray = [
        cells[column] for column in (*untitled, *beyond) if column < len(cells) and cells[column].strip()
    ]
    if beyond:
        # An unquoted 1,234.50 pushes its tail into the next column, which may be one that is not read.
        stray += [cells[column] for column in unread if _NUMBER_TAIL.fullmatch(cells[column])]
    if stray:
        cause = f"{quote(stray[0])} is outside its column; put quotes round a value that holds the separator"
        raise context.error(line, cause)
