"""Which entries of the books rest on which, so that nothing is retracted from under a later step."""

from collections.abc import Iterator, Sequence

from ledger.cash.defaults.events import (
    DefaultLevyRaised,
    InterestCorrected,
    ShortPaymentsRestored,
)
from ledger.cash.dishonour_events import AdvanceRepaid, PaymentUndone
from ledger.cash.levy_events import LeviesReallocated, LevyRaised
from ledger.cash.penalty_events import PenaltyDistributed, PenaltyIssued
from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched, ReceiptReturned, ReceiptReversed
from ledger.cash.receipts import conflict, spare
from ledger.cash.repaid_amount_events import RepaidAmountLevyRaised, RepaidAmountRecorded
from ledger.cash.security import is_needed_later
from ledger.cash.security_events import SecurityDishonoured, SecurityDrawn, SecurityMoved, SurplusHeld
from ledger.decisions.books import BookEntry, lacking_from, standing
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, DebtKind
from ledger.decisions.decision import Companion, Decision, MoneyApplied
from ledger.decisions.receivables import Receipt
from ledger.notices.disagreement_events import DisagreementLodged, DisputeNotified
from ledger.retractions import Retracted
from ledger.rules.calendar.market_time import MONTHS_PER_YEAR, add_months
from ledger.statements.events import StatementIssued, version_name

Numbered = tuple[int, BookEntry]
_CASE_OF_KIND = {
    DebtKind.INVOICE: "round",
    DebtKind.DEFAULT_LEVY: "round",
    DebtKind.REPAID_AMOUNT_LEVY: "repaid",
}


def _case_of_debt(name: str) -> str:
    kind, _, subject = name.partition(":")
    if kind == DebtKind.DEFAULT_LEVY:
        subject = ":".join(subject.split(":")[:2])
    return f"{next((case for each, case in _CASE_OF_KIND.items() if each == kind), kind)}:{subject}"


def _case(entry: BookEntry) -> str:
    """The stream of the decisions that follow from it."""
    if isinstance(entry, StatementIssued):
        return f"round:{version_name(entry.period, entry.version)}"
    return f"receipt:{entry.receipt}" if isinstance(entry, Receipt) else entry.stream


def debt_raised_by(entry: BookEntry) -> str | None:
    match entry:
        case StatementIssued():
            return DebtKind.INVOICE.named(version_name(entry.period, entry.version))
        case DefaultLevyRaised() | InterestCorrected():
            return entry.debt
        case PaymentUndone():
            return entry.unfunded_debt or None
        case RepaidAmountLevyRaised():
            return DebtKind.REPAID_AMOUNT_LEVY.named(entry.reference)
    return entry.stream if isinstance(entry, RepaidAmountRecorded | PenaltyIssued) else None


def _debts_paid(entry: BookEntry) -> set[DebtKey]:
    """Those whose payments it adds to or takes from."""
    keys = {(debt, code) for debt, code, _ in entry.taken} if isinstance(entry, AboutReceipt) else set()
    if isinstance(entry, Receipt | ReceiptMatched | SecurityDrawn | SurplusHeld | SecurityDishonoured):
        keys.add((entry.debt, entry.participant))
    return {key for key in keys if all(key)}


def _version_rests_on(later: StatementIssued, earlier: BookEntry) -> bool:
    """Refunds that count towards a cap are not among these: the next adjustment carries any difference."""
    if isinstance(earlier, StatementIssued):
        small = {*earlier.carried_forward_cents, *earlier.brought_forward_cents}
        return earlier.week == later.week or not small.isdisjoint(later.brought_forward_cents)
    return isinstance(earlier, LeviesReallocated) and earlier.week == later.week


def _reads_statement(later: Decision, statement: StatementIssued) -> bool:
    if isinstance(later, DisagreementLodged | DisputeNotified):
        return (later.week, later.version) == (statement.week, statement.version)
    if statement.issued_on > later.at.date():
        return False
    if isinstance(later, LeviesReallocated):
        return later.year <= statement.last_day and statement.first_day < add_months(
            later.year, MONTHS_PER_YEAR
        )
    return isinstance(later, PenaltyDistributed) or (
        isinstance(later, LevyRaised) and later.energy_week == statement.week
    )


def _reads_payment(context: DecisionContext, later: Decision, earlier: BookEntry) -> bool:
    keys = _debts_paid(earlier)
    if isinstance(earlier, Receipt):
        parts = context.books.parts_of(earlier.receipt)
        if parts and all(spare(context, key).get(earlier.receipt) == cents for key, cents in parts.items()):
            return False
    if isinstance(later, AboutReceipt | SurplusHeld | SecurityDishonoured):
        debts = [context.books.debts[key] for key in keys & _debts_paid(later) & context.books.debts.keys()]
        if isinstance(later, ReceiptReversed):
            # It looks at a debt's other payments only to see if they cover what has been paid on.
            return any(context.books.decisions(debt.case, MoneyApplied) for debt in debts)
        return bool(debts)
    if isinstance(earlier, Receipt | SecurityDrawn) and later.at < earlier.at:
        return False
    return isinstance(later, MoneyApplied | LevyRaised) and later.stream in {
        _case_of_debt(n) for n, _ in keys
    }


def _reads_case(context: DecisionContext, later: Decision, earlier: BookEntry) -> bool:
    """For a decision of another stream."""
    case, raised = _case(earlier), debt_raised_by(earlier)
    match later:
        case ReceiptMatched() | SecurityDrawn():
            freed = isinstance(earlier, InterestCorrected) and any(
                _case_of_debt(n) == case for n, _ in _debts_paid(later)
            )
            return later.debt == raised or freed
        case AdvanceRepaid():
            return later.stream == raised
        case SurplusHeld() | ReceiptReturned():
            # A cancelled levy or a corrected rate may be what left the money over.
            return isinstance(earlier, ShortPaymentsRestored) and any(
                _case_of_debt(name) == case for name, _ in _debts_paid(later)
            )
        case PaymentUndone():
            return any(_case_of_debt(each.debt) == case for each in later.uncollected)
        case LeviesReallocated():
            return case in map(_case_of_debt, later.paid)
        case ShortPaymentsRestored():
            return isinstance(earlier, LeviesReallocated) and later.stream in map(_case_of_debt, earlier.paid)
        case LevyRaised() if raised:
            overdue = context.books.overdue(later.at)
            return any(each.name == raised and each.participant in later.in_default for each in overdue)
    return False


def rests_on(context: DecisionContext, later: BookEntry, earlier: BookEntry) -> bool:
    """A receipt is the bank's fact, and rests on nothing."""
    if isinstance(later, Receipt | Companion) or isinstance(earlier, Companion):
        return False
    if isinstance(later, StatementIssued):
        return _version_rests_on(later, earlier)
    if later.stream == _case(earlier) and (
        not isinstance(earlier, SecurityMoved) or is_needed_later(context, earlier, later)
    ):
        return True
    return (
        (isinstance(earlier, StatementIssued) and _reads_statement(later, earlier))
        or _reads_payment(context, later, earlier)
        or _reads_case(context, later, earlier)
    )


def obstacles(context: DecisionContext, retraction: Retracted, position: int) -> list[Numbered]:
    """The entries that stop a retraction from being recorded at a position."""
    before, after = context.books.entries, standing([*context.books.history, (position, retraction)])
    removed, restored = lacking_from(after, before), lacking_from(before, after)
    # Not by position, because a receipt that was stated again stands in its first place.
    place, gone = {id(entry): n for n, (_, entry) in enumerate(before)}, {id(entry) for _, entry in removed}
    found = [
        later
        for number, entry in removed
        for later in (*before[place[id(entry)] :], *(each for each in restored if each[0] > number))
        if id(later[1]) not in gone and rests_on(context, later[1], entry)
    ]
    found += [each for entry in restored for each in _against_restoring(context, entry, after)]
    return sorted(dict(found).items())


def _against_restoring(
    context: DecisionContext, restored: Numbered, after: Sequence[Numbered]
) -> Iterator[Numbered]:
    """What has been done without it since, and what it rested on that has changed."""
    (position, entry), books = restored, context.books
    if isinstance(entry, Receipt):
        stated = (each for each in books.entries if each[0] > position)
        for number, later in stated:
            if isinstance(later, Receipt) and later.receipt == entry.receipt and conflict(later, entry):
                yield number, later
        return
    for number, later in books.entries:
        is_same_stream = isinstance(later, Decision) and later.stream == _case(entry)
        took_its_money = (
            isinstance(later, AboutReceipt | SurplusHeld | SecurityDishonoured)
            and isinstance(entry, Decision)
            and _reads_payment(context, entry, later)
        )
        if number > position and (is_same_stream or took_its_money or rests_on(context, later, entry)):
            yield number, later
    then = standing(each for each in books.history if each[0] < position)
    now = [each for each in after if each[0] < position]
    for number, earlier in (*lacking_from(now, then), *lacking_from(then, now)):
        if _case(earlier) == _case(entry) or rests_on(context, entry, earlier):
            yield number, earlier
