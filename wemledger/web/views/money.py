"""The money as one token's holder may see it, and the steps that an operator takes with it."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from fastapi import Depends, Path
from starlette.exceptions import HTTPException

from ledger.cash.defaults.version_invoices import VersionInvoices, all_version_invoices
from ledger.decisions.context import DecisionContext
from ledger.errors import RefusedError
from ledger.rules.catalogue.variables import AEMO, MARKET_BODIES
from ledger.rules.settlement.money import to_dollars
from projections.books.deadlines import OpenStep, open_steps
from projections.books.debts_and_security import debt_status
from projections.books.decision_facts import DecisionFacts
from wemledger import DebtStatus, NoticeStatus, SecurityHeld
from wemledger.api.arguments import as_period, as_version
from wemledger.web.money_steps import STEPS, MoneyStep, StepValues, Taken, fingerprint
from wemledger.web.views.journal import JournalView
from wemledger.web.views.parties import PartyView
from wemledger.web.views.payments import PaymentView
from wemledger.web.views.payouts import PayoutView
from wemledger.web.views.receipts import ReceiptView
from wemledger.web.views.records import RecordView


@dataclass(frozen=True)
class WaitingVersion:
    """An issued version that has not been paid out."""

    week: date
    version: int
    due: datetime
    overdue: bool
    # What its invoices pay to participants.
    owed: Decimal
    # What has not come in of its invoices, and from whom.
    unpaid: Decimal
    debtors: tuple[str, ...]


class NotAsShownError(RefusedError):
    """A step would record something other than what its preview showed."""


class MoneyView(ReceiptView, PayoutView, PaymentView, JournalView, PartyView, RecordView):
    def debts(self, participant: str | None = None, as_at: str | None = None) -> list[DebtStatus]:
        return list(self._ledger.accounts.debts(self._whose(participant), as_at=as_at))

    def securities(self, participant: str | None = None, as_at: str | None = None) -> list[SecurityHeld]:
        code = self._whose(participant)
        return [
            each for each in self._ledger.securities.list(as_at=as_at) if code in (None, each.participant)
        ]

    def suspensions(self, participant: str | None = None) -> list[NoticeStatus]:
        """The latest first."""
        code = self._whose(participant)
        return [each for each in self._ledger.suspensions.list()[::-1] if code in (None, each.participant)]

    def _whose(self, participant: str | None) -> str | None:
        """None is everybody."""
        return self.participant(participant) if participant else self.only

    def participants(self) -> list[str]:
        """Every code that has been registered, for an operator's forms."""
        self.require_staff()
        return sorted({*DecisionFacts(self._ledger._log_as_at()).classes_on(date.max), *MARKET_BODIES})

    def open_steps(self) -> list[OpenStep]:
        """The earliest first. A participant has none, since they are the operator's."""
        if self.only:
            return []
        with self._ledger._opened.open_books() as context:
            return sorted(open_steps(context), key=lambda each: each.deadline.due or datetime.max)

    def waiting_versions(self) -> list[WaitingVersion]:
        """The earliest due first. A participant has those in which it pays or receives."""
        with self._ledger._opened.open_books() as context:
            waiting = [
                self._waiting(context, each)
                for each in all_version_invoices(context.books)
                if any(map(self._is_visible, each.statement.payable_cents)) and not each.payout
            ]
        return sorted(waiting, key=lambda each: each.due)

    def _waiting(self, context: DecisionContext, invoices: VersionInvoices) -> WaitingVersion:
        # What the operator owes comes from its own fund, and never from the bank.
        debts = (
            each for each in invoices.debts if self._is_visible(each.participant) and each.participant != AEMO
        )
        unpaid = {each.participant: cents for each in debts if (cents := context.unpaid(each))}
        return WaitingVersion(
            week=invoices.statement.week,
            version=invoices.statement.version,
            due=invoices.payout_due,
            overdue=invoices.payout_due <= context.at,
            owed=to_dollars(sum(cents for code, cents in invoices.owed_to.items() if self._is_visible(code))),
            unpaid=to_dollars(sum(unpaid.values())),
            debtors=tuple(unpaid),
        )

    def case_debts(self, week: str, version: int) -> list[DebtStatus]:
        """What is outstanding of a version's invoices, and of the levies that followed from them."""
        with self._ledger._opened.open_books() as context:
            invoices = VersionInvoices.find(context.books, as_period(week), as_version(version))
            own = (
                each for each in (*invoices.debts, *invoices.levy_debts) if self._is_visible(each.participant)
            )
            return [status for each in own if (status := debt_status(context, each)).outstanding]

    def take(self, step: MoneyStep, values: StepValues, *, dry_run: bool) -> Taken:
        return self._as_operator(step.of(self._ledger), dry_run=dry_run, **step.arguments(values))

    def take_as_shown(self, step: MoneyStep, values: StepValues, shown: str) -> Taken:
        """`shown` is the fingerprint of its preview. Someone else may have recorded something since."""

        def take(**author: Any) -> Taken:
            with self._ledger._all_or_nothing():
                taken = step.of(self._ledger)(**step.arguments(values), **author)
                if fingerprint(values, taken) != shown:
                    raise NotAsShownError
            return taken

        return self._as_operator(take)


Money = Annotated[MoneyView, Depends(MoneyView)]


def _named_step(view: Money, step: Annotated[str, Path(json_schema_extra={"enum": [*STEPS]})]) -> MoneyStep:
    view.require_operator()
    if step not in STEPS:
        raise HTTPException(404, f"there is no such step: the steps are {', '.join(STEPS)}")
    return STEPS[step]


NamedStep = Annotated[MoneyStep, Depends(_named_step)]
