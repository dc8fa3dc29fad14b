"""Says of a document that is not read what it seems to be, and what is read."""

import re
from collections.abc import Sequence

from consumers.context import ReaderContext, quote
from consumers.text.headers import header_key
from consumers.text.tables import Row
from ledger.errors import InputError

Columns = Sequence[str]
_COLUMNS_SHOWN = 6


def not_read(what: str, layouts: Sequence[Columns]) -> str:
    listed = "; ".join(f"({_some(columns)})" for columns in layouts)
    return (
        f"not a document that wemledger reads: {what} is not read. It reads facts and receipts as tables or "
        "JSON, NEM12, aseXML, a bank's camt.053 and camt.054, and some of AEMO's public files. "
        "A table must have one of these "
        f"sets of columns: {listed}. The other columns of Capacity Credits are years, like 2024-25, "
        "and those of table F1 are series, like FIRMMBAB30D"
    )


def _some(titles: Sequence[str]) -> str:
    return ", ".join(titles[:_COLUMNS_SHOWN]) + ", ..." * (len(titles) > _COLUMNS_SHOWN)


def _title(text: str) -> str:
    """What is taken for a title may be a bank account, and auditors read the cause of a reject."""
    is_year = re.fullmatch(r"20\d\d-\d\d", text)
    return quote(text if is_year else re.sub(r"\d[\d -]{3,}\d", "...", text))


def other_json(keys: Sequence[str], layouts: Sequence[Columns]) -> str:
    fields = f"with the field(s) {_some([_title(key) for key in keys])}" if keys else "without named fields"
    return not_read(f"JSON {fields}", layouts)


def nearest_header(rows: Sequence[Row], layouts: Sequence[Columns]) -> tuple[Row, Columns] | None:
    """The row that shares most titles with a layout, and that layout. One shared title says nothing."""
    keys = [{header_key(cell) for cell in cells} for _, cells in rows]
    matches = [
        (shared, -len(columns), -place, number)
        for number, columns in enumerate(layouts)
        for place, own in enumerate(keys)
        if (shared := sum(header_key(title) in own for title in columns)) > 1
    ]
    if not matches:
        return None
    *_, place, number = max(matches)
    return rows[-place], layouts[number]


def other_table(rows: Sequence[Row], layouts: Sequence[Columns], context: ReaderContext) -> InputError:
    """`rows` are the first of the table, among which no header was found."""
    if not (nearest := nearest_header(rows, layouts)):
        return context.error(rows[0][0] if rows else None, not_read("this layout", layouts))
    (line, cells), columns = nearest
    keys = {header_key(cell) for cell in cells} - {""}
    absent = [title for title in columns if header_key(title) not in keys]
    shared = len(columns) - len(absent)
    if absent and shared > len(keys) - shared and shared >= len(absent):
        lack = f"the header lacks the column(s) {', '.join(absent)}"
        return context.error(line, f"{lack}. The nearest layout that is read has {', '.join(columns)}")
    titles = _some([_title(cell.strip()) for cell in cells if cell.strip()])
    return context.error(line, not_read(f"a table with the columns {titles}", layouts))
