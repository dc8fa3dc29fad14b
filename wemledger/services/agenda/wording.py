"""Phrases that the agenda's sentences share with the console's pages."""

from datetime import date, datetime, time
from decimal import Decimal

from ledger.decisions.debts import DebtKind
from ledger.rules.calendar.periods import Period

_DEBTS = {
    DebtKind.DEFAULT_LEVY: "the Default Levy",
    DebtKind.REPAID_AMOUNT: "the Repaid Amount",
    DebtKind.REPAID_AMOUNT_LEVY: "the levy for the Repaid Amount",
    DebtKind.PENALTY: "the Financial Penalty",
    DebtKind.OVERPAID_INTEREST: "the overpaid interest on",
    DebtKind.UNFUNDED: "the dishonoured receipt",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_dollars(amount: Decimal) -> str:
    return f"${abs(amount):,.2f}"


def day_and_time(moment: date) -> str:
    """A deadline at the end of a day is given as the day."""
    has_time = isinstance(moment, datetime) and moment.time() != time.max
    return f"{moment:%H:%M} on {moment:%Y-%m-%d}" if has_time else f"{moment:%Y-%m-%d}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def version_in_sentence(version: int) -> str:
    return f"adjustment {version}" if version else "the original"


def version_of(week: date, version: int) -> str:
    return f"{version_in_sentence(version)} of {Period.starting(week)}"


def debt_in_sentence(debt: str) -> str:
    kind, _, subject = debt.partition(":")
    if kind != DebtKind.INVOICE:
        return f"{_DEBTS[DebtKind(kind)]} {subject}"
    label, _, version = subject.partition(":")
    first_day = date.fromisoformat(label if label.count("-") == 2 else f"{label}-01")
    return f"the invoice for {version_of(first_day, int(version))}"
