"""Reads a document into a mapping, so that a test can state all that it gives."""

from consumers.context import ReaderContext
from consumers.formats.documents import read_document
from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue import INPUTS


def read(content, rate_series="firmmbab30d"):
    """Values by variable, scope and period, and the warnings as one text."""
    context = ReaderContext("in", rate_series=rate_series)
    batches = read_document(content if isinstance(content, bytes) else content.encode(), context)
    rows = (row for batch in batches for row in batch.table.iter_rows())
    found = {(name, code, period_label(INPUTS[name].grain, at)): value for name, code, at, value, *_ in rows}
    return found, "\n".join(context.warnings)
