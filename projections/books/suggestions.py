"""The debts that held money may be meant for. A suggestion moves nothing: `receipt match` does."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from difflib import SequenceMatcher
from functools import cache, cached_property, partial

from ledger.cash.bank.wording import digits_of, mistyped_references, references_in, without_account_numbers
from ledger.cash.receipts import spare
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import Debt, DebtKey
from ledger.decisions.receivables import Receipt
from ledger.decisions.references import payment_reference
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind
from ledger.rules.calendar.market_time import midnight
from ledger.rules.settlement.money import to_dollars
from projections.books.parties import PartyHistory
from projections.books.payers import BY_ACCOUNT, BY_NAME, Payers, recorded_accounts

_QUOTED, _NEARLY_QUOTED = "the text has its reference", "the text nearly has its reference"
_NAMED, _AMOUNT = "the receipt names it", "the amount is what it owes"
_WEIGHTS = {_QUOTED: 16, _NEARLY_QUOTED: 8, BY_ACCOUNT: 4, _NAMED: 4, BY_NAME: 2, _AMOUNT: 3}
# Two digits of sixteen may be wrong.
_LEAST_SIMILARITY = 0.85
_MOST_FOR_A_RECEIPT = 3


@dataclass(frozen=True)
class Suggestion:
    """A debt that a receipt's unused money may be meant for."""

    receipt: str
    participant: str
    debt: str
    # How much of the money the debt could take.
    amount: Decimal
    why: str

    def __str__(self) -> str:
        return f"{self.participant}'s {self.debt} ({self.why})"


class Suggester:
    def __init__(
        self, context: DecisionContext, statements: Iterable[BankStatement], parties: PartyHistory
    ) -> None:
        self._context, self._payers = context, Payers(parties, (code for _, code in context.books.debts))
        self._spare, self._owed = cache(partial(spare, context)), cache(self._owed_by)
        self._accounts = {each.account_number for each in recorded_accounts(parties)}
        # By receipt, its credit in each statement that has it.
        self._credits: dict[str, list[BankEntry]] = {}
        for entry in (each for statement in statements for each in statement.entries if each.cents > 0):
            for name in entry.receipts:
                self._credits.setdefault(name, []).append(entry)

    def unused_cents(self, receipt: Receipt) -> int:
        parts = self._context.books.parts_of(receipt.receipt)
        return sum(self._spare(key).get(receipt.receipt, 0) for key in parts)

    def credit_of(self, receipt: Receipt) -> BankEntry | None:
        """The one that brought it, and not a later statement's sum of several."""
        return next(iter(self._credits.get(receipt.receipt, ())), None)

    def masked(self, text: str) -> str:
        return without_account_numbers(text, self._accounts)

    def is_our_payment_back(self, receipt: Receipt) -> bool:
        credits = self._credits.get(receipt.receipt, [])
        is_marked = any(each.kind == Kind.REVERSAL for each in credits)
        return not receipt.debt and (is_marked or any(each.is_reversal for each in credits[:1]))

    def for_receipt(self, receipt: Receipt) -> list[Suggestion]:
        """The likeliest is first."""
        cents = self.unused_cents(receipt)
        if not cents or self.is_our_payment_back(receipt):
            return []
        credits = self._credits.get(receipt.receipt, [])
        payers = {code: why for each in credits for code, why in self._payers.of(each).items()}
        payers |= {receipt.participant: _NAMED} if receipt.participant else {}
        quoted = {reference for each in credits for reference in references_in(each.text)}
        # Its transfer's other shares have gone where the payer said.
        shares = (self._context.books.receipts[name] for each in credits for name in each.receipts)
        quoted -= {payment_reference(each.debt, each.participant) for each in shares}
        mistyped = [digits_of(attempt) for each in credits for attempt in mistyped_references(each.text)]
        found = []
        for debt, reference in self._unsettled:
            principal, owed = self._owed(debt.key, receipt.at.date())
            reasons = [_QUOTED] * (reference in quoted)
            reasons += [_NEARLY_QUOTED] * any(_is_near(each, reference) for each in mistyped)
            reasons += [payers[debt.participant]] if debt.participant in payers else []
            # Where the payer is known, another participant's equal debt is only a coincidence.
            reasons += [_AMOUNT] * (cents in (principal, owed) and bool(reasons or not payers))
            if reasons and owed:
                named = receipt.receipt, debt.participant, debt.name, to_dollars(min(cents, owed))
                found.append(
                    (sum(map(_WEIGHTS.__getitem__, reasons)), Suggestion(*named, " and ".join(reasons)))
                )
        return [each for _, each in sorted(found, key=lambda each: -each[0])[:_MOST_FOR_A_RECEIPT]]

    @cached_property
    def _unsettled(self) -> list[tuple[Debt, str]]:
        """Oldest due first, each with its reference."""
        debts = [each for each in self._context.books.debts.values() if self._owed(each.key, date.min)[1]]
        debts.sort(key=lambda each: each.due or datetime.max)
        return [(each, payment_reference(*each.key)) for each in debts]

    def _owed_by(self, key: DebtKey, day: date) -> tuple[int, int]:
        """The principal that is left after every payment so far, and that with interest up to a day."""
        debt, payments = self._context.books.debts[key], self._context.books.paid_towards(key)
        balance = self._context.balance(
            debt, max([midnight(day), debt.raised_at, *(each.at for each in payments)])
        )
        return balance.principal - balance.principal_paid, balance.outstanding


def _is_near(digits: str, reference: str) -> bool:
    return SequenceMatcher(None, digits, digits_of(reference)).ratio() >= _LEAST_SIMILARITY
