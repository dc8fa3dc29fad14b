"""Picks named columns out of a table that has a header row."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from consumers.context import BadValue, ReaderContext, quote
from consumers.text.cell_errors import check_cells, may_hold_error
from consumers.text.stray_cells import StrayCells
from consumers.text.tables import Row, is_blank

_TOTAL = re.compile(r"\b(sub)?totals?\b|^sum\b", re.IGNORECASE)
_FIGURE = re.compile(r"[-+($\d.,' )%]+")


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
    with context.at(header_line):
        check_cells(header_line, header, range(len(header)))
    keys, wanted = [header_key(cell) for cell in header], [header_key(title) for title in titles]
    for title, key in zip(header, keys, strict=True):
        if key in wanted and keys.count(key) > 1:
            raise context.error(header_line, f"the column {quote(title)} appears twice")
        if key and key not in wanted and key not in map(header_key, unused):
            context.warn(header_line, f"the column {quote(title)} is not read")
    width = len(keys)
    # An absent column reads the blank cell added to the end of each row.
    columns = [keys.index(key) if key in keys else -1 for key in wanted]
    read = [column for column in columns if column >= 0]
    titled = [column for column, title in enumerate(header) if title.strip()]
    unread = [column for column, key in enumerate(keys) if key not in wanted]
    strays = StrayCells(header, keys, unread, context)
    for line, cells in rows:
        # Files joined end to end repeat their header.
        if cells == header:
            continue
        padded = cells + [""] * (width - len(cells))
        if strays.watches_every_row or len(cells) > width:
            strays.see(line, padded)
        padded.append("")
        picked = [padded[column].strip() for column in columns]
        try:
            if may_hold_error(picked):
                check_cells(line, padded, read)
            if not picked[0] or _is_label(picked[0]):
                if is_blank(own := [padded[column] for column in titled]):
                    continue
                refuse_total(picked[0], own)
        except BadValue as bad:
            context.refuse_row(line, str(bad))
            continue
        yield line, picked
    strays.finish()


@lru_cache(maxsize=2**12)
def _is_label(text: str) -> bool:
    return bool(_TOTAL.search(text))


def refuse_total(key: str, cells: Sequence[str]) -> None:
    """`key` is the cell that every row of data has. A total has only figures, and perhaps a label."""
    if key and not _is_label(key):
        return
    filled = [cell.strip() for cell in cells if cell.strip()]
    words = [cell for cell in filled if not _FIGURE.fullmatch(cell)]
    if filled and len(words) <= 1 and all(map(_is_label, words)):
        label = (
            f"the row {quote(words[0])} is a total" if words else "this row has only figures, like a total"
        )
        raise BadValue(f"{label}, which is not read: take it out, and keep only the rows of data")
