"""The steps after a Payment Default: recoveries, levies, their distribution and refund (WEM Rules 9.20)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple, TypeVar

from ledger.cash.contributions import in_default, levy_shares
from ledger.cash.defaults import time_limits
from ledger.cash.defaults.events import (
    DefaultLevyDistributed,
    DefaultLevyRaised,
    DefaultLevyRefunded,
    DefaultRecovered,
    InterestCorrected,
    ShortPaymentsRestored,
)
from ledger.cash.defaults.passing_on import PassingOn, interest_had, interest_to_spare
from ledger.cash.defaults.payment_default import PaymentDefault, load_default
from ledger.cash.defaults.version_invoices import Levy, VersionInvoices
from ledger.cash.sharing import share_up_to
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import Debt
from ledger.decisions.decision import FIRST_EDITION, Collected, OperatorAccount, clock, money, total_of
from ledger.errors import NothingToDoError, RefusedError
from ledger.gaps import name_some

_R = TypeVar("_R", bound=ShortPaymentsRestored)


class Waiting(NamedTuple):
    """The money that has come in and not been passed on, by the step that passes it on."""

    to_recover: list[Collected]
    to_distribute: list[tuple[Levy, list[Collected]]]
    to_refund: list[Collected]


def waiting(context: DecisionContext, invoices: VersionInvoices) -> Waiting:
    def split(debts: Sequence[Debt]) -> tuple[list[Collected], list[Collected]]:
        """Of debts that have had no levy of their own, and of those that have."""
        parts: tuple[list[Collected], list[Collected]] = [], []
        for each in context.collectable(debts):
            debt = context.books.debts[each.debt, each.participant]
            parts[bool(invoices.levies and load_default(context, invoices, debt).levied)].append(each)
        return parts

    (to_recover, to_refund), to_distribute = split(invoices.debts), []
    for levy in invoices.levies:
        unlevied, levied = split(levy.debts)
        to_distribute += [(levy, unlevied)] * bool(unlevied)
        to_refund += levied
    return Waiting(to_recover, to_distribute, to_refund)


def _already_done(invoices: VersionInvoices, kind: type[_R], otherwise: str) -> _R:
    if done := invoices.books.latest(invoices.stream, kind):
        return done
    raise NothingToDoError(otherwise)


def _passed_on(
    context: DecisionContext, invoices: VersionInvoices, kind: type[_R], collected: Sequence[Collected]
) -> _R:
    return kind(
        **PassingOn(context, invoices, collected).fields(max(0, interest_to_spare(context, invoices)))
    )


def _require_levy(invoices: VersionInvoices, clause: str) -> None:
    if not invoices.levies:
        raise RefusedError(f"no Default Levy has been raised for {invoices} ({clause})")


def recover(context: DecisionContext, invoices: VersionInvoices) -> DefaultRecovered:
    invoices.require_payout()
    collected, _, to_refund = waiting(context, invoices)
    if not collected:
        if to_refund:
            raise RefusedError(
                f"a Default Levy has been raised for {invoices}, so a recovery refunds it (9.20.12)"
            )
        return _already_done(
            invoices, DefaultRecovered, f"nothing more has been received for {invoices} (9.20.5)"
        )
    context.follow_stream(invoices.stream)
    time_limits.meet_recovery(context, invoices, collected)
    return _passed_on(context, invoices, DefaultRecovered, collected)


class Unlevied(NamedTuple):
    default: PaymentDefault
    debt: Debt
    # What its levies so far still stand for.
    levied: int


def to_be_levied(context: DecisionContext, invoices: VersionInvoices) -> dict[datetime, list[Unlevied]]:
    """By their time, the defaults that leave someone short, and are not covered by a levy."""
    if not invoices.shortfall:
        return {}
    left = {
        levy.name: sum(max(0, n) for n in borne.values()) + sum(levy.unpaid(borne).values())
        for levy in invoices.levies
        for borne in [levy.borne]
    }
    found: dict[datetime, list[Unlevied]] = {}
    for debt in (*invoices.debts, *invoices.levy_debts):
        is_due = debt.due and (debt.due <= context.at or debt.name == invoices.debt_name)
        if debt.due and is_due and debt.can_default and context.balance(debt).outstanding:
            default = load_default(context, invoices, debt)
            levied = sum(min(part, left[name]) for name, part in default.levied.items())
            # Interest alone is levied only along with another's principal.
            if context.unpaid(debt) > levied or not default.levied:
                found.setdefault(debt.due, []).append(Unlevied(default, debt, levied))
    return {at: own for at, own in sorted(found.items()) if any(context.unpaid(each.debt) for each in own)}


def raise_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRaised:
    invoices.require_payout()
    defaulted, defaults = next(iter(to_be_levied(context, invoices).items()), (None, []))
    if invoices.levies and not _is_next_levy_wanted(context, invoices, defaulted):
        return invoices.levies[-1].raised
    context.follow_stream(invoices.stream)
    if not defaulted:
        raise RefusedError(f"no payment for {invoices} is overdue, so there is no shortfall to levy (9.20.6)")
    time_limits.require_levy_open(context, defaulted)
    to_recover, to_distribute, to_refund = waiting(context, invoices)
    received = (each for levy, own in to_distribute if levy.raised.due <= context.at for each in own)
    if any(
        context.books.debts[e.debt, e.participant].can_default for e in (*to_recover, *received, *to_refund)
    ):
        raise RefusedError(f"money recovered for {invoices} must be paid on first (9.20.5)")
    due = time_limits.meet_levy_notice(context, defaulted)
    parts = [context.balance(each.debt, due, context.at).outstanding - each.levied for each in defaults]
    _caution_of_others(context, invoices)
    levy = DefaultLevyRaised(
        **invoices.step_fields(context),
        number=len(invoices.levies) + 1,
        due=due,
        interest=sum(parts) - sum(context.unpaid(each.debt) - each.levied for each in defaults),
        **vars(levy_shares(context, sum(parts), "9.20.6")),
    )
    for each, cents in zip(defaults, parts, strict=True):
        context.save(each.default, each.default.levy(context.at, levy.debt, cents))
    return levy


def _is_next_levy_wanted(
    context: DecisionContext, invoices: VersionInvoices, defaulted: datetime | None
) -> bool:
    """Otherwise the command is a repeat of the last levy, which a script may run at any time."""
    if (
        not defaulted
        or context.at <= invoices.levies[-1].raised.at
        or context.at < time_limits.levy_opens(context, defaulted)
    ):
        return False
    deadline = time_limits.levy_notice_deadline(context, defaulted)
    if context.at > deadline and not context.accept_late:
        context.warnings.append(
            f"a further levy was to be notified by {clock(deadline)} (9.20.7): "
            "to raise it, give --late and --reason"
        )
        return False
    return True


def _caution_of_others(context: DecisionContext, invoices: VersionInvoices) -> None:
    own = {each.participant for each in context.books.overdue(context.at) if each.case == invoices.stream}
    if others := sorted(in_default(context) - own):
        context.cautions.append(
            f"this levy leaves out {name_some(others)} for other debts. "
            "Any payment of those that the bank has received must be recorded before the levy"
        )


def distribute_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyDistributed:
    _require_levy(invoices, "9.20.6")
    _, received, to_refund = waiting(context, invoices)
    if not received:
        if any(each.debt != invoices.debt_name for each in to_refund):
            raise RefusedError(
                "a further levy was raised for the share that has been paid, so it refunds that (9.20.12)"
            )
        return _already_done(invoices, DefaultLevyDistributed, "none of the levy has been received (9.20.9)")
    if not (due := [(levy, own) for levy, own in received if levy.raised.due <= context.at]):
        raise RefusedError(
            f"the levy is shared out once it is due, at {clock(received[0][0].raised.due)} (9.20.8, 9.20.9)"
        )
    context.follow_stream(invoices.stream)
    for levy, own in due:
        time_limits.meet_distribution(context, levy.raised.due, own)
    return _passed_on(context, invoices, DefaultLevyDistributed, [each for _, own in due for each in own])


def levy_left_over(context: DecisionContext, invoices: VersionInvoices) -> int:
    """What the first edition left unpaid of a levy once nobody was short. Later ones cancel it."""
    steps = invoices.restorations
    if invoices.shortfall or not steps or steps[-1].edition != FIRST_EDITION:
        return 0
    return sum(context.unpaid(each) for each in invoices.levy_debts)


def refund_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRefunded:
    """It also takes what has come in for debts that have no levy, which refunds nothing."""
    _require_levy(invoices, "9.20.12")
    to_recover, to_distribute, to_refund = waiting(context, invoices)
    if not (collected := [*to_refund, *to_recover]) and not levy_left_over(context, invoices):
        return _already_done(
            invoices, DefaultLevyRefunded, "nothing has been recovered since the levy (9.20.12)"
        )
    context.follow_stream(invoices.stream)
    if any(levy.raised.due <= context.at for levy, _ in to_distribute):
        raise RefusedError("the levy that has been received must be distributed first (9.20.9)")
    time_limits.meet_refund(context, collected)
    return _passed_on(context, invoices, DefaultLevyRefunded, collected)


def interest_overpaid(
    context: DecisionContext, invoices: VersionInvoices
) -> tuple[int, tuple[Collected, ...]]:
    """What was passed on beyond all that is charged, and what each debtor was charged too much."""
    if not invoices.restorations:
        return 0, ()
    then = context.not_before(invoices.stream)
    return max(0, -interest_to_spare(then, invoices)), then.overcharged(
        [*invoices.debts, *invoices.levy_debts]
    )


def correct_interest(context: DecisionContext, invoices: VersionInvoices) -> InterestCorrected | None:
    """The operator puts back what went out too much: its own part for good, and the rest as an advance."""
    overpaid, overcharged = interest_overpaid(context, invoices)
    if not overpaid and not overcharged:
        return None
    had, kept = interest_had(invoices)
    own, left = min(overpaid, kept), overpaid - total_of(overcharged)
    reclaimed = share_up_to(overpaid - own, had)
    then = replace(context.not_before(invoices.stream), missed=())
    fields = PassingOn(then, invoices, (), max(0, left)).fields(most_interest=0)
    operator = fields.pop("operator")
    for account, cents in (
        (OperatorAccount.INTEREST, own),
        (OperatorAccount.ADVANCES, overpaid - own - min(0, left)),
    ):
        operator[account] = operator.get(account, 0) + cents
    if reclaimed:
        context.warnings.append(
            f"{money(sum(reclaimed.values()))} too much interest was paid to {name_some(list(reclaimed))}, "
            "who now owe it back: see `wemledger debts`"
        )
    operator = {account: cents for account, cents in operator.items() if cents}
    return InterestCorrected(**fields, operator=operator, overcharged=overcharged, reclaimed=reclaimed)
