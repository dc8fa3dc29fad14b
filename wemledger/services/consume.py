"""Gives the Kafka consumer a ledger to record in."""

from collections.abc import Collection, Sequence

from ledger.documents.batches import Batch
from ledger.event import Authorship
from projections.log.known_messages import digests_of_ids
from projections.messages.rejects import rejects
from wemledger.services.ingest import record_messages
from wemledger.services.open_ledger import OpenLedger


class LedgerDestination:
    """The `Destination` of `consumers.kafka`, over an open ledger."""

    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger, self.store = ledger, ledger.store
        self.reader_context, self.known_digests = ledger.reader_context, ledger.known_digests
        self.writing, self.attempting = ledger.writing, ledger.attempting

    def digests_of_ids(self, topic: str, message_ids: Collection[str]) -> dict[str, bytes]:
        self._ledger.index.catch_up()
        with self.store.read_transaction() as session:
            return digests_of_ids(session, topic, message_ids)

    def open_reject_from(self, source: str) -> str | None:
        found = rejects(self._ledger.log_view())
        return next((each.id for each in found if (each.source, each.state) == (source, "open")), None)

    def record_document(
        self, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
    ) -> None:
        record_messages(self._ledger, digest, batches, authorship, warnings)
