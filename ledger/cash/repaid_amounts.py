"""A payment that AEMO must give back under insolvency law, and its levy (WEM Rules 9.20.2 to 9.20.2B)."""

from datetime import datetime

from ledger.cash.contributions import levy_shares
from ledger.cash.repaid_amount_events import (
    RepaidAmountCollected,
    RepaidAmountLevyRaised,
    RepaidAmountRecorded,
)
from ledger.cash.security import held
from ledger.decisions.books import PAYMENT_TIME, Books
from ledger.decisions.context import DecisionContext, same_as
from ledger.decisions.debts import Debt
from ledger.decisions.decision import OperatorAccount, money, total_of
from ledger.errors import NothingToDoError, RefusedError

_NOTICE_DAYS, _PAYMENT_DAYS = 6, 8


def record(context: DecisionContext, reference: str, participant: str, cents: int) -> RepaidAmountRecorded:
    if done := context.books.latest(f"repaid:{reference}", RepaidAmountRecorded):
        return same_as(done, participant=participant, cents=cents)
    context.require_rule_participant(participant, "9.20.2")
    return RepaidAmountRecorded(at=context.at, reference=reference, participant=participant, cents=cents)


def _find(books: Books, reference: str) -> RepaidAmountRecorded:
    if found := books.latest(f"repaid:{reference}", RepaidAmountRecorded):
        return found
    raise RefusedError(f"there is no Repaid Amount {reference} (9.20.2)")


def debts_of(books: Books, repaid: RepaidAmountRecorded) -> list[Debt]:
    return [debt for debt in books.debts.values() if debt.case == repaid.stream]


def unrecovered(context: DecisionContext, repaid: RepaidAmountRecorded) -> int:
    return context.unpaid(context.books.debts[repaid.stream, repaid.participant])


def notice_deadline(context: DecisionContext, repaid: RepaidAmountRecorded) -> datetime:
    return context.end_of_business_day(repaid.at, _NOTICE_DAYS)


def raise_levy(context: DecisionContext, reference: str) -> RepaidAmountLevyRaised:
    repaid = _find(context.books, reference)
    if done := context.books.latest(repaid.stream, RepaidAmountLevyRaised):
        return done
    context.follow_stream(repaid.stream)
    if not (cents := unrecovered(context, repaid)):
        raise RefusedError(
            f"Repaid Amount {reference} has been recovered, so there is nothing to levy (9.20.2(b))"
        )
    context.meet(notice_deadline(context, repaid), "the Repaid Amount Levy was to be notified", "9.20.2A")
    if support := held(context, repaid.participant, "credit-support"):
        context.warnings.append(
            f"{money(support)} of {repaid.participant}'s Credit Support is not drawn (9.20.2(a))"
        )
    return RepaidAmountLevyRaised(
        at=context.at,
        missed=context.missed,
        reference=reference,
        due=datetime.combine(context.business_day(context.at.date(), _PAYMENT_DAYS), PAYMENT_TIME),
        **vars(levy_shares(context, cents, "9.20.2(b)", [repaid.participant])),
    )


def correct_interest(context: DecisionContext, reference: str) -> RepaidAmountCollected | None:
    """The operator kept the levy's late interest, so it gives back what proves not to be owed."""
    repaid = _find(context.books, reference)
    then = context.not_before(repaid.stream)
    if not (overcharged := then.overcharged(debts_of(context.books, repaid))):
        return None
    operator = {OperatorAccount.INTEREST: total_of(overcharged)}
    return RepaidAmountCollected(
        at=then.at, reference=reference, collected=(), overcharged=overcharged, operator=operator
    )


def collect(context: DecisionContext, reference: str) -> RepaidAmountCollected:
    """Passes what has come in to the operator, which paid the Repaid Amount from its own money."""
    books, repaid = context.books, _find(context.books, reference)
    if not (collected := context.collectable(debts_of(books, repaid))):
        if done := books.latest(repaid.stream, RepaidAmountCollected):
            return done
        raise NothingToDoError(f"nothing has been received for Repaid Amount {reference} (9.20.2B)")
    context.follow_stream(repaid.stream)
    principal, interest = sum(each.principal for each in collected), sum(each.interest for each in collected)
    advances = min(principal + interest, books.advanced[repaid.stream])
    kept = min(interest, principal + interest - advances)
    taken = {
        OperatorAccount.ADVANCES: advances,
        OperatorAccount.INTEREST: kept,
        OperatorAccount.REPAID: principal + interest - advances - kept,
    }
    operator = {account: -cents for account, cents in taken.items() if cents}
    return RepaidAmountCollected(at=context.at, reference=reference, collected=collected, operator=operator)
