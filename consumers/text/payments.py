"""Reads an amount of money, and the name of the debt that it pays."""

import re
from decimal import Decimal

from consumers import limits
from consumers.context import BadValue, quote
from consumers.text.codes import read_code, read_reference
from consumers.text.numbers import NumberReader
from consumers.text.times import read_period
from ledger.decisions.debts import DebtKind
from ledger.rules.calendar.timeline import VERSIONS
from ledger.statements.events import version_name

_OF_A_VERSION = (DebtKind.INVOICE, DebtKind.DEFAULT_LEVY, DebtKind.OVERPAID_INTEREST)
# A spreadsheet's sum can be off in its last digits.
_NOISE_CENTS = Decimal("0.0001")


def read_cents(text: str, numbers: NumberReader, if_negative: str = "") -> int:
    if not text:
        raise BadValue("the amount is empty")
    dollars = numbers.read(text)
    if not 0 < dollars <= limits.PAYMENT_DOLLARS:
        hint = if_negative if dollars < 0 else ""
        raise BadValue(
            f"the amount {quote(text)} must be above 0 and at most {limits.PAYMENT_DOLLARS:,}{hint}"
        )
    return whole_cents(dollars, text)


def whole_cents(dollars: Decimal, text: str) -> int:
    cents = round(dollars * 100)
    if (dollars and not cents) or abs(dollars * 100 - cents) > _NOISE_CENTS:
        raise BadValue(f"the amount {quote(text)} is not whole cents")
    return cents


def read_debt(debt: str, week: str = "", version: str = "") -> str:
    """A debt's name: in full, or as a kind with a week and a version. Empty when none is named."""
    typed, _, subject = (part.strip() for part in debt.partition(":"))
    if not debt and not week:
        return ""
    try:
        kind = DebtKind(typed.lower() or DebtKind.INVOICE)
    except ValueError:
        raise BadValue(
            f"{quote(debt)} is not a debt: one starts with {', '.join(f'{k}:' for k in DebtKind)}"
        ) from None
    if kind is DebtKind.UNFUNDED:
        return kind.named(read_reference(subject).upper())
    if kind not in _OF_A_VERSION:
        return kind.named(read_code(subject))
    if not subject:
        return kind.named(_read_version(week, version))
    # A version's second levy, and each after it, has its number last.
    further = re.fullmatch(r"(.*:\d):([1-9]\d{0,2})", subject) if kind is DebtKind.DEFAULT_LEVY else None
    subject, number = (further[1], f":{further[2]}" * (further[2] != "1")) if further else (subject, "")
    named = _read_version(*subject.rpartition(":")[::2])
    if week and _read_version(week, version) != named:
        raise BadValue(f"the debt {quote(debt)} is not of week {quote(week)}, version {quote(version)}")
    return kind.named(named) + number


def _read_version(week: str, version: str) -> str:
    number = version.strip().replace(",", ".").partition(".")
    if not week or number[0] not in map(str, VERSIONS) or number[2].strip("0"):
        raise BadValue(
            f"a week and a version from 0 to 3 are needed, but it has {quote(f'{week}:{version}')}"
        )
    return version_name(read_period(week), int(number[0]))
