"""What the bank has received. A participant sees the money that is set against its own debts."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched
from ledger.cash.receipts import spare
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey
from ledger.rules.settlement.money import to_dollars
from wemledger import BankBalance, ReceiptStatus, Suggestion
from wemledger.web.views.access import Access


@dataclass(frozen=True)
class Allocation:
    """The part of a receipt that is set against one debt."""

    participant: str
    debt: str
    amount: Decimal


class ReceiptView(Access):
    def receipts(self, as_at: str | None = None) -> list[ReceiptStatus]:
        listed = self._ledger.receipts.list(as_at=as_at)
        if not (code := self.only):
            return list(listed)
        with self._ledger.receipts._books(as_at) as context:
            return [own for each in listed if (own := _own_part(context, each, code))]

    def allocations(self) -> dict[str, list[Allocation]]:
        """By receipt. Unlike what a payer named, these follow each match."""
        with self._ledger.receipts._books(None) as context:
            return {
                receipt: [
                    Allocation(code, debt, to_dollars(cents))
                    for (debt, code), cents in context.books.parts_of(receipt).items()
                    if (debt or code) and self._is_visible(code)
                ]
                for receipt in context.books.receipts
            }

    def suggestions(self, as_at: str | None = None) -> list[Suggestion]:
        self.require_staff()
        return list(self._ledger.receipts.suggestions(as_at=as_at))

    def bank_balances(self, as_at: str | None = None) -> list[BankBalance]:
        self.require_staff()
        return list(self._ledger.receipts.balances(as_at=as_at))


def _own_part(context: DecisionContext, whole: ReceiptStatus, code: str) -> ReceiptStatus | None:
    """One transfer can pay for several participants, and the bank's text can name any of them."""
    books = context.books
    standing = {key: cents for key, cents in books.parts_of(whole.receipt).items() if key[1] == code}
    gone = Counter[DebtKey]()
    for step in books.decisions(f"receipt:{whole.receipt}", AboutReceipt):
        if not isinstance(step, ReceiptMatched):
            gone.update({(debt, payer): cents for debt, payer, cents in step.taken if payer == code})
    if not (parts := gone + Counter(standing)):
        return None
    unused = sum(spare(context, key).get(whole.receipt, 0) for key in standing)
    if not standing:
        state = "reversed" if whole.state == "reversed" else "returned"
    elif any(key not in books.debts for key in standing):
        state = "unmatched"
    else:
        state = "excess" if unused else "matched"
    debt, amount = next(iter(standing or gone))[0], to_dollars(parts.total())
    return ReceiptStatus(whole.receipt, code, debt, amount, whole.received_at, state, to_dollars(unused))
