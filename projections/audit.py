"""Who recorded what, when and why."""

from dataclasses import dataclass
from datetime import datetime

from ledger.errors import RefusedError
from ledger.events import TOPICS
from ledger.rules.market_time import AWST
from ledger.rules.spelling import find_name
from projections.snapshot import Days, Snapshot


@dataclass(frozen=True)
class AuditEntry:
    position: int
    recorded_at: datetime
    actor: str
    event: str
    source: str
    reason: str
    summary: str
    digest: str


def audit_entries(
    snapshot: Snapshot, *, after: int, days: Days, actor: str | None, event: str | None, source: str | None
) -> list[AuditEntry]:
    topic = event and find_name(event.replace(" ", "-").replace("_", "-"), TOPICS)
    if event and not topic:
        raise RefusedError(f"{event!r} is not an event: use one of {', '.join(sorted(TOPICS))}")
    entries = snapshot.index.entries(
        snapshot.position, topics=[topic] if topic else None, days=days, actor=actor, after=after
    )
    return [
        AuditEntry(
            e.position,
            e.recorded_at.replace(tzinfo=AWST),
            e.actor,
            e.topic,
            e.source,
            e.reason,
            e.summary,
            e.digest,
        )
        for e in entries
        if (source or "").lower() in e.source.lower()
    ]
