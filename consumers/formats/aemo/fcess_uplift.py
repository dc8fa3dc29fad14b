"""AEMO's own FCESS Uplift Payments, with each service's share (WEM Rules 9.10.3P)."""

from collections.abc import Iterator
from itertools import chain

from consumers.context import ReaderContext, Stated
from consumers.formats.aemo.stating import check_trading_date, dated_rows, note_whole_days, read_given
from consumers.text.headers import has_columns
from consumers.text.tables import Row
from ledger.documents.batches import Batch
from ledger.rules.catalogue.published import FCESS_SHARES, FCESS_UPLIFT, PUBLISHED

_PLACE = ("Dispatch Interval", "Facility Code")
_NAME_FOR_COLUMN = {
    "FCESS Uplift Payment ($)": PUBLISHED + FCESS_UPLIFT,
    **{f"FCESS Uplift Share {s} ($)": PUBLISHED + FCESS_SHARES[s] for s in ("CR", "CL", "RR", "RL")},
}
# Later files have no share for RoCoF Control Service.
_ROCOF = {"FCESS Uplift Share RCS ($)": PUBLISHED + FCESS_SHARES["RoCoF"]}
COLUMNS = (*_PLACE, *_NAME_FOR_COLUMN)


def read_fcess_uplift(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    header = next(rows)
    names = _NAME_FOR_COLUMN | (_ROCOF if has_columns(header[1], list(_ROCOF)) else {})
    stated: list[Stated] = []
    for line, (interval, facility, day, *cells), extracted_at in dated_rows(
        chain([header], rows), [*_PLACE, "Trading Date", *names], context
    ):
        with context.row(line):
            check_trading_date(day, interval)
            values = zip(names.values(), cells, strict=True)
            stated += [Stated(line, name, facility, interval, value, extracted_at) for name, value in values]
    note_whole_days((_NAME_FOR_COLUMN | _ROCOF).values(), (fact.period for fact in stated), context)
    return read_given(stated, context)
