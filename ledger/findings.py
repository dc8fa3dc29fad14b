"""What a check finds in a draft, and the event that accepts it. The event's fields are a stored format."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.event import Event

Severity = Literal["serious", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    """Something in a draft that looks wrong."""

    # It stays the same for as long as the data behind it does.
    id: str
    week: date
    check: str
    severity: Severity
    # The entity, or empty for the market; and its period, or the first and the last.
    scope: str
    period: str
    # A rough size of the error, in dollars. Zero where the data cannot tell.
    amount: Decimal
    # The event behind it, and its file or message. None where no one event is.
    position: int | None
    source: str
    message: str
    # The position of its acceptance, and the reason given.
    accepted_by: int | None = None
    accepted_reason: str = ""

    @property
    def is_open(self) -> bool:
        return self.accepted_by is None and self.severity != "note"

    @property
    def is_serious(self) -> bool:
        """Serious, and not accepted."""
        return self.is_open and self.severity == "serious"

    @property
    def target(self) -> str:
        """What `retract` takes for its event, or for its one Kafka message."""
        message = re.fullmatch(r"kafka:[^@]*(@\d+)", self.source)
        return f"{self.position}{message[1] if message else ''}" if self.position else ""

    def __str__(self) -> str:
        stake = f", about ${self.amount:,.0f} at stake" * bool(self.amount)
        where = f", position {self.target}" * bool(self.position)
        return f"{self.message} ({self.id}{stake}{where})"


class FindingAccepted(Event):
    """Its source is `finding:` and the finding's id."""

    topic = "finding-accepted"

    check: str
    severity: Severity
    amount: Decimal
    message: str

    @property
    def summary(self) -> str:
        return f"accepts a {self.check} finding: {self.message}"
