"""The double entry that each statement, receipt and decision makes. A positive amount is a debit."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ledger.cash.defaults.events import (
    DefaultLevyRaised,
    InterestCorrected,
    ShortPaymentsRestored,
    VersionPaidOut,
)
from ledger.cash.dishonour_events import PaymentUndone
from ledger.cash.penalty_events import PenaltyDistributed, PenaltyIssued
from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched, ReceiptReturned, ReceiptReversed
from ledger.cash.repaid_amount_events import RepaidAmountLevyRaised, RepaidAmountRecorded
from ledger.cash.security_events import (
    SecurityDishonoured,
    SecurityDrawn,
    SecurityLodged,
    SecurityMoved,
    SecurityReturned,
    SurplusHeld,
)
from ledger.decisions.books import BookEntry, Books
from ledger.decisions.decision import Decision, MoneyApplied, OperatorAccount
from ledger.decisions.receivables import Receipt
from ledger.rules.catalogue.variables import AEMO
from ledger.statements.events import StatementIssued
from projections.books.market_summary import category_of

BANK = "bank"
_INTEREST, _LEVY, _PENALTIES = "late-interest", "default-levy", "penalties"
Posting = tuple[str, int]


class Outgoing(NamedTuple):
    """Money that a decision sends from the bank to a payee. The journal and the payment files both use it."""

    # Empty for the payer of a receipt that names nobody.
    payee: str
    # The account that is debited.
    account: str
    cents: int


def participant_account(code: str) -> str:
    return f"participant:{code}" if code else "unmatched"


def _prepayments(code: str) -> str:
    return f"prepayments:{code}"


def _operator(account: OperatorAccount) -> str:
    return f"operator:{account}"


def _transfer(debit: str, credit: str, cents: int) -> Iterator[Posting]:
    yield debit, cents
    yield credit, -cents


def _charge(amounts: Mapping[str, int], against: str, sign: int = 1) -> Iterator[Posting]:
    for code, cents in amounts.items():
        yield from _transfer(participant_account(code), against, sign * cents)


def _awards(d: MoneyApplied) -> Iterator[tuple[Mapping[str, int], str]]:
    """What participants are credited with and paid at once, and the account that it comes out of."""
    if isinstance(d, ShortPaymentsRestored):
        yield {each.participant: each.interest for each in d.restored}, _INTEREST
        for relief in d.reliefs:
            yield relief.refunded, _LEVY
            yield relief.interest, _INTEREST
    if isinstance(d, PenaltyDistributed):
        yield d.shares, _PENALTIES


def outgoings(entry: BookEntry) -> list[Outgoing]:
    """Neither the bank's own reversals nor the operator's own money are among them."""
    paid: list[tuple[str, int]] = []
    match entry:
        case SecurityReturned(kind="prepayment"):
            return [Outgoing(entry.participant, _prepayments(entry.participant), entry.cents)]
        case ReceiptReturned():
            paid = [(code, cents) for _, code, cents in entry.taken]
        case RepaidAmountRecorded():
            paid = [(entry.participant, entry.cents)]
        case VersionPaidOut():
            paid = [(each.participant, each.priority_paid + each.prorata_paid) for each in entry.payments]
        case ShortPaymentsRestored():
            paid = [(each.participant, each.principal) for each in entry.restored]
    if isinstance(entry, MoneyApplied):
        paid += [each for amounts, _ in _awards(entry) for each in amounts.items()]
    return [Outgoing(code, participant_account(code), cents) for code, cents in paid if cents]


def pays(entry: BookEntry) -> bool:
    """Whether it has payment instructions."""
    return bool(outgoings(entry))


def operator_funds(entry: BookEntry) -> Mapping[OperatorAccount, int]:
    """The operator's own money that a decision puts in the bank. What it takes out is negative."""
    if isinstance(entry, RepaidAmountRecorded):
        return {OperatorAccount.REPAID: entry.cents}
    return entry.operator if isinstance(entry, MoneyApplied) else {}


def postings(books: Books, position: int, entry: BookEntry) -> Iterator[Posting]:
    for account, cents in operator_funds(entry).items():
        yield from _transfer(BANK, _operator(account), cents)
    for each in outgoings(entry):
        yield from _transfer(each.account, BANK, each.cents)
    match entry:
        case StatementIssued():
            for code, lines in entry.invoices_cents.items():
                yield participant_account(code), sum(lines.values())
                yield from ((f"market:{category_of(line)}", -cents) for line, cents in lines.items())
        case Receipt():
            yield from _transfer(BANK, participant_account(entry.participant), entry.cents)
        case ReceiptMatched() | ReceiptReversed():
            yield from _receipt_moved(entry)
        case SecurityMoved():
            yield from _security_moved(entry)
        case MoneyApplied():
            yield from _money_applied(entry)
        case _:
            yield from _debts_raised(books, position, entry)


def _receipt_moved(d: AboutReceipt) -> Iterator[Posting]:
    yield from ((participant_account(code), cents) for _, code, cents in d.taken)
    yield (
        participant_account(d.participant) if isinstance(d, ReceiptMatched) else BANK,
        -d.cents,
    )
    if isinstance(d, ReceiptReversed):
        yield from _advanced(d)


def _advanced(d: PaymentUndone) -> Iterator[Posting]:
    for each in d.uncollected:
        yield from _transfer(BANK, _operator(OperatorAccount.ADVANCES), each.cents)
        yield from _transfer(_INTEREST, participant_account(each.participant), each.interest)
    yield from _charge(d.unfunded, _operator(OperatorAccount.ADVANCES))


def _security_moved(d: SecurityMoved) -> Iterator[Posting]:
    """Posts a movement of security. Credit Support is not cash, so it is posted only when drawn."""
    prepaid = _prepayments(d.participant)
    if isinstance(d, SecurityDrawn):
        source = prepaid if d.kind == "prepayment" else BANK
        yield from _transfer(source, participant_account(d.participant) if d.debt else prepaid, d.cents)
    elif isinstance(d, SurplusHeld):
        yield from _transfer(participant_account(d.participant), prepaid, d.cents)
    elif isinstance(d, SecurityDishonoured):
        yield from _transfer(participant_account(d.participant), BANK, d.from_debt)
        yield from _transfer(prepaid, BANK, d.from_prepayment)
        yield from _advanced(d)
    elif isinstance(d, SecurityLodged) and d.kind == "prepayment":
        yield from _transfer(BANK, prepaid, d.cents)


def _money_applied(d: MoneyApplied) -> Iterator[Posting]:
    for collected in d.collected:
        yield from _transfer(participant_account(collected.participant), _INTEREST, collected.interest)
    for each in d.overcharged:
        yield from _transfer(_INTEREST, participant_account(each.participant), each.interest)
    for amounts, out_of in _awards(d):
        yield from _charge(amounts, out_of, -1)
    if isinstance(d, VersionPaidOut):
        yield from _transfer(_operator(OperatorAccount.FEE_FUND), participant_account(AEMO), d.met_from_fund)
    if isinstance(d, ShortPaymentsRestored):
        for relief in d.reliefs:
            yield from _charge(relief.cancelled, _LEVY, -1)
    if isinstance(d, InterestCorrected):
        yield from _charge(d.reclaimed, _INTEREST)


def _debts_raised(books: Books, position: int, d: Decision) -> Iterator[Posting]:
    match d:
        case DefaultLevyRaised():
            yield from _charge(d.shares, _LEVY)
        case PenaltyIssued():
            yield from _charge({d.participant: d.cents}, _PENALTIES)
        case RepaidAmountLevyRaised():
            # Either may be void by now, and its reference used again.
            earlier = (each.entry for each in reversed(books.posted) if each.position < position)
            repaid = next(e for e in earlier if isinstance(e, RepaidAmountRecorded) and e.stream == d.stream)
            yield from _charge(d.shares, participant_account(repaid.participant))
