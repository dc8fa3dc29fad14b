"""The layouts that are read, and how each is told from the others."""

from collections.abc import Callable, Iterator, Sequence

from consumers.context import ReaderContext
from consumers.formats.aemo import bank_bill_rates, capacity_credits, fcess_uplift, obligations, register
from consumers.formats.aemo.intervals import INTERVAL_LAYOUTS
from consumers.formats.aemo.json_files import read_aemo_json as read_aemo_json
from consumers.text.tables import Row
from ledger.documents.batches import Batch

TableReader = Callable[[Iterator[Row], ReaderContext], Iterator[Batch]]

# The columns that a header must have, and the reader of the rows from that header on.
TABLE_LAYOUTS: list[tuple[tuple[str, ...], TableReader]] = [
    (register.COLUMNS, register.read_register),
    *((tuple(layout.columns), layout.read) for layout in INTERVAL_LAYOUTS),
    (obligations.COLUMNS, obligations.read_obligations),
    (fcess_uplift.COLUMNS, fcess_uplift.read_fcess_uplift),
    (capacity_credits.COLUMNS, capacity_credits.read_capacity_credits),
    (bank_bill_rates.COLUMNS, bank_bill_rates.read_bank_bill_rates),
]
# What else is asked of a header, where those columns are too few to tell it from others.
HEADER_TESTS: dict[TableReader, Callable[[Sequence[str]], bool]] = {
    capacity_credits.read_capacity_credits: capacity_credits.is_header,
    bank_bill_rates.read_bank_bill_rates: bank_bill_rates.is_header,
}
