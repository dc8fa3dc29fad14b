"""Switches a ledger's controls, and applies them to a step."""

from dataclasses import dataclass
from datetime import date, datetime

from ledger.controls import CONTROLS_STREAM, ControlsSet
from ledger.errors import RefusedError
from ledger.event import Author, lone_event_fields, stream_id
from ledger.rules.calendar.market_time import AWST
from projections.facts.log_view import LogView
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger


@dataclass(frozen=True)
class Controls:
    """Whether a ledger's controls are on, and the event that last switched them, if one has."""

    on: bool
    position: int | None = None
    recorded_at: datetime | None = None
    actor: str = ""
    reason: str = ""


def controls_in(log: LogView) -> Controls:
    if not (entries := log.index.entries(log.position, topics=[ControlsSet.topic])):
        return Controls(on=False)
    event = log.store.read(position := entries[-1].position, ControlsSet)
    return Controls(event.on, position, event.recorded_at.astimezone(AWST), event.actor, event.reason)


def switch_controls(ledger: OpenLedger, author: Author, *, on: bool) -> Controls:
    if not on and not author.reason:
        raise RefusedError("switching controls off needs a reason: give --reason")
    with ledger.writing(author) as authorship:
        if controls_in(ledger.log_view()).on != on:
            fields = lone_event_fields(CONTROLS_STREAM, CONTROLS_STREAM, authorship)
            fields["originator_version"] += ledger.store.stream_length(stream_id(CONTROLS_STREAM))
            ledger.store.append([ControlsSet(**fields, digest="", payload=b"", on=on)])
        return controls_in(ledger.log_view())


def future_caution(what: str, day: date) -> str | None:
    today = now().date()
    return f"{what} is dated {day}, which is in the future: today is {today}" if day > today else None


def future_cautions(ledger: OpenLedger, what: str, day: date) -> list[str]:
    """Within `ledger.writing`. Under controls, a day after today is refused."""
    if not (caution := future_caution(what, day)):
        return []
    if controls_in(ledger.log_view()).on:
        raise RefusedError(f"{caution}, and this ledger's controls are on")
    return [caution]
