"""The layouts that are read, and how each is told from the others."""

from collections.abc import Callable, Iterator

from consumers.context import ReaderContext
from consumers.formats.aemo import tables
from consumers.text.tables import Row
from ledger.documents.batches import Batch

TableReader = Callable[[Iterator[Row], ReaderContext], Iterator[Batch]]

# The columns that a header must have, and the reader of the rows from that header on.
TABLE_LAYOUTS: list[tuple[tuple[str, ...], TableReader]] = [
    (tables.REGISTER_COLUMNS, tables.read_register),
    *((tuple(layout.columns), layout.read) for layout in tables.INTERVAL_LAYOUTS),
]


def read_aemo_json(text: str, context: ReaderContext) -> Iterator[Batch] | None:
    """None for JSON that is not in AEMO's envelope."""
    return None
