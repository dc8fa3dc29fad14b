"""Credit Support and prepayments: lodged, drawn (WEM Rules 9.19.4(b), 9.20.1, 9.20.2(a)) and returned."""

from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from ledger.cash.dishonour import uncovered, undo
from ledger.cash.security_events import (
    SecurityDishonoured,
    SecurityDrawn,
    SecurityKind,
    SecurityLodged,
    SecurityMoved,
    SecurityReturned,
    SurplusHeld,
)
from ledger.decisions.context import DecisionContext, same_as
from ledger.decisions.debts import DebtKind
from ledger.decisions.decision import Decision, clock, money
from ledger.documents.bank_statements import NEARBY
from ledger.errors import RefusedError
from ledger.notices.suspension import unremedied
from ledger.rules.calendar.market_time import midnight

_M = TypeVar("_M", bound=SecurityMoved)


def held(context: DecisionContext, participant: str, kind: SecurityKind, at: datetime | None = None) -> int:
    """The cents held. A `CREDSUP_P_D` fact sets the balance as its day starts, replacing past movements."""
    at = at or context.at
    stated = context.facts.stated_credit_support.get(participant, {}) if kind == "credit-support" else {}
    since, balance = max(
        ((midnight(day), n) for day, n in stated.items() if day <= at.date()), default=(datetime.min, 0)
    )
    movements = context.books.decisions(f"security:{participant}", SecurityMoved)
    return balance + sum(each.as_of(at).change(kind) for each in movements if since <= each.at <= at)


def security_holders(context: DecisionContext) -> list[str]:
    moved = (each.participant for each in context.books.every(SecurityMoved))
    return sorted({*moved, *context.facts.stated_credit_support})


def _repeat(context: DecisionContext, movement: type[_M], reference: str, **asked: object) -> _M | None:
    for recorded in context.books.every(SecurityMoved):
        if recorded.reference == reference:
            same_as(recorded, topic=movement.topic, **asked)
            assert isinstance(recorded, movement)
            return recorded
    return None


def _available(context: DecisionContext, participant: str, kind: SecurityKind) -> int:
    # A movement that is dated back must leave enough for those after it.
    later = (each.at for each in context.books.decisions(f"security:{participant}", SecurityMoved))
    return min(held(context, participant, kind, at) for at in (context.at, *later) if at >= context.at)


def is_needed_later(context: DecisionContext, moved: SecurityMoved, later: Decision) -> bool:
    """Whether a later movement takes what this one added, so that too little would be held without it."""
    if isinstance(later, SurplusHeld | SecurityDishonoured):
        return later.reference == moved.reference or isinstance(later, SecurityDishonoured)
    then = replace(context, at=moved.at)
    return isinstance(later, SecurityDrawn | SecurityReturned) and (
        moved.change(later.kind) > _available(then, moved.participant, later.kind)
    )


def _require_held(context: DecisionContext, participant: str, kind: SecurityKind, cents: int) -> None:
    if (available := _available(context, participant, kind)) < cents or not cents:
        raise RefusedError(
            f"only {money(available)} of {participant}'s {kind} is held from {clock(context.at)} on"
        )


def _warn_if_received(context: DecisionContext, cents: int) -> None:
    """Cash that comes in as security is on the bank's statement too, where it is held as a receipt."""
    for each in context.books.receipts.values():
        is_alike = each.cents == cents and abs(each.at - context.at) <= NEARBY
        if is_alike and context.books.parts_of(each.receipt) == {("", each.participant): cents}:
            context.warnings.append(
                f"receipt {each.receipt} of {money(cents)} is held, and may be this money. If it is, the "
                f"bank has it once: use `receipt reverse` on that receipt, with --at {clock(each.at)}"
            )


def lodge(
    context: DecisionContext, reference: str, participant: str, kind: SecurityKind, cents: int
) -> SecurityLodged:
    if done := _repeat(context, SecurityLodged, reference, participant=participant, kind=kind, cents=cents):
        return done
    context.require_rule_participant(participant, "2.38")
    if kind == "prepayment":
        _warn_if_received(context, cents)
    return SecurityLodged(at=context.at, reference=reference, participant=participant, kind=kind, cents=cents)


def release(
    context: DecisionContext, reference: str, participant: str, kind: SecurityKind, cents: int
) -> SecurityReturned:
    if done := _repeat(context, SecurityReturned, reference, participant=participant, kind=kind, cents=cents):
        return done
    _require_held(context, participant, kind, cents)
    if any(debt.participant == participant for debt in context.books.overdue(context.at)):
        context.warnings.append(f"{participant} has an overdue payment, which this could have met (9.20.1)")
    return SecurityReturned(
        at=context.at, reference=reference, participant=participant, kind=kind, cents=cents
    )


def draw(
    context: DecisionContext,
    reference: str,
    participant: str,
    kind: SecurityKind,
    debt: str,
    cents: int | None,
) -> SecurityDrawn:
    """Draws on a participant's security. Without `cents`, it draws as much of the debt as is covered."""
    if done := _repeat(
        context, SecurityDrawn, reference, participant=participant, kind=kind, debt=debt, cents=cents
    ):
        return done
    has_event = bool(unremedied(context.books, participant, context.at))
    if debt:
        owed = _owed(context, participant, debt, may_be_early=has_event or kind == "prepayment")
        if cents and cents > owed:
            raise RefusedError(f"{participant} owes only {money(owed)} on {debt} (9.20.1)")
        cents = cents or min(owed, _available(context, participant, kind))
    elif kind == "prepayment" or not has_event or not cents:
        raise RefusedError(
            "name the debt to meet (9.20.1). Only Credit Support can be drawn without one, "
            "for a stated amount, during a Suspension Event (9.19.4(b))"
        )
    _require_held(context, participant, kind, cents)
    if kind == "credit-support":
        _warn_if_received(context, cents)
    return SecurityDrawn(
        at=context.at, reference=reference, participant=participant, kind=kind, cents=cents, debt=debt
    )


def dishonour(context: DecisionContext, reference: str) -> SecurityDishonoured:
    """The Credit Support that was drawn on is not held again, since it has proved to be worth nothing."""
    books = context.books
    moves = [each for each in books.every(SecurityMoved) if each.reference == reference]
    drawn = moves[0] if moves else None
    if not isinstance(drawn, SecurityDrawn) or drawn.kind == "prepayment":
        raise RefusedError(f"there is no draw {reference} on Credit Support")
    if isinstance(last := moves[-1], SecurityDishonoured):
        return last
    context.follow([drawn])
    debt = books.debts.get((drawn.debt, drawn.participant))
    return undo(
        context, lambda then: _dishonoured(then, drawn), [drawn.stream, *([debt.case] if debt else ())]
    )


def _dishonoured(context: DecisionContext, drawn: SecurityDrawn) -> SecurityDishonoured:
    books, reference, key = context.books, drawn.reference, (drawn.debt, drawn.participant)
    from_debt = sum(each.cents for each in books.paid_towards(key) if each.draw == reference)
    # The rest became a prepayment, which may have been used since.
    surpluses = (e.at for e in books.decisions(drawn.stream, SurplusHeld) if e.reference == reference)
    once_held = replace(context, at=max([context.at, *surpluses]))
    from_prepayment = min(drawn.cents - from_debt, _available(once_held, drawn.participant, "prepayment"))
    spent = drawn.cents - from_debt - from_prepayment
    gap = uncovered(books, key, lambda payment: payment.draw == reference)
    return SecurityDishonoured(
        at=context.at,
        **{name: getattr(drawn, name) for name in ("reference", "participant", "kind", "cents", "debt")},
        from_debt=from_debt,
        from_prepayment=from_prepayment,
        uncollected=(gap,) if gap else (),
        unfunded_debt=DebtKind.UNFUNDED.named(reference.upper()) if spent else "",
        unfunded={drawn.participant: spent} if spent else {},
    )


def _owed(context: DecisionContext, participant: str, name: str, *, may_be_early: bool) -> int:
    debt = context.books.debts.get((name, participant))
    if not debt or context.at < debt.raised_at:
        raise RefusedError(f"{participant} has no debt {name} at {clock(context.at)}: see `wemledger debts`")
    if debt.due and context.at < debt.due and not may_be_early:
        raise RefusedError(
            f"{name} is not due until {clock(debt.due)}, so Credit Support cannot be drawn (9.20.1)"
        )
    # A later draw counts too, because what is drawn cannot be handed back as a receipt can.
    later = sum(
        each.cents
        for each in context.books.paid_towards(debt.key)
        if each.at > context.at and not each.receipt
    )
    if (owed := context.balance(debt).outstanding - later) <= 0:
        raise RefusedError(f"{participant} owes nothing on {name} (9.20.1)")
    return owed
