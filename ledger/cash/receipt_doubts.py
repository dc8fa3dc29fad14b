"""What looks mistyped in a new receipt: its date, or that it repeats another."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date

from ledger.decisions.decision import money
from ledger.decisions.receivables import Receipt
from ledger.documents.bank_statements import NEARBY, BankStatement
from ledger.gaps import name_some

# The week or the month in the name of a version's debt.
_PERIOD = re.compile(r"(?:invoice|levy|interest):(\d{4}-\d\d(?:-\d\d)?):")
# A spreadsheet turns a number's later digits into zeros.
_SPREADSHEET_DIGITS = 15


def doubts(fresh: Collection[Receipt], receipts: Iterable[Receipt], today: date) -> Iterator[tuple[str, str]]:
    """Each with the reference that it is about. `receipts` are in order of arrival, and include `fresh`."""
    for receipt in fresh:
        dated = f"receipt {receipt.receipt} is dated {receipt.at.date()}"
        if receipt.at.date() > today:
            yield receipt.receipt, f"{dated}, which is in the future"
        if (period := _PERIOD.match(receipt.debt)) and receipt.at.isoformat() < period[1]:
            yield receipt.receipt, f"{dated}, which is before the period of {receipt.debt} began"
    for receipt, other in _respelled(set(fresh), receipts):
        yield (
            receipt.receipt,
            f"receipt {receipt.receipt} may be receipt {other.receipt} respelled, for both are of "
            f"{money(other.cents)}. Both count: if they are one payment, retract or reverse this one",
        )


def already_banked(
    fresh: Iterable[Receipt], receipts: Mapping[str, Receipt], statements: Iterable[BankStatement]
) -> Iterator[tuple[str, str]]:
    """A statement has its own name for a payment, so the same one can be typed in again under another."""
    banked = defaultdict[int, list[Receipt]](list)
    for entry in (each for statement in statements for each in statement.entries if each.cents > 0):
        parts = [receipts[name] for name in entry.receipts if name in receipts]
        for cents, own in ((entry.cents, parts), *((each.cents, [each]) for each in parts)):
            banked[cents] += own
    for receipt in fresh:
        alike = {
            each.receipt: None
            for each in banked[receipt.cents]
            if abs(each.at - receipt.at) <= NEARBY and each.receipt != receipt.receipt
            if not each.participant or receipt.participant in ("", each.participant)
        }
        if alike:
            yield (
                receipt.receipt,
                f"receipt {receipt.receipt} may be receipt {name_some(list(alike))}, which a bank statement "
                "gave with the same amount. Both count: if they are one payment, retract or reverse this one",
            )


def _respelled(fresh: set[Receipt], receipts: Iterable[Receipt]) -> Iterator[tuple[Receipt, Receipt]]:
    amounts = {each.cents for each in fresh}
    exact: dict[tuple[int, str], Receipt] = {}
    by_rounded: dict[tuple[int, str], Receipt] = {}
    for receipt in (each for each in receipts if each.cents in amounts):
        bare = _bare(receipt.receipt)
        key, rounded = (receipt.cents, bare), (receipt.cents, _rounded(bare))
        other = exact.get(key) or exact.get(rounded) or by_rounded.get(key)
        if other and receipt in fresh:
            yield receipt, other
        exact.setdefault(key, receipt)
        by_rounded.setdefault(rounded, receipt)


def _bare(reference: str) -> str:
    """Without what a spreadsheet or a typist adds or drops: punctuation, spaces and leading zeros."""
    whole = re.sub(r"(?<=\d)[.,]0+$", "", reference)
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[^A-Z0-9]", "", whole))


def _rounded(bare: str) -> str:
    return bare[:_SPREADSHEET_DIGITS].ljust(len(bare), "0") if bare.isdigit() else bare
