"""What the consumer needs of the ledger that it records in."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from consumers.context import ReaderContext
from ledger.documents.batches import Batch
from ledger.event import Author, Authorship
from ledger.store.application import Store


class Destination(Protocol):
    """The ledger as the consumer sees it. It is a protocol because consumers may not import projections."""

    @property
    def store(self) -> Store: ...

    def reader_context(self) -> ReaderContext: ...

    def writing(self, author: Author) -> AbstractContextManager[Authorship]:
        """Opens one write transaction. The methods below are called within it."""

    def attempting(self) -> AbstractContextManager[None]:
        """Opens a block whose writes, and no others, are undone if it raises."""

    def known_digests(self, digests: Collection[bytes]) -> set[bytes]:
        """Which of these digests the ledger already holds, as files, messages or rejects."""

    def digests_of_ids(self, topic: str, message_ids: Collection[str]) -> dict[str, bytes]:
        """The digest of the message that each `id` header was first used for."""

    def open_reject_from(self, source: str) -> str | None:
        """The id of a reject with that source, if one is open."""

    def record_document(
        self, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
    ) -> None: ...
