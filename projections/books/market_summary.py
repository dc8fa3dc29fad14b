"""The settlement account's income and outgoings for each Trading Week (WEM Rules 9.18.13)."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.cash.defaults.version_invoices import VersionInvoices, all_version_invoices
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.rules.calendar.market_time import DAY, add_months
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.settlement.money import to_dollars
from ledger.rules.settlement.results import ROUNDING_LINE

_MONTHS_PUBLISHED = 24
_STEMS = {
    "stem": ("STEMSAS", "STEMSAD"),
    "reserve-capacity": (
        "CCSA",
        "CCAOASA",
        "CAPREBSA",
        "CCR",
        "IMLR",
        "TRCC",
        "SRCC",
        "SPASA",
        "DSMSA",
        "T2DSM",
        "LFCC",
    ),
    "supplementary-capacity": ("SUPCAPSA",),
    "real-time-energy": ("ETSA", "ETDA", "EUP", "EUR"),
    "essential-system-services": (
        "FCESSUP",
        *(f"{s}{side}" for s in (*SERVICES, "SRS", "NCESS") for side in ("payment", "charge")),
    ),
    "outage-compensation": ("OCP", "OCR"),
    "participant-fees": ("MPMFSA", "MPRFSA", "MPCFSA"),
    "service-fees": ("SFMFSA", "SFRFSA", "SFCFSA"),
    "levy-reallocation": ("DLAP", "DLAC"),
    "gst": ("GST",),
    "adjustment-interest": ("INT",),
    "rounding": (ROUNDING_LINE,),
}
_CATEGORY_OF_STEM = {stem: category for category, stems in _STEMS.items() for stem in stems}
_OUTGOINGS = (*list(_STEMS)[:8], "other")
_INCOME = tuple(item for item in _OUTGOINGS if item != "supplementary-capacity")
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")


@dataclass(frozen=True)
class SummaryLine:
    """One item of a week's income or outgoings."""

    week: date
    # "income" or "outgoings".
    side: str
    item: str
    clause: str
    amount: Decimal


def category_of(line: str) -> str:
    """A later rulebook's new line is "other" until it is given a category."""
    return _CATEGORY_OF_STEM.get(line.partition("_")[0], "other")


def _add_version(
    context: DecisionContext, invoices: VersionInvoices, income: Counter[str], outgoings: Counter[str]
) -> None:
    for lines in invoices.statement.invoices_cents.values():
        for line, cents in lines.items():
            category = category_of(line)
            if cents > 0:
                category = "reserve-capacity" if category == "supplementary-capacity" else category
                income[category if category in _INCOME else "other"] += cents
            else:
                outgoings[category if category in _OUTGOINGS else "other"] -= cents
    income["not-received"] -= sum(context.unpaid(debt) for debt in invoices.debts)
    outgoings["not-paid"] -= sum(invoices.still_owed.values())
    income["other"] += sum(debt.interest_used for debt in invoices.debts)
    income["other"] += sum(debt.principal_used + debt.interest_used for debt in invoices.levy_debts)
    for step in invoices.restorations:
        outgoings["other"] += step.interest_paid.total() + step.total_refunded
    outgoings["other"] -= invoices.reclaimed.total()


def _published_weeks(books: Books, until: date | None) -> list[date]:
    weeks = sorted({each.week for each in books.statements.values() if not each.period.is_month})
    if not weeks:
        return []
    until = until or weeks[-1] + 6 * DAY
    since = add_months(until, -_MONTHS_PUBLISHED) + (until.day - 1) * DAY
    return [week for week in weeks if since < week + 6 * DAY <= until]


def market_summary(
    context: DecisionContext, week: date | None, until: date | None
) -> tuple[SummaryLine, ...]:
    """The lines of one week, or of those ending in the 24 months to `until` (default: the latest week)."""
    lines = []
    for each in [week] if week else _published_weeks(context.books, until):
        income, outgoings = Counter[str](), Counter[str]()
        for invoices in all_version_invoices(context.books):
            if invoices.statement.week == each:
                _add_version(context, invoices, income, outgoings)
        for side, part, items, amounts, less in (
            ("income", "a", _INCOME, income, "not-received"),
            ("outgoings", "b", _OUTGOINGS, outgoings, "not-paid"),
        ):
            clauses = {item: f"9.18.13({part})({n})" for item, n in zip(items, _NUMERALS, strict=False)}
            lines += [
                SummaryLine(each, side, item, clauses.get(item, ""), to_dollars(amounts[item]))
                for item in (*items, less)
            ]
    return tuple(lines)
