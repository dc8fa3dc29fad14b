"""The Payment Default aggregate: one participant's failure to pay one debt in time (WEM Rules 9.20)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import takewhile
from typing import Self

from ledger.cash.defaults.default_events import PaymentDefaultLevied, PaymentDefaultRelieved, default_stream
from ledger.cash.defaults.events import DefaultLevyRefunded
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.dishonour_events import PaymentUndone
from ledger.cash.sharing import share_out
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import Debt
from ledger.decisions.decision import FIRST_EDITION, Decision, MoneyApplied


@dataclass(frozen=True)
class PaymentDefault:
    """The debt may be an invoice, or a share of a levy for another default."""

    debt: str
    participant: str
    # By levy: the part that was raised for this default, less what has been refunded or cancelled of it.
    levied: Mapping[str, int] = field(default_factory=dict)
    # The length of its stream.
    version: int = 0

    @property
    def stream(self) -> str:
        return default_stream(self.debt, self.participant)

    def after(self, decisions: Sequence[Decision], version: int) -> Self:
        levied = Counter(self.levied)
        for each in decisions:
            if isinstance(each, PaymentDefaultLevied):
                levied[each.levy] += each.cents
            elif isinstance(each, PaymentDefaultRelieved):
                levied.subtract(each.relieved)
        return replace(self, levied=dict(levied), version=version)

    def levy(self, at: datetime, levy: str, cents: int) -> PaymentDefaultLevied:
        return PaymentDefaultLevied(
            at=at, debt=self.debt, participant=self.participant, levy=levy, cents=cents
        )

    def relieve(self, at: datetime, recovered: int, relieved: Mapping[str, int]) -> PaymentDefaultRelieved:
        if any(cents > self.levied.get(levy, 0) for levy, cents in relieved.items()):
            raise AssertionError(f"{self.stream} cannot refund a levy that was raised for another default")
        return PaymentDefaultRelieved(
            at=at, debt=self.debt, participant=self.participant, recovered=recovered, relieved=dict(relieved)
        )


def load_default(context: DecisionContext, invoices: VersionInvoices, debt: Debt) -> PaymentDefault:
    inherited = (
        _first_edition_levy(invoices).get(debt.participant) if debt.name == invoices.debt_name else None
    )
    levied = {} if inherited is None else {invoices.levies[0].name: inherited}
    return context.load(PaymentDefault(debt.name, debt.participant, levied))


def _first_edition_levy(invoices: VersionInvoices) -> dict[str, int]:
    """That edition recorded a levy for a version. It is split among the defaults by what each left unpaid."""
    if not invoices.levies or (levy := invoices.levies[0].raised).edition != FIRST_EDITION:
        return {}
    unpaid = Counter({debt.participant: debt.cents for debt in invoices.debts if debt.can_default})
    for _, entry in takewhile(lambda each: each[1] is not levy, invoices.books.entries):
        if isinstance(entry, MoneyApplied | PaymentUndone):
            sign, moved = (-1, entry.collected) if isinstance(entry, MoneyApplied) else (1, entry.uncollected)
            unpaid.update({e.participant: sign * e.principal for e in moved if e.debt == invoices.debt_name})
    parts = Counter(share_out(sum(levy.shares.values()), +unpaid))
    for refund in invoices.books.decisions(invoices.stream, DefaultLevyRefunded):
        if relieved := sum(refund.refunded.values()) + sum(refund.cancelled.values()):
            parts.subtract(share_out(relieved, {each.participant: each.cents for each in refund.collected}))
    return {code: max(0, parts[code]) for code in +unpaid}
