"""Pays out what was received for a version's invoices."""

from dataclasses import replace
from datetime import datetime

from ledger.cash.defaults.payout import pay_out
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.event import Author
from ledger.rules.calendar.periods import Period
from projections.books.payout_report import Payout, describe_payout
from wemledger.services.clock import now
from wemledger.services.decide import StepRequest, decide
from wemledger.services.open_ledger import OpenLedger


def pay_out_version(
    ledger: OpenLedger, period: Period, version: int, author: Author, at: datetime | None, *, dry_run: bool
) -> Payout:
    """Without `at`, it is paid when the rules say."""

    def invoices() -> VersionInvoices:
        return VersionInvoices.find(ledger.decision_context(now()).books, period, version)

    with ledger.writing(author, dry_run=dry_run):
        request = StepRequest(at or invoices().payout_due, author)
        step = decide(ledger, lambda context: pay_out(context, invoices()), request)
        payout = describe_payout(invoices())
    return replace(payout, repeated=step.repeated, warnings=step.warnings, cautions=step.cautions)
