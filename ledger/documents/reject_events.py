"""The events of a message that could not be recorded. Their fields are a stored format."""

from typing import Literal

from ledger.documents.events import Partition
from ledger.event import Event


class MessageRejected(Event):
    """A Kafka message that cannot be recorded. The payload is its value."""

    topic = "message-rejected"

    partition: Partition
    offset: int
    headers: dict[str, str]
    cause: str
    # For messages that the broker has lost: the cursor that waits, and the offset that it can go on from.
    resume: tuple[str, int] | None = None

    @property
    def summary(self) -> str:
        return self.cause


class RejectClosed(Event):
    """Its source is `reject:` and the position of the rejection."""

    topic = "reject-closed"

    outcome: Literal["recorded", "dismissed"]

    @property
    def summary(self) -> str:
        return self.outcome
