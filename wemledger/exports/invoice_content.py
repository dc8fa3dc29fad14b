"""The words and figures of an invoice (WEM Rules 9.18.2), as a tax invoice or an adjustment note (9.1.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from stdnum.au import abn

from ledger.cash.defaults.version_invoices import PAYOUT_TIME
from ledger.decisions.books import PAYMENT_TIME
from ledger.parties import DETAIL_NAMES
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.amendment import amendments_note
from ledger.rules.settlement.directions import paid_by
from ledger.rules.settlement.money import to_dollars
from projections.books.parties import Party
from projections.explain.attribution import Cause, fold_small_causes
from projections.explain.wording import listed
from projections.settlement.billed_lines import line_titles
from projections.settlement.invoice_parties import InvoiceParties
from projections.settlement.statements import Invoice, Statement
from projections.settlement.supplies import Supplies, TaxedInvoice


def _money(amount: Decimal) -> list[str]:
    """Two cells, for an amount that is positive when the participant pays it."""
    direction, dollars = paid_by(amount)
    return [direction, f"{dollars:,f}"]


def _signed(cents: int, unit: str = "") -> str:
    return "\N{MINUS SIGN}" * (cents < 0) + f"{unit}{to_dollars(abs(cents)):,f}"


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]


def _party(role: str, party: Party) -> dict[str, Any]:
    lines = [party.abn and f"ABN {abn.format(party.abn)}", party.address]
    return {"role": role, "name": party.legal_name, "lines": list(filter(None, lines))}


@dataclass(frozen=True)
class InvoiceContent:
    statement: Statement
    invoice: Invoice
    # This invoice, after the participant's earlier ones for the period.
    taxed: Sequence[TaxedInvoice]
    parties: InvoiceParties
    # Those of the change since the version before.
    causes: Sequence[Cause]

    def for_template(self) -> dict[str, Any]:
        statement, invoice, who = self.statement, self.invoice, self.invoice.participant
        kinds, denial = [self._kind(each) for each in self._supplies], self._denial()
        title = "void invoice" if invoice.void else "invoice" if denial else " and ".join(kinds)
        return {
            "title": _sentence_case(title),
            "denial": denial,
            "participant": who,
            "number": self._number(statement.version),
            "parties": [
                _party("Issued by AEMO, the market operator", self.parties.operator),
                _party(f"Issued to the Rule Participant {who}", self.parties.participant),
            ],
            "details": list(self._details()),
            "direction": self._direction(),
            "payable": f"${abs(invoice.payable):,.2f}",
            "payment": self._payment(),
            "supplies": [self._part(each, is_valid=not denial) for each in self._supplies],
            "untaxed": [
                [self._title(name), name, _money(to_dollars(cents))]
                for name, cents in self.taxed[-1].untaxed.items()
            ],
            "subtotals": [[title, _money(amount)] for title, amount in self._subtotals()],
            "totals": [[title, _money(amount)] for title, amount in self._totals()],
            "standing": [
                ["Net GST in this invoice", _money(invoice.gst)],
                [f"This {self._period.noun}, over all its versions", _money(invoice.week_total)],
                ["Outstanding from earlier statements, with interest", _money(invoice.outstanding)],
            ],
            "reason": f"The Trading {self._period.noun.title()} was settled again under WEM Rules 9.15."
            * bool(statement.version),
            "causes": [
                [_sentence_case(each.description), each.note, each.actor, _money(-each.amount)]
                for each in fold_small_causes(self.causes)
            ],
            "caveat": "Some inputs of the market were missing, and were taken as zero."
            * bool(statement.accepted_missing),
            "amendments": amendments_note(statement.amendments),
            "footer": (
                f"Rulebook {statement.rulebook}, log position {statement.cutoff}, "
                f"digest {statement.digest[:16]}"
            ),
        }

    @property
    def _period(self) -> Period:
        return Period.starting(self.statement.week)

    @property
    def _supplies(self) -> list[Supplies]:
        return [each for each in self.taxed[-1].supplies if not each.is_empty]

    def _number(self, version: int) -> str:
        return f"{self._period.label}/{version}/{self.invoice.participant}"

    def _title(self, variable: str) -> str:
        return line_titles(each.statement for each in self.taxed).get(variable, variable)

    def _earlier(self, supplies: Supplies) -> list[Supplies]:
        """What was invoiced before in the same direction."""
        earlier = (each.supplies[supplies.is_by_participant] for each in self.taxed[:-1])
        return [each for each in earlier if not each.is_empty]

    def _kind(self, supplies: Supplies) -> str:
        """A direction's first supplies are invoiced, even where an adjustment brings them."""
        kind = "adjustment note" if self._earlier(supplies) else "tax invoice"
        return "recipient created " * supplies.is_by_participant + kind

    def lacking(self) -> list[str]:
        """What stops it from being a tax invoice. A supplier needs its ABN, and so does the issuer."""
        if not self._supplies:
            return []
        is_supplier = any(each.is_by_participant for each in self._supplies)
        needed = [
            (self.parties.operator, "the operator", ("legal_name", "abn")),
            (self.parties.participant, self.invoice.participant, ("legal_name", *["abn"] * is_supplier)),
        ]
        return [
            f"the {' and '.join(absent)} of {who}"
            for party, who, names in needed
            if (absent := [DETAIL_NAMES[name] for name in names if not getattr(party, name)])
        ]

    def _denial(self) -> str:
        """Why it is not a tax invoice, or else nothing."""
        denial = "This is not a tax invoice" + " or an adjustment note" * bool(self.statement.version)
        if self.invoice.void:
            return f"{denial}, because its version has been retracted. Nothing is owed on it."
        if not self._supplies:
            return f"{denial}, because it has no taxable supply."
        lacking = self.lacking()
        return f"{denial}, because it lacks {', and '.join(lacking)}." * bool(lacking)

    def _details(self) -> Iterator[list[str]]:
        statement, period = self.statement, self._period
        kind = f"Adjustment {statement.version}" if statement.version else "Original"
        yield ["Date of issue", _day(statement.issued_on)]
        yield ["Trading Days", f"{_day(period.first_day)} to {_day(period.last_day)}"]
        yield ["Settlement Statement", f"{kind}, for the Trading {period.noun.title()}"]
        earlier = (each.statement for each in self.taxed[:-1])
        adjusted = [
            f"{self._number(each.version)} of {_day(each.issued_on)}"
            for each in earlier
            if self.invoice.participant in each.invoices_cents
        ]
        if adjusted:
            yield ["Adjusts invoice" + "s" * (len(adjusted) > 1), listed(adjusted)]
        if not self.invoice.void:
            due_time = PAYOUT_TIME if self.invoice.payable < 0 else PAYMENT_TIME
            yield ["Payment due", f"{due_time:%H:%M} AWST on {_day(self.invoice.due)}"]

    def _direction(self) -> str:
        invoice, who = self.invoice, self.invoice.participant
        if invoice.void:
            return "Retracted: do not pay"
        if not invoice.payable:
            return "Nothing is payable"
        return f"{who} pays AEMO" if invoice.payable > 0 else f"AEMO pays {who}"

    def _payment(self) -> dict[str, Any] | None:
        invoice, who, account = self.invoice, self.invoice.participant, self.parties.pay_to
        if invoice.void or not invoice.payable:
            return None
        reference = ["Reference", invoice.reference]
        if invoice.payable < 0:
            words = f"AEMO pays into the bank account that it has on record for {who} (WEM Rules 9.18.8)."
            if not self.parties.participant_has_account:
                words = f"AEMO has no bank account on record for {who}, and needs one to pay this amount."
            return {"title": "How you are paid", "words": words, "details": [reference]}
        words = "Pay in full, in cleared funds, by the due time (WEM Rules 9.18.6). Quote the reference."
        if not account:
            words += " No bank account is on record for the operator, so ask AEMO where to pay."
            return {"title": "How to pay", "words": words, "details": [reference]}
        name = account.account_name or account.legal_name
        details = [["Account name", name], ["BSB", account.bsb], ["Account number", account.account_number]]
        return {"title": "How to pay", "words": words, "details": [*details[not name :], reference]}

    def _heading(self, supplies: Supplies) -> str:
        who = self.invoice.participant
        return (
            f"Taxable supplies by {who} to AEMO"
            if supplies.is_by_participant
            else f"Taxable supplies by AEMO to {who}"
        )

    def _part(self, supplies: Supplies, *, is_valid: bool) -> dict[str, Any]:
        notes, titles = [], ["Total without GST", "GST", "Price with GST"]
        if earlier := self._earlier(supplies):
            titles = ["Difference without GST", "Difference in GST", "Difference in the price with GST"]
            before = sum(each.price for each in earlier)
            old, new = _signed(before, "$"), _signed(before + supplies.price, "$")
            effect = (
                f"{'rises' if supplies.price > 0 else 'falls'} from {old} to"
                if supplies.price
                else "stays at"
            )
            notes.append(f"The price of these supplies, with GST, {effect} {new}.")
        if supplies.is_by_participant and is_valid:
            supplier = self.parties.participant.legal_name.removesuffix(".")
            notes.append(f"The GST shown is payable by the supplier, {supplier}.")
        # Each line and the GST are rounded apart, so a cent for each line is still the standard rate.
        if supplies.gst and abs(supplies.gst - supplies.value / 10) <= len(supplies.lines) + 1:
            titles[1] += ", at 10% of each line"
        return {
            "title": self._heading(supplies),
            "kind": _sentence_case(self._kind(supplies)) * is_valid,
            "lines": [[self._title(name), name, _signed(cents)] for name, cents in supplies.lines.items()],
            "totals": list(
                zip(titles, map(_signed, (supplies.value, supplies.gst, supplies.price)), strict=True)
            ),
            "note": " ".join(notes),
        }

    def _subtotals(self) -> Iterator[tuple[str, Decimal]]:
        for each in self._supplies:
            yield f"{self._heading(each)}, with GST", to_dollars(each.paid_by_participant)
        if untaxed := self.taxed[-1].untaxed:
            yield "Amounts that bear no GST", to_dollars(sum(untaxed.values()))

    def _totals(self) -> Iterator[tuple[str, Decimal]]:
        invoice = self.invoice
        yield "Net amount, with GST", invoice.amount
        balances = [
            ("Brought forward", invoice.brought_forward),
            ("Carried forward", -invoice.carried_forward),
        ]
        yield from (each for each in balances if each[1])
        if invoice.payable != invoice.amount:
            yield "Payable", invoice.payable
