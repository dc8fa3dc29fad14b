"""Financial Penalties, shared among the other Market Participants (WEM Rules 9.21)."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from ledger.cash.contributions import Energy, energy_by_day
from ledger.cash.penalty_events import PenaltyDistributed, PenaltyIssued
from ledger.cash.sharing import share_out
from ledger.decisions.context import DecisionContext, same_as
from ledger.decisions.decision import OperatorAccount
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY, MONTHS_PER_YEAR, add_months

# A day's share is kept as a whole number of these, far finer than a cent of any penalty.
_PARTS_OF_A_DAY = 10**24


def issue(context: DecisionContext, reference: str, participant: str, cents: int) -> PenaltyIssued:
    if done := context.books.latest(f"penalty:{reference}", PenaltyIssued):
        return same_as(done, participant=participant, cents=cents)
    context.require_rule_participant(participant, "9.21.1")
    return PenaltyIssued(at=context.at, reference=reference, participant=participant, cents=cents)


def _first_of_twelve_months(last_day: date) -> date:
    following = last_day + DAY
    return add_months(following, -MONTHS_PER_YEAR) + (following.day - 1) * DAY


def _summed_shares(days: Iterable[Energy]) -> Counter[str]:
    """Adds up each participant's daily shares. Every day weighs the same, whatever its energy (9.21.3)."""
    shares = Counter[str]()
    for energy in days:
        whole = sum(energy.values())
        shares.update({code: own * _PARTS_OF_A_DAY // whole for code, own in energy.items() if own})
    return shares


def distribute(context: DecisionContext, reference: str) -> PenaltyDistributed:
    books = context.books
    if not (penalty := books.latest(f"penalty:{reference}", PenaltyIssued)):
        raise RefusedError(f"there is no Financial Penalty {reference} (9.21.2)")
    if not (collected := context.collectable(books.debts_named(penalty.stream))):
        if done := books.latest(penalty.stream, PenaltyDistributed):
            return done
        raise RefusedError(f"nothing has been received for Financial Penalty {reference} (9.21.2)")
    context.follow_stream(penalty.stream)
    issued_on = penalty.at.date()
    days, absent = energy_by_day(context, _first_of_twelve_months(issued_on), issued_on, "9.21.3(f)")

    def of_the_others(day: date) -> Energy:
        classes = context.facts.classes_on(day)
        return {
            code: n
            for code, n in days[day].items()
            if classes.get(code) == "MP" and code != penalty.participant
        }

    if not (weights := _summed_shares(map(of_the_others, days))):
        raise RefusedError(f"no Market Participant but {penalty.participant} has a contribution (9.21.3)")
    advances = min(collected[0].cents, books.advanced[penalty.stream])
    return PenaltyDistributed(
        at=context.at,
        reference=reference,
        collected=collected,
        operator={OperatorAccount.ADVANCES: -advances} if advances else {},
        shares=share_out(collected[0].cents - advances, weights),
        days_missing=absent,
    )
