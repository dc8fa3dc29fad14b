"""The event that takes an earlier one back, and what is void as a result. Its fields are a stored format."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ledger.event import Event

Kind = Literal["document", "version", "decision", "acceptance", "retraction"]


class Part(NamedTuple):
    """An event, or one of the Kafka messages that share it."""

    position: int
    offset: int | None = None

    def __str__(self) -> str:
        return str(self.position) if self.offset is None else f"{self.position}@{self.offset}"


class Retracted(Event):
    """It goes in the stream of what it takes back, and has no digest or payload."""

    topic = "event-retracted"
    # Schema 1 had no note.
    schema_version = 2

    kind: Kind
    parts: tuple[Part, ...]
    # What it takes back, in words.
    subject: str

    @property
    def summary(self) -> str:
        return f"takes back {self.subject}"


def void_parts(retractions: Sequence[tuple[int, Retracted]]) -> dict[Part, int]:
    """What these retractions, in the log's order, leave void, each with the position of the one that does."""
    void: dict[Part, int] = {}
    for position, retraction in reversed(retractions):
        if Part(position) not in void:
            void |= dict.fromkeys(retraction.parts, position)
    return void
