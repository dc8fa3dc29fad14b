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
from ledger.cash.defaults.version_invoices import PAYOUT_TIME, Round
from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.context import Setting
from ledger.decisions.decision import Decision
from ledger.documents import payloads
from ledger.documents.batches import fact_batches
from ledger.errors import RefusedError
from ledger.event import Authorship, Event
from ledger.rules.calendar.market_time import Grain, midnight, period_start
from ledger.rules.settlement.money import to_dollars
from projections.books.payout_report import Payout, describe_payout
from projections.books.steps import Step
from projections.facts.log_view import Snapshot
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
from wemledger.services.open_ledger import Desk, How


def _round(setting: Setting, week: DayLike, version: int) -> Round:
    return Round.find(setting.books, as_period(week), as_version(version))


def payout(
    desk: Desk, week: DayLike, version: int, at: TimeLike | None, actor: str | None, reason: str | None
) -> Payout:
    with desk.open_books() as setting:
        moment = _round(setting, week, version).payout_due if at is None else as_time(at, PAYOUT_TIME)
    step = desk.decide(lambda s: pay_out(s, _round(s, week, version)), at=moment, actor=actor, reason=reason)
    return replace(Defaults(desk).show(week, version), repeated=step.repeated, warnings=step.warnings)


@dataclass(frozen=True)
class Defaults:
    """What follows a short payment of one version's invoices."""

    _desk: Desk

    def show(self, week: DayLike, version: int) -> Payout:
        with self._desk.open_books() as setting:
            return describe_payout(_round(setting, week, version))

    def recover(self, week: DayLike, version: int, **how: Unpack[How]) -> Step:
        """Pay on what the defaulters have paid since the payout (9.20.5)."""
        return self._decide(after_default.recover, week, version, how)

    def levy(self, week: DayLike, version: int, **how: Unpack[How]) -> Step:
        """Raise and notify the Default Levy (9.20.6, 9.20.7)."""
        return self._decide(after_default.raise_levy, week, version, how)

    def distribute(self, week: DayLike, version: int, **how: Unpack[How]) -> Step:
        """Pay on the levy that has been received (9.20.9, 9.20.10)."""
        return self._decide(after_default.distribute_levy, week, version, how)

    def refund(self, week: DayLike, version: int, **how: Unpack[How]) -> Step:
        """Refund the levy from what the defaulters have paid since it was raised (9.20.12)."""
        return self._decide(after_default.refund_levy, week, version, how)

    def reallocate(self, year: DayLike, *, accept_missing: bool = False, **how: Unpack[How]) -> Step:
        """Share a Financial Year's levies by its whole energy (9.20.2C, 9.20.11). `year` is its 1 July."""
        first_day = as_day(year)
        if first_day != (start := period_start(Grain.FINANCIAL_YEAR, first_day)):
            raise RefusedError(
                f"a Financial Year is named by its first day: {first_day} is in that from {start}"
            )
        return self._desk.decide(
            lambda s: reallocation.reallocate(s, first_day),
            accept_missing=accept_missing,
            consequences=_adjustments_as_facts,
            **how,
        )

    def _decide(
        self, rule: Callable[[Setting, Round], Decision], week: DayLike, version: int, how: How
    ) -> Step:
        return self._desk.decide(lambda s: rule(s, _round(s, week, version)), **how)


def _adjustments_as_facts(decision: Decision, snapshot: Snapshot, authorship: Authorship) -> Sequence[Event]:
    """`DLA_P_W` is how a statement takes them. They add to any that the week already has."""
    assert isinstance(decision, LeviesReallocated)
    stated = dict(snapshot.facts(decision.days, variables=["DLA_P_W"]).select("scope", "value").iter_rows())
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
    return snapshot.store.document(hashlib.sha256(repr(rows).encode()).hexdigest()).record(
        batches, authorship
    )


@dataclass(frozen=True)
class RepaidAmounts:
    """A participant's payment that AEMO has had to give back under insolvency law (9.20.2)."""

    _desk: Desk

    def record(self, reference: str, participant: str, amount: Dollars, **how: Unpack[How]) -> Step:
        """`at` is when AEMO was notified."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._desk.decide(lambda s: repaid_amounts.record(s, *stated), **how)

    def levy(self, reference: str, **how: Unpack[How]) -> Step:
        return self._desk.decide(lambda s: repaid_amounts.raise_levy(s, as_code(reference)), **how)

    def collect(self, reference: str, **how: Unpack[How]) -> Step:
        """Repay the operator from what has been drawn and received."""
        return self._desk.decide(lambda s: repaid_amounts.collect(s, as_code(reference)), **how)


@dataclass(frozen=True)
class Penalties:
    _desk: Desk

    def record(self, reference: str, participant: str, amount: Dollars, **how: Unpack[How]) -> Step:
        """`at` is when the Financial Penalty was issued, which ends the twelve months of 9.21.3(f)."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._desk.decide(lambda s: penalties.issue(s, *stated), **how)

    def distribute(self, reference: str, *, accept_missing: bool = False, **how: Unpack[How]) -> Step:
        return self._desk.decide(
            lambda s: penalties.distribute(s, as_code(reference)), accept_missing=accept_missing, **how
        )
