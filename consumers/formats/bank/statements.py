"""What the readers of a bank's files share: amounts, ids, and the checks of a whole statement."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from consumers import limits
from consumers.context import BadValue, ReaderContext, quote
from consumers.text.payments import whole_cents
from ledger.cash.bank.wording import bare, tidy, without_account_numbers
from ledger.decisions.decision import money
from ledger.documents.bank_statements import BankStatement
from ledger.documents.batches import Batch
from ledger.errors import InputError

CURRENCY = "AUD"
_NO_ID = ("", "NOTPROVIDED", "NONREF", "NOREF", "NONE", "NA", "NULL", "UNKNOWN")


@contextmanager
def hiding_accounts(context: ReaderContext) -> Iterator[None]:
    """A refusal may quote any cell, and auditors read the cause of a rejected message."""
    try:
        yield
    except InputError as refusal:
        raise context.error(refusal.line, without_account_numbers(refusal.cause)) from None


def signed_cents(dollars: Decimal, text: str) -> int:
    if abs(dollars) > limits.PAYMENT_DOLLARS:
        raise BadValue(f"the amount {quote(text)} must be at most {limits.PAYMENT_DOLLARS:,}")
    return whole_cents(dollars, text)


def read_id(text: str) -> str:
    """Empty for what banks write where they have none."""
    return "" if bare(text).strip("0") in _NO_ID else tidy(text).upper()[: limits.CODE_CHARACTERS]


def read_words(*parts: str) -> str:
    text = tidy(" ".join(parts))
    if len(text) > limits.TEXT_CHARACTERS:
        raise BadValue(f"the entry's text is longer than {limits.TEXT_CHARACTERS:,} characters")
    return text


def check_count(entries: int, context: ReaderContext) -> None:
    if entries > limits.BANK_ENTRIES:
        raise context.error(None, f"it has more than {limits.BANK_ENTRIES:,} entries: export fewer days")


def warn_of_unbooked(lines: Sequence[int], context: ReaderContext) -> None:
    if lines:
        context.warn(
            lines[0], f"{len(lines):,} entry(s) are pending or not booked, and count only once booked"
        )


def checked(statement: BankStatement, line: int, context: ReaderContext) -> Iterator[Batch]:
    if not statement.entries and not statement.closing:
        context.warn(line, "the statement has no booked entry and no closing balance")
        return
    amounts = Counter(each.cents for each in statement.entries if each.cents > 0 or each.is_reversal)
    for cents, count in amounts.most_common(1):
        if count > limits.EQUAL_BANK_CREDITS:
            cause = f"it has more than {limits.EQUAL_BANK_CREDITS} entries of {money(cents)}"
            raise context.error(line, f"{cause}: export fewer days")
    if (gap := statement.unexplained) and statement.opening and statement.closing:
        context.warn(
            statement.closing.line,
            f"the opening balance of {money(statement.opening.cents)} and the entries give "
            f"{money(statement.closing.cents - gap)}, but the closing balance is "
            f"{money(statement.closing.cents)}: an entry may be missing, repeated or changed",
        )
    yield statement.as_batch()
