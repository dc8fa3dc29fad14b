"""The API's calls for payouts, and for what follows a default, a Repaid Amount or a penalty."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Unpack

import polars as pl

from consumers.text.numbers import plain_text
from ledger.cash import penalties, reallocation, repaid_amounts
from ledger.cash.defaults import after_default
from ledger.cash.defaults.payout import pay_out
from ledger.cash.defaults.version_invoices import PAYOUT_TIME, VersionInvoices
from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.documents import payloads
from ledger.documents.batches import fact_batches
from ledger.errors import RefusedError
from ledger.event import Authorship, Event
from ledger.rules.calendar.market_time import Grain, midnight, period_start
from ledger.rules.settlement.money import to_dollars
from projections.books.payout_report import Payout, describe_payout
from projections.books.steps import Step
from projections.facts.log_view import LogView
from wemledger.api.arguments import (
    DayLike,
    Dollars,
    TimeLike,
    as_cents,
    as_code,
    as_day,
    as_period,
    as_time,
    as_version,
)
from wemledger.services.open_ledger import OpenLedger, StepOptions


def _invoices(context: DecisionContext, week: DayLike, version: int) -> VersionInvoices:
    return VersionInvoices.find(context.books, as_period(week), as_version(version))


def payout(
    ledger: OpenLedger,
    week: DayLike,
    version: int,
    at: TimeLike | None,
    actor: str | None,
    reason: str | None,
) -> Payout:
    with ledger.open_books() as context:
        moment = _invoices(context, week, version).payout_due if at is None else as_time(at, PAYOUT_TIME)
    step = ledger.decide(
        lambda s: pay_out(s, _invoices(s, week, version)), at=moment, actor=actor, reason=reason
    )
    return replace(Defaults(ledger).show(week, version), repeated=step.repeated, warnings=step.warnings)


@dataclass(frozen=True)
class Defaults:
    """What follows a short payment of one version's invoices."""

    _ledger: OpenLedger

    def show(self, week: DayLike, version: int) -> Payout:
        with self._ledger.open_books() as context:
            return describe_payout(_invoices(context, week, version))

    def recover(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Pay on what the defaulters have paid since the payout (9.20.5)."""
        return self._decide(after_default.recover, week, version, options)

    def levy(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Raise and notify the Default Levy (9.20.6, 9.20.7)."""
        return self._decide(after_default.raise_levy, week, version, options)

    def distribute(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Pay on the levy that has been received (9.20.9, 9.20.10)."""
        return self._decide(after_default.distribute_levy, week, version, options)

    def refund(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Refund the levy from what the defaulters have paid since it was raised (9.20.12)."""
        return self._decide(after_default.refund_levy, week, version, options)

    def reallocate(
        self, year: DayLike, *, accept_missing: bool = False, **options: Unpack[StepOptions]
    ) -> Step:
        """Share a Financial Year's levies by its whole energy (9.20.2C, 9.20.11). `year` is its 1 July."""
        first_day = as_day(year)
        if first_day != (start := period_start(Grain.FINANCIAL_YEAR, first_day)):
            raise RefusedError(
                f"a Financial Year is named by its first day: {first_day} is in that from {start}"
            )
        return self._ledger.decide(
            lambda s: reallocation.reallocate(s, first_day),
            accept_missing=accept_missing,
            consequences=_adjustments_as_facts,
            **options,
        )

    def _decide(
        self,
        rule: Callable[[DecisionContext, VersionInvoices], Decision],
        week: DayLike,
        version: int,
        options: StepOptions,
    ) -> Step:
        return self._ledger.decide(lambda s: rule(s, _invoices(s, week, version)), **options)


def _adjustments_as_facts(decision: Decision, log: LogView, authorship: Authorship) -> Sequence[Event]:
    """`DLA_P_W` is how a statement takes them. They add to any that the week already has."""
    assert isinstance(decision, LeviesReallocated)
    stated = dict(log.facts(decision.days, variables=["DLA_P_W"]).select("scope", "value").iter_rows())
    rows = [
        (
            "DLA_P_W",
            code,
            midnight(decision.week),
            plain_text(Decimal(stated.get(code, 0)) + to_dollars(cents)),
            None,
            line,
        )
        for line, (code, cents) in enumerate(decision.adjustments.items(), 1)
    ]
    batches = (
        list(fact_batches(decision.stream, pl.DataFrame(rows, payloads.FACTS, orient="row"))) if rows else []
    )
    return log.store.document(hashlib.sha256(repr(rows).encode()).hexdigest()).record(batches, authorship)


@dataclass(frozen=True)
class RepaidAmounts:
    """A participant's payment that AEMO has had to give back under insolvency law (9.20.2)."""

    _ledger: OpenLedger

    def record(
        self, reference: str, participant: str, amount: Dollars, **options: Unpack[StepOptions]
    ) -> Step:
        """`at` is when AEMO was notified."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._ledger.decide(lambda s: repaid_amounts.record(s, *stated), **options)

    def levy(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        return self._ledger.decide(lambda s: repaid_amounts.raise_levy(s, as_code(reference)), **options)

    def collect(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Repay the operator from what has been drawn and received."""
        return self._ledger.decide(lambda s: repaid_amounts.collect(s, as_code(reference)), **options)


@dataclass(frozen=True)
class Penalties:
    _ledger: OpenLedger

    def record(
        self, reference: str, participant: str, amount: Dollars, **options: Unpack[StepOptions]
    ) -> Step:
        """`at` is when the Financial Penalty was issued, which ends the twelve months of 9.21.3(f)."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._ledger.decide(lambda s: penalties.issue(s, *stated), **options)

    def distribute(
        self, reference: str, *, accept_missing: bool = False, **options: Unpack[StepOptions]
    ) -> Step:
        return self._ledger.decide(
            lambda s: penalties.distribute(s, as_code(reference)), accept_missing=accept_missing, **options
        )
