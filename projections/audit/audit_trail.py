"""Who recorded what, when and why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ledger.errors import RefusedError
from ledger.retractions import Part
from ledger.rules.calendar.market_time import AWST
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.spelling import find_name
from ledger.store.topics import TOPICS
from projections.audit.own_events import OwnEvents
from projections.facts.event_participants import EventParticipants
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS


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
    # The position of the event that took it back, or took back one of its messages.
    retracted_by: int | None = None
    # For the participants that it affects.
    note: str = ""


@dataclass(frozen=True)
class AuditFilter:
    actor: str | None = None
    event: str | None = None
    # Any part of the name.
    source: str | None = None
    participant: str | None = None
    period: Period | None = None
    # Positions or recorded times. Both ends are included.
    since: int | datetime | None = None
    until: int | datetime | None = None


def audit_entries(log: LogView, wanted: AuditFilter, viewer: str | None) -> Iterator[AuditEntry]:
    event, participant = wanted.event, wanted.participant
    if viewer and participant not in (None, viewer):
        raise RefusedError("a participant sees only its own events")
    topic = event and find_name(event.replace(" ", "-").replace("_", "-"), TOPICS)
    if event and not topic:
        raise RefusedError(f"{event!r} is not an event: use one of {', '.join(sorted(TOPICS))}")
    # `until` only ends the list, so an event is marked even if it was retracted later.
    retracted = log.retracted
    if wanted.until is not None:
        log = log.at(min(log.index.position_at(wanted.until), log.position))
    entries = log.index.entries(
        log.position,
        topics=[topic] if topic else None,
        days=(wanted.period.first_day, wanted.period.last_day) if wanted.period else ALL_DAYS,
        actor=wanted.actor,
        after=0 if wanted.since is None else log.index.position_at(_just_before(wanted.since)),
    )
    participants, own = EventParticipants(log), OwnEvents(log, viewer) if viewer else None
    retracted_by = {part.position: position for part, position in retracted.items()}
    for e in entries:
        shown = AuditEntry(
            e.position,
            e.recorded_at.replace(tzinfo=AWST),
            e.actor,
            e.topic,
            e.source,
            e.reason,
            e.summary,
            e.digest,
            retracted_by.get(e.position),
            e.note,
        )
        if own:
            if not (summary := own.summary(Part(e.position))):
                continue
            actor = own.holdings.actor(e.actor)
            shown = replace(shown, actor=actor, source="", reason="", summary=summary, digest="")
        elif participant and participant not in participants.of(e.position):
            continue
        # Filtered after that, so that a search cannot probe what is withheld.
        if (wanted.source or "").lower() in shown.source.lower() and shown.actor == (
            wanted.actor or shown.actor
        ):
            yield shown


def _just_before(point: int | datetime) -> int | datetime:
    return point - timedelta.resolution if isinstance(point, datetime) else point - 1
