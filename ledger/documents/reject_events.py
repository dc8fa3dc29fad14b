"""The events of a message that could not be recorded. Their fields are a stored format."""

import hashlib
from typing import Literal

from ledger.documents.events import Partition
from ledger.event import Event


class MessageRejected(Event):
    """A Kafka message that cannot be recorded. The payload is its value, which may be anything."""

    topic = "message-rejected"
    # In schema 1 the payload was not private, and the digest was what `resend_key` gives.
    schema_version = 2
    is_private = True

    partition: Partition
    offset: int
    headers: dict[str, str]
    cause: str
    # For messages that the broker has lost: the cursor that waits, and the offset that it can go on from.
    resume: tuple[str, int] | None = None

    @property
    def summary(self) -> str:
        return self.cause

    @property
    def resend_key(self) -> bytes:
        """Tells the same message when it comes again. It is never shown, since it could confirm a guess."""
        about = f"{self.partition.topic}\0{self.headers.get('id', '')}\0{self.cause}\0"
        return bytes.fromhex(self.digest) or hashlib.sha256(about.encode() + self.payload).digest()


class RejectClosed(Event):
    """Its source is `reject:` and the position of the rejection."""

    topic = "reject-closed"

    outcome: Literal["recorded", "dismissed"]

    @property
    def summary(self) -> str:
        return self.outcome
