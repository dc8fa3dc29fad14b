"""Credit Support and prepayments: lodged, drawn (WEM Rules 9.19.4(b), 9.20.1, 9.20.2(a)) and returned."""

from datetime import datetime
from typing import TypeVar

from ledger.cash.security_events import (
    SecurityDrawn,
    SecurityKind,
    SecurityLodged,
    SecurityMoved,
    SecurityReturned,
)
from ledger.decisions.context import Setting, same_as
from ledger.decisions.decision import clock, money
from ledger.errors import RefusedError
from ledger.notices.suspension import unremedied
from ledger.rules.calendar.market_time import midnight

_M = TypeVar("_M", bound=SecurityMoved)


def _change(moved: SecurityMoved, kind: SecurityKind) -> int:
    if moved.kind == kind:
        return moved.cents if isinstance(moved, SecurityLodged) else -moved.cents
    return moved.cents if isinstance(moved, SecurityDrawn) and not moved.debt else 0


def held(setting: Setting, participant: str, kind: SecurityKind, at: datetime | None = None) -> int:
    """A stated `CREDSUP_P_D` opens its day, and replaces the movements before it."""
    at = at or setting.at
    stated = setting.facts.stated_credit_support.get(participant, {}) if kind == "credit-support" else {}
    since, balance = max(
        ((midnight(day), n) for day, n in stated.items() if day <= at.date()), default=(datetime.min, 0)
    )
    movements = setting.books.decisions(f"security:{participant}", SecurityMoved)
    return balance + sum(_change(each, kind) for each in movements if since <= each.at <= at)


def security_holders(setting: Setting) -> list[str]:
    moved = (each.participant for each in setting.books.every(SecurityMoved))
    return sorted({*moved, *setting.facts.stated_credit_support})


def _repeat(setting: Setting, movement: type[_M], reference: str, **asked: object) -> _M | None:
    for recorded in setting.books.every(SecurityMoved):
        if recorded.reference == reference:
            same_as(recorded, topic=movement.topic, **asked)
            assert isinstance(recorded, movement)
            return recorded
    return None


def _available(setting: Setting, participant: str, kind: SecurityKind) -> int:
    # A movement that is dated back must leave enough for those after it.
    later = (each.at for each in setting.books.decisions(f"security:{participant}", SecurityMoved))
    return min(held(setting, participant, kind, at) for at in (setting.at, *later) if at >= setting.at)


def _require_held(setting: Setting, participant: str, kind: SecurityKind, cents: int) -> None:
    if (available := _available(setting, participant, kind)) < cents or not cents:
        raise RefusedError(
            f"only {money(available)} of {participant}'s {kind} is held from {clock(setting.at)} on"
        )


def lodge(
    setting: Setting, reference: str, participant: str, kind: SecurityKind, cents: int
) -> SecurityLodged:
    if done := _repeat(setting, SecurityLodged, reference, participant=participant, kind=kind, cents=cents):
        return done
    setting.require_rule_participant(participant, "2.38")
    return SecurityLodged(at=setting.at, reference=reference, participant=participant, kind=kind, cents=cents)


def release(
    setting: Setting, reference: str, participant: str, kind: SecurityKind, cents: int
) -> SecurityReturned:
    if done := _repeat(setting, SecurityReturned, reference, participant=participant, kind=kind, cents=cents):
        return done
    _require_held(setting, participant, kind, cents)
    if any(debt.participant == participant for debt in setting.books.overdue(setting.at)):
        setting.warnings.append(f"{participant} has an overdue payment, which this could have met (9.20.1)")
    return SecurityReturned(
        at=setting.at, reference=reference, participant=participant, kind=kind, cents=cents
    )


def draw(
    setting: Setting, reference: str, participant: str, kind: SecurityKind, debt: str, cents: int | None
) -> SecurityDrawn:
    """Without `cents`, as much as is owed and held."""
    if done := _repeat(
        setting, SecurityDrawn, reference, participant=participant, kind=kind, debt=debt, cents=cents
    ):
        return done
    has_event = bool(unremedied(setting.books, participant, setting.at))
    if debt:
        owed = _owed(setting, participant, debt, may_be_early=has_event or kind == "prepayment")
        if cents and cents > owed:
            raise RefusedError(f"{participant} owes only {money(owed)} on {debt} (9.20.1)")
        cents = cents or min(owed, _available(setting, participant, kind))
    elif kind == "prepayment" or not has_event or not cents:
        raise RefusedError(
            "name the debt to meet (9.20.1). Only Credit Support can be drawn without one, "
            "for a stated amount, during a Suspension Event (9.19.4(b))"
        )
    _require_held(setting, participant, kind, cents)
    return SecurityDrawn(
        at=setting.at, reference=reference, participant=participant, kind=kind, cents=cents, debt=debt
    )


def _owed(setting: Setting, participant: str, name: str, *, may_be_early: bool) -> int:
    debt = setting.books.debts.get((name, participant))
    if not debt or setting.at < debt.raised_at:
        raise RefusedError(f"{participant} has no debt {name} at {clock(setting.at)}: see `wemledger debts`")
    if debt.due and setting.at < debt.due and not may_be_early:
        raise RefusedError(
            f"{name} is not due until {clock(debt.due)}, so Credit Support cannot be drawn (9.20.1)"
        )
    # A later draw counts too, because what is drawn cannot be handed back as a receipt can.
    later = sum(
        each.cents
        for each in setting.books.paid_towards(debt.key)
        if each.at > setting.at and not each.receipt
    )
    if (owed := setting.standing(debt).outstanding - later) <= 0:
        raise RefusedError(f"{participant} owes nothing on {name} (9.20.1)")
    return owed
