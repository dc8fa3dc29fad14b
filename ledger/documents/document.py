"""The document aggregate: one stream of events for each distinct run of bytes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING
from uuid import UUID

from ledger.event import Authorship, Event, stream_id

if TYPE_CHECKING:
    from ledger.documents.batches import Batch


@dataclass(frozen=True)
class Document:
    digest: str
    version: int = 0

    @property
    def id(self) -> UUID:
        return stream_id(f"document:{self.digest}")

    def record(self, batches: Sequence["Batch"], authorship: Authorship) -> list[Event]:
        return [
            batch.event_type(
                originator_id=self.id,
                originator_version=version,
                digest=self.digest,
                **asdict(authorship),
                **batch.fields,
            )
            for version, batch in enumerate(batches, self.version + 1)
        ]
