"""The double entry that each statement, receipt and decision makes. A positive amount is a debit."""

from collections.abc import Iterator, Mapping

from ledger.cash.defaults.events import (
    DefaultLevyRaised,
    InterestCorrected,
    ShortPaymentsRestored,
    VersionPaidOut,
)
from ledger.cash.dishonour_events import PaymentUndone
from ledger.cash.penalty_events import PenaltyDistributed, PenaltyIssued
from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched, ReceiptReversed
from ledger.cash.repaid_amount_events import RepaidAmountLevyRaised, RepaidAmountRecorded
from ledger.cash.security_events import (
    SecurityDishonoured,
    SecurityDrawn,
    SecurityLodged,
    SecurityMoved,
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


def participant_account(code: str) -> str:
    return f"participant:{code}" if code else "unmatched"


def _operator(account: OperatorAccount) -> str:
    return f"operator:{account}"


def _transfer(debit: str, credit: str, cents: int) -> Iterator[Posting]:
    yield debit, cents
    yield credit, -cents


def _charge(amounts: Mapping[str, int], against: str, sign: int = 1) -> Iterator[Posting]:
    for code, cents in amounts.items():
        yield from _transfer(participant_account(code), against, sign * cents)


def _award(amounts: Mapping[str, int], out_of: str) -> Iterator[Posting]:
    """Credits each participant with an amount, and pays it from the bank at once."""
    yield from _charge(amounts, out_of, -1)
    yield from _charge(amounts, BANK)


def postings(books: Books, position: int, entry: BookEntry) -> Iterator[Posting]:
    match entry:
        case StatementIssued():
            for code, lines in entry.invoices_cents.items():
                yield participant_account(code), sum(lines.values())
                yield from ((f"market:{category_of(line)}", -cents) for line, cents in lines.items())
        case Receipt():
            yield from _transfer(BANK, participant_account(entry.participant), entry.cents)
        case AboutReceipt():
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
    prepaid = f"prepayments:{d.participant}"
    if isinstance(d, SecurityDrawn):
        source = prepaid if d.kind == "prepayment" else BANK
        yield from _transfer(source, participant_account(d.participant) if d.debt else prepaid, d.cents)
    elif isinstance(d, SurplusHeld):
        yield from _transfer(participant_account(d.participant), prepaid, d.cents)
    elif isinstance(d, SecurityDishonoured):
        yield from _transfer(participant_account(d.participant), BANK, d.from_debt)
        yield from _transfer(prepaid, BANK, d.from_prepayment)
        yield from _advanced(d)
    elif d.kind == "prepayment":
        yield from _transfer(BANK, prepaid, d.cents if isinstance(d, SecurityLodged) else -d.cents)


def _money_applied(d: MoneyApplied) -> Iterator[Posting]:
    for collected in d.collected:
        yield from _transfer(participant_account(collected.participant), _INTEREST, collected.interest)
    for each in d.overcharged:
        yield from _transfer(_INTEREST, participant_account(each.participant), each.interest)
    for account, cents in d.operator.items():
        yield from _transfer(BANK, _operator(account), cents)
    if isinstance(d, VersionPaidOut):
        yield from _charge(
            {each.participant: each.priority_paid + each.prorata_paid for each in d.payments}, BANK
        )
        yield from _transfer(_operator(OperatorAccount.FEE_FUND), participant_account(AEMO), d.met_from_fund)
    if isinstance(d, ShortPaymentsRestored):
        yield from _charge({each.participant: each.principal for each in d.restored}, BANK)
        yield from _award({each.participant: each.interest for each in d.restored}, _INTEREST)
        for relief in d.reliefs:
            yield from _award(relief.refunded, _LEVY)
            yield from _award(relief.interest, _INTEREST)
            yield from _charge(relief.cancelled, _LEVY, -1)
    if isinstance(d, InterestCorrected):
        yield from _charge(d.reclaimed, _INTEREST)
    if isinstance(d, PenaltyDistributed):
        yield from _award(d.shares, _PENALTIES)


def _debts_raised(books: Books, position: int, d: Decision) -> Iterator[Posting]:
    match d:
        case DefaultLevyRaised():
            yield from _charge(d.shares, _LEVY)
        case PenaltyIssued():
            yield from _charge({d.participant: d.cents}, _PENALTIES)
        case RepaidAmountRecorded():
            yield from _transfer(BANK, _operator(OperatorAccount.REPAID), d.cents)
            yield from _charge({d.participant: d.cents}, BANK)
        case RepaidAmountLevyRaised():
            # Either may be void by now, and its reference used again.
            earlier = (each.entry for each in reversed(books.posted) if each.position < position)
            repaid = next(e for e in earlier if isinstance(e, RepaidAmountRecorded) and e.stream == d.stream)
            yield from _charge(d.shares, participant_account(repaid.participant))
