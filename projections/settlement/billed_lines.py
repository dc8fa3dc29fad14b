"""What a participant has been billed for a period, by invoice line. Positive is paid by the participant."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.money import to_dollars, to_millionths
from ledger.rules.settlement.results import ROUNDING_LINE
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued


def line_titles(statements: Iterable[StatementIssued]) -> dict[str, str]:
    """By variable, in the order of an invoice."""
    rulebooks = dict.fromkeys((each.rulebook, each.edition) for each in statements)
    titles = {line.variable: line.title for each in rulebooks for line in rulebook_named(*each).lines}
    return titles | {ROUNDING_LINE: "Rounding"}


def billed_lines(statements: Sequence[StatementIssued], participant: str) -> dict[str, Decimal]:
    """The sum of those versions' invoices. Lines of zero are left out."""
    cents = Counter[str]()
    for each in statements:
        cents.update(each.invoices_cents.get(participant, {}))
    return {line: to_dollars(cents[line]) for line in line_titles(statements) if cents[line]}


def daily_lines(statement: StatementIssued, participant: str) -> dict[tuple[str, date], Decimal]:
    """By line and day, as they stand in that version, to six decimals."""
    lines = rulebook_named(statement.rulebook, statement.edition).lines
    signs = {line.variable: -1 if line.is_payment else 1 for line in lines}
    return {
        (variable, day): to_millionths(signs[variable] * amount)
        for (variable, code, day), amount in decode_daily_amounts(statement.payload).items()
        if code == participant and variable in signs
    }
