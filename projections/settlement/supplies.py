"""Splits an invoice into the taxable supplies of each direction, and the amounts that bear no GST (9.1.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.money import to_cents
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued


@dataclass(frozen=True)
class Supplies:
    """One direction's, in cents that the recipient pays the supplier. An adjustment has the differences."""

    # A payment is for the participant's supply to the operator, and a charge for the operator's to it.
    is_by_participant: bool
    # By variable, without GST.
    lines: dict[str, int]
    gst: int

    @property
    def value(self) -> int:
        return sum(self.lines.values())

    @property
    def price(self) -> int:
        return self.value + self.gst

    @property
    def paid_by_participant(self) -> int:
        return -self.price if self.is_by_participant else self.price

    @property
    def is_empty(self) -> bool:
        return not self.lines and not self.gst


@dataclass(frozen=True)
class TaxedInvoice:
    statement: StatementIssued
    # The operator's supplies, and then the participant's.
    supplies: tuple[Supplies, ...]
    # By variable, in cents that the participant pays.
    untaxed: dict[str, int]


def taxed_invoices(statements: Sequence[StatementIssued], participant: str) -> list[TaxedInvoice]:
    """One for each of a period's versions, which are in order from the original."""
    rulebooks = [rulebook_named(each.rulebook, each.edition) for each in statements]
    is_payment = {
        line.variable: line.is_payment for each in rulebooks for line in each.lines if line.is_taxable
    }
    taxed, before = [], [0, 0]
    for statement, rulebook in zip(statements, rulebooks, strict=True):
        billed = dict(statement.invoices_cents.get(participant, {}))
        so_far = [_total(statement, rulebook.result_name(stem), participant) for stem in ("GSTC", "GSTP")]
        net_gst = billed.pop(rulebook.result_name("GST"), 0)
        charges = {name: cents for name, cents in billed.items() if is_payment.get(name) is False}
        payments = {name: -cents for name, cents in billed.items() if is_payment.get(name)}
        changes = [now - was for was, now in zip(before, so_far, strict=True)]
        gst_charged, gst_paid = _adding_up(changes, (charges, payments), net_gst)
        supplies = Supplies(False, charges, gst_charged), Supplies(True, payments, gst_paid)
        untaxed = {name: cents for name, cents in billed.items() if name not in is_payment}
        taxed.append(TaxedInvoice(statement, supplies, untaxed))
        before = so_far
    return taxed


def _total(statement: StatementIssued, variable: str, participant: str) -> int:
    daily = decode_daily_amounts(statement.payload, variable)
    return to_cents(math.fsum(amount for (_, code, _), amount in daily.items() if code == participant))


def _adding_up(changes: Sequence[int], lines: Sequence[dict[str, int]], net: int) -> tuple[int, int]:
    """The GST charged and paid. Only their net was rounded for the bill, so the larger takes any odd cent."""
    # A direction in which no line changed is not shown for the sake of a cent of rounding.
    charged, paid = (cents if own or abs(cents) > 1 else 0 for cents, own in zip(changes, lines, strict=True))
    if (abs(charged), len(lines[0])) >= (abs(paid), len(lines[1])):
        return net + paid, paid
    return charged, charged - net
