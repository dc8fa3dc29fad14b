"""Who recorded what, when and why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import AWST
from ledger.rules.catalogue.spelling import find_name
from ledger.store.topics import TOPICS
from projections.facts.event_participants import EVERYONE, WITHHELD, EventParticipants
from projections.facts.log_view import Days, LogView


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
    log: LogView,
    *,
    after: int,
    days: Days,
    actor: str | None,
    event: str | None,
    source: str | None,
    participant: str | None,
    viewer: str | None,
) -> Iterator[AuditEntry]:
    if viewer and participant not in (None, viewer):
        raise RefusedError("a participant sees only its own events")
    topic = event and find_name(event.replace(" ", "-").replace("_", "-"), TOPICS)
    if event and not topic:
        raise RefusedError(f"{event!r} is not an event: use one of {', '.join(sorted(TOPICS))}")
    entries = log.index.entries(
        log.position, topics=[topic] if topic else None, days=days, actor=actor, after=after
    )
    participants = EventParticipants(log)
    for e in entries:
        if viewer and not participants.of(e.position) & {viewer, EVERYONE}:
            continue
        shown = AuditEntry(
            e.position,
            e.recorded_at.replace(tzinfo=AWST),
            e.actor,
            e.topic,
            e.source,
            e.reason,
            e.summary,
            e.digest,
        )
        if viewer and not participants.is_only_about(e.position, viewer):
            shown = replace(
                shown, source=WITHHELD, reason=WITHHELD, summary="also about other participants", digest=""
            )
        # Filtered after that, so that a search cannot probe what is withheld.
        if (source or "").lower() in shown.source.lower() and (
            not participant or participant in participants.of(e.position)
        ):
            yield shown
