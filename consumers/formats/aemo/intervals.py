"""AEMO's CSV files that have a row for each interval and a column for each variable: prices and SCADA."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from consumers.context import ReaderContext, Stated
from consumers.formats.aemo.stating import dated_rows, read_given
from consumers.text.headers import has_columns
from consumers.text.tables import Row
from ledger.documents.batches import Batch
from ledger.gaps import name_some
from ledger.rules.catalogue.published import CLEARING_PRICE_FAILURE, REFERENCE_PRICE_FAILURE
from ledger.rules.catalogue.spelling import OTHER_NAME
from ledger.rules.catalogue.variables import NONE

_FAILURE_REASON = "Failure Reason"


@dataclass(frozen=True)
class IntervalLayout:
    period_column: str
    variable_for_column: dict[str, str]
    scope_column: str | None = None
    failure_variable: str | None = None

    @property
    def columns(self) -> list[str]:
        scope = [self.scope_column] if self.scope_column else []
        return [self.period_column, *self.variable_for_column, *scope]

    def read(self, rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
        header = next(rows)
        failure = self.failure_variable if has_columns(header[1], [_FAILURE_REASON]) else None
        stated, reasons = list[Stated](), list[Stated]()
        for line, (period, *cells, reason), extracted_at in dated_rows(
            chain([header], rows), [*self.columns, _FAILURE_REASON], context
        ):
            scope = cells.pop() if self.scope_column else ""
            values = zip(self.variable_for_column.values(), cells, strict=True)
            stated += [Stated(line, name, scope, period, value, extracted_at) for name, value in values]
            # A price with no reason says so, and thus clears the reason of an earlier download.
            if failure and (reason or any(cells)):
                reasons.append(Stated(line, failure, "", period, _plain_reason(reason), extracted_at))
        _report_failures([each for each in reasons if each.value.lower() != NONE], context)
        return read_given([*stated, *reasons], context)


def _plain_reason(text: str) -> str:
    """However a reason is worded, it must not keep its prices out."""
    found = OTHER_NAME.search(re.sub(r"[^ -~]", "?", " ".join(text.split())))
    return found[0].strip() if found else "Unreadable" if text else NONE


def _report_failures(failures: list[Stated], context: ReaderContext) -> None:
    if failures:
        counts = [f"{reason} ({n:,})" for reason, n in Counter(each.value for each in failures).most_common()]
        context.warn(
            failures[0].line,
            f"the first of {len(failures):,} interval(s) with a {_FAILURE_REASON}: {name_some(counts)}. "
            "Their prices are used as published",
        )


INTERVAL_LAYOUTS = (
    IntervalLayout(
        "Trading Interval", {"Reference Trading Price": "FRTP_G_I"}, failure_variable=REFERENCE_PRICE_FAILURE
    ),
    IntervalLayout(
        "Dispatch Interval",
        {
            "Energy Clearing Price": "FEMCP_G_DI",
            "Contingency Raise Clearing Price": "FCRprice_G_DI",
            "Contingency Lower Clearing Price": "FCLprice_G_DI",
            "Regulation Raise Clearing Price": "FRRprice_G_DI",
            "Regulation Lower Clearing Price": "FRLprice_G_DI",
            "RoCoF Clearing Price": "FRoCoFprice_G_DI",
        },
        failure_variable=CLEARING_PRICE_FAILURE,
    ),
    IntervalLayout("Dispatch Interval", {"Average MWh": "SCADA_F_DI"}, scope_column="Facility Code"),
)
