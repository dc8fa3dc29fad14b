"""Makes a recorded decision again, by the rule that should have made it."""

from collections.abc import Callable, Iterator
from functools import partial

from ledger.cash import penalties, reallocation, receipts, repaid_amounts, security
from ledger.cash.consequences import consequences
from ledger.cash.defaults import after_default, events, first_edition
from ledger.cash.defaults.payout import pay_out
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.levy_events import LeviesReallocated
from ledger.cash.penalty_events import PenaltyDistributed, PenaltyIssued
from ledger.cash.receipt_events import ReceiptMatched, ReceiptReturned, ReceiptReversed
from ledger.cash.repaid_amount_events import (
    RepaidAmountCollected,
    RepaidAmountLevyRaised,
    RepaidAmountRecorded,
)
from ledger.cash.security_events import SecurityDishonoured, SecurityDrawn, SecurityLodged, SecurityReturned
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import FIRST_EDITION, Consequence, Decision
from ledger.notices.remaking import notice_rules
from ledger.rules.calendar.periods import Period

Rule = Callable[[DecisionContext], Decision | None]


def _of_a_version(d: events.AboutVersion, context: DecisionContext) -> Decision | None:
    edition = first_edition if d.edition == FIRST_EDITION else after_default
    rules: dict[type[Decision], Callable[[DecisionContext, VersionInvoices], Decision | None]] = {
        events.VersionPaidOut: pay_out,
        events.DefaultRecovered: edition.recover,
        events.DefaultLevyRaised: edition.raise_levy,
        events.DefaultLevyDistributed: edition.distribute_levy,
        events.DefaultLevyRefunded: edition.refund_levy,
        events.InterestCorrected: after_default.correct_interest,
    }
    return rules[type(d)](context, VersionInvoices.find(context.books, Period.starting(d.week), d.version))


def rules_for(d: Decision) -> Iterator[Rule]:
    """Each is given only what the operator chose. There are several where the event does not say which."""
    match d:
        case Consequence():
            yield lambda c: next(consequences(c), None)
        case events.AboutVersion():
            yield partial(_of_a_version, d)
        case ReceiptReversed():
            yield lambda c: receipts.reverse(c, d.receipt)
        case ReceiptMatched():
            match = partial(receipts.match, reference=d.receipt, debt=d.debt, participant=d.participant)
            yield from (partial(match, whole=whole) for whole in (False, True))
            yield partial(match, whole=False, cents=d.cents)
        case ReceiptReturned():
            yield lambda c: receipts.give_back(c, d.receipt)
        case SecurityLodged() | SecurityReturned():
            move = security.lodge if isinstance(d, SecurityLodged) else security.release
            yield lambda c: move(c, d.reference, d.participant, d.kind, d.cents)
        case SecurityDrawn():
            yield lambda c: security.draw(c, d.reference, d.participant, d.kind, d.debt, d.cents)
        case SecurityDishonoured():
            yield lambda c: security.dishonour(c, d.reference)
        case RepaidAmountRecorded() | PenaltyIssued():
            record = penalties.issue if isinstance(d, PenaltyIssued) else repaid_amounts.record
            yield lambda c: record(c, d.reference, d.participant, d.cents)
        case RepaidAmountLevyRaised():
            yield lambda c: repaid_amounts.raise_levy(c, d.reference)
        case RepaidAmountCollected():
            collect = repaid_amounts.correct_interest if d.overcharged else repaid_amounts.collect
            yield lambda c: collect(c, d.reference)
        case PenaltyDistributed():
            yield lambda c: penalties.distribute(c, d.reference)
        case LeviesReallocated():
            yield lambda c: reallocation.reallocate(c, d.year)
        case _:
            yield from notice_rules(d)
