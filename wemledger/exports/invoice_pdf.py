"""Sets an invoice (WEM Rules 9.18.2) as a PDF. Its text reaches the template as data, and never as markup."""

import json
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from importlib import resources

from ledger.decisions.books import PAYMENT_TIME
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.amendment import amendments_note
from ledger.rules.settlement.directions import paid_by
from projections.explain.attribution import Cause, fold_small_causes
from projections.settlement.statements import Invoice, Statement


def _money(amount: Decimal) -> list[str]:
    """Two cells, for an amount that is positive when the participant pays it."""
    direction, dollars = paid_by(amount)
    return [direction, f"{dollars:,f}"]


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def invoice_pdf(statement: Statement, invoice: Invoice, causes: Sequence[Cause]) -> bytes:
    """`causes` are those of the change since the version before."""
    try:
        import typst
    except ImportError:
        raise RefusedError("a PDF needs Typst: install wemledger[pdf]") from None
    period, who = Period.starting(statement.week), invoice.participant
    kind = f"Adjustment {statement.version}" if statement.version else "Original"
    direction = (
        f"{who} pays AEMO"
        if invoice.payable > 0
        else f"AEMO pays {who}"
        if invoice.payable
        else "Nothing is payable"
    )
    balances = [("Brought forward", invoice.brought_forward), ("Carried forward", -invoice.carried_forward)]
    content = {
        "title": "Void invoice" if invoice.void else "Invoice",
        "participant": who,
        "number": f"{period.label}/{statement.version}/{who}",
        "details": [
            ["Settlement Statement", f"{kind}, for the Trading {period.noun.title()}"],
            ["Trading Days", f"{_day(period.first_day)} to {_day(period.last_day)}"],
            ["Date of issue", _day(statement.issued_on)],
            ["Payment due", f"{PAYMENT_TIME:%H:%M} AWST on {_day(invoice.due)}"],
        ],
        "direction": "Retracted: do not pay" if invoice.void else direction,
        "payable": f"${abs(invoice.payable):,.2f}",
        "lines": [[line.description, line.variable, _money(line.amount)] for line in invoice.lines],
        "totals": [
            ["Net amount, with GST", _money(invoice.amount)],
            *([title, _money(amount)] for title, amount in balances if amount),
            *[["Payable", _money(invoice.payable)]] * (invoice.payable != invoice.amount),
        ],
        "standing": [
            [f"This {period.noun}, over all its versions", _money(invoice.week_total)],
            ["Outstanding from earlier statements, with interest", _money(invoice.outstanding)],
        ],
        "causes": [
            [each.description[:1].upper() + each.description[1:], each.note, each.actor, _money(-each.amount)]
            for each in fold_small_causes(causes)
        ],
        "caveat": "Some inputs of the market were missing, and were taken as zero."
        * bool(statement.accepted_missing),
        "amendments": amendments_note(statement.amendments),
        "footer": (
            f"Rulebook {statement.rulebook}, log position {statement.cutoff}, digest {statement.digest[:16]}"
        ),
    }
    template = resources.files(__package__).joinpath("invoice.typ").read_bytes()
    pdf: bytes = typst.compile(
        template, format="pdf", sys_inputs={"invoice": json.dumps(content)}, ignore_system_fonts=True
    )
    return pdf
