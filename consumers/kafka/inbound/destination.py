"""What the consumer needs of the ledger that it records in."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from consumers.context import ReaderContext
from ledger.documents.batches import Batch
from ledger.event import Author, Authorship
from ledger.store.application import Store


class Destination(Protocol):
    """A protocol, because the answers come from projections, which consumers may not import."""

    @property
    def store(self) -> Store: ...

    def reader_context(self) -> ReaderContext: ...

    def writing(self, author: Author) -> AbstractContextManager[Authorship]:
        """One transaction. Everything below is called within it."""

    def attempting(self) -> AbstractContextManager[None]:
        """An error takes back what was written inside, and nothing else."""

    def known_digests(self, digests: Collection[bytes]) -> set[bytes]:
        """Those of files, messages or rejects that the ledger already holds."""

    def digests_of_ids(self, topic: str, message_ids: Collection[str]) -> dict[str, bytes]:
        """The digest of the message that each `id` header was first used for."""

    def open_reject_from(self, source: str) -> str | None:
        """The id of a reject with that source, if one is open."""

    def record_document(
        self, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
    ) -> None: ...
