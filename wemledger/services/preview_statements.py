"""Previews a bank's statement by recording it and rolling back, since it depends on all before it."""

from collections.abc import Sequence

from ledger.documents.batches import Batch
from ledger.documents.events import DATA_TOPICS
from ledger.errors import InputError
from ledger.event import Author
from projections.books.bank_statements import bank_statements
from projections.books.debts_and_security import ReceiptStatus, receipt_status
from projections.books.parties import PartyHistory
from projections.books.suggestions import Suggester
from wemledger.services.clock import now
from wemledger.services.ingest import record_document
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.record_parties import has_parties


def try_recording(
    ledger: OpenLedger,
    documents: Sequence[tuple[str, Sequence[Batch]]],
    refusals: list[InputError],
    warnings: list[str],
) -> tuple[ReceiptStatus, ...]:
    """Each document is a digest and its batches. Gives the new receipts."""
    receipts: list[ReceiptStatus] = []
    with ledger.writing(Author("preview"), dry_run=True) as authorship:
        known = set(ledger.decision_context(now()).books.receipts)
        for digest, batches in documents:
            own = [each for each in batches if each.event_type.topic not in DATA_TOPICS]
            try:
                with ledger.attempting():
                    record_document(ledger, digest, own, authorship, warnings)
            except InputError as refusal:
                # A table of parties has a preview of its own.
                refusals += [refusal] * (not has_parties(batches))
        log, context = ledger.log_view().from_events(), ledger.decision_context(now())
        suggester = Suggester(context, bank_statements(log).values(), PartyHistory.of(log))
        fresh = (each for name, each in context.books.receipts.items() if name not in known)
        receipts += (receipt_status(context, each, suggester) for each in fresh)
    return tuple(receipts)
