"""Pays out what was received for a version's invoices."""

from dataclasses import replace
from datetime import datetime

from ledger.cash.defaults.payout import pay_out
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.event import Author
from ledger.rules.calendar.periods import Period
from projections.books.payout_report import Payout, describe_payout
from wemledger.services.decide import StepRequest, decide
from wemledger.services.open_ledger import OpenLedger


def pay_out_version(
    ledger: OpenLedger, period: Period, version: int, author: Author, at: datetime | None
) -> Payout:
    """Without `at`, it is paid when the rules say."""
    with ledger.open_books() as context:
        due = VersionInvoices.find(context.books, period, version).payout_due
    step = decide(
        ledger,
        lambda context: pay_out(context, VersionInvoices.find(context.books, period, version)),
        StepRequest(at or due, author),
    )
    with ledger.open_books() as context:
        payout = describe_payout(VersionInvoices.find(context.books, period, version))
    return replace(payout, repeated=step.repeated, warnings=step.warnings)
