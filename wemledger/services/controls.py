"""Switches a ledger's controls, and applies them to a step."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from ledger.controls import CONTROLS_STREAM, ControlsSet
from ledger.errors import RefusedError
from ledger.event import Author, lone_event_fields, stream_id
from ledger.rules.calendar.market_time import AWST
from ledger.store.application import Store
from projections.audit.guarded_events import controls_are_on, person
from projections.facts.log_view import LogView
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.tokens import OPERATOR, WAITING_DAYS, all_tokens, waiting_until


@dataclass(frozen=True)
class Controls:
    """Whether a ledger's controls are on, and the event that last switched them, if one has."""

    on: bool
    position: int | None = None
    recorded_at: datetime | None = None
    actor: str = ""
    reason: str = ""
    # Under controls: that too few people can approve, and each token that is still waiting.
    warnings: tuple[str, ...] = ()


def controls_in(log: LogView) -> Controls:
    if not (entries := log.index.entries(log.position, topics=[ControlsSet.topic])):
        return Controls(on=False)
    event = log.store.read(position := entries[-1].position, ControlsSet)
    warnings = tuple(_warnings(log.store)) if event.on else ()
    return Controls(
        event.on, position, event.recorded_at.astimezone(AWST), event.actor, event.reason, warnings
    )


def _warnings(store: Store) -> Iterator[str]:
    operators = [each for each in all_tokens(store) if (each.role, each.state) == (OPERATOR, "active")]
    waits = {each: waiting_until(store, each) for each in operators}
    if len({person(each.holder) for each, until in waits.items() if not until}) < 2:
        yield (
            "fewer than two people hold an operator's token that can approve, so nothing can be issued, paid "
            "or retracted, and the controls cannot be switched off. A token from `wemledger token create` "
            f"can approve {WAITING_DAYS} days after it is made"
        )
    for token, until in waits.items():
        if until:
            yield (
                f"{token.created_by} made an operator's token for {token.holder}, which can propose and "
                f"approve from {until:%Y-%m-%dT%H:%M}. Revoke token {token.id} if that is wrong"
            )


def switch_controls(ledger: OpenLedger, author: Author, *, on: bool) -> Controls:
    if not on and not author.reason:
        raise RefusedError("switching controls off needs a reason: give --reason")
    with ledger.writing(author) as authorship:
        if controls_are_on(ledger.log_view()) != on:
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
    if controls_are_on(ledger.log_view()):
        raise RefusedError(f"{caution}, and this ledger's controls are on")
    return [caution]
