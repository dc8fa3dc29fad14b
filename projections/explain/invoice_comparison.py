"""Compares a received invoice, line by line, with this ledger's. Positive is paid by the participant."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_cents, to_dollars
from ledger.rules.settlement.results import ROUNDING_LINE, Settlement
from projections.explain.reconciliation import Difference

_TOTALS = (
    *("amount", "gst", "adjustment", "interest", "week_total"),
    *("brought_forward", "carried_forward", "payable", "outstanding"),
)


@dataclass(frozen=True)
class InvoiceComparison:
    ours: Settlement
    participant: str
    period: Period
    # The statement's values, and its invoice section in dollars.
    values: pl.DataFrame
    invoice: Mapping[str, float]
    # By line, what the earlier versions billed. None where the file does not say.
    billed_before: Mapping[str, float] | None
    is_adjustment: bool

    def _difference(self, name: str, theirs: float, our_cents: int, meaning: str) -> Difference:
        figures = to_dollars(to_cents(theirs)), to_dollars(our_cents)
        return Difference(
            name, self.participant, self.period.label, *figures, figures[0] - figures[1], "$", meaning
        )

    def _our_cents(self) -> dict[str, int]:
        """For this version alone, where the file says what came before it."""
        whole, before = self.ours.lines_cents.get(self.participant, {}), self.billed_before or {}
        return {line: cents - to_cents(before.get(line, 0)) for line, cents in whole.items()}

    def lines(self) -> list[Difference]:
        """Those that either side has. Without an invoice, each is the sum of its daily amounts."""
        lines, ours = self.ours.rulebook.lines, self._our_cents()
        titles, theirs = {line.variable: line.title for line in lines}, dict(self.invoice)
        if self.billed_before is None:
            sums = dict(
                self.values.filter(scope=self.participant).group_by("variable").agg(pl.sum("value")).rows()
            )
            theirs = {
                each.variable: sums[each.variable] * (-1 if each.is_payment else 1)
                for each in lines
                if each.variable in sums
            }
            titles = {name: title for name, title in titles.items() if name in theirs or self.invoice}
        else:
            titles[ROUNDING_LINE] = "Rounding"
            titles |= {
                name: f"{name}, which is not a known line"
                for name in theirs
                if name not in (*titles, *_TOTALS)
            }
        found = (
            self._difference(name, theirs.get(name, 0), ours.get(name, 0), title)
            for name, title in titles.items()
        )
        return [each for each in found if each.theirs or each.ours]

    def week_total(self) -> list[Difference]:
        if "week_total" not in self.invoice:
            return []
        owed = sum(self.ours.lines_cents.get(self.participant, {}).values())
        return [
            self._difference("week_total", self.invoice["week_total"], owed, "Owed to AEMO for the period")
        ]

    def totals(self) -> list[Difference]:
        """What is carried between invoices is taken as stated."""
        if self.billed_before is None or not self.invoice:
            return []
        lines, name = self._our_cents(), self.ours.rulebook.result_name
        amount, interest = sum(lines.values()), lines.get(name("INT"), 0)
        brought, carried = (
            to_cents(self.invoice.get(f"{each}_forward", 0)) for each in ("brought", "carried")
        )
        ours = {
            "amount": (amount, "This version's own amount"),
            "gst": (lines.get(name("GST"), 0), "GST in it"),
            "interest": (interest, "Interest in it"),
            "adjustment": ((amount - interest) * self.is_adjustment, "The adjustment in it"),
            "payable": (amount + brought - carried, "What changes hands"),
        }
        return [self._difference(each, self.invoice.get(each, 0), *own) for each, own in ours.items()]
