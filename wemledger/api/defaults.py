"""The calls for what follows a Payment Default."""

from collections.abc import Callable
from typing import Unpack

from ledger.cash.defaults import after_default
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from projections.books.payout_report import Payout, describe_payout
from projections.books.steps import Step
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    as_financial_year,
    as_period,
    as_version,
)
from wemledger.api.proposable import proposable
from wemledger.api.steps import StepCalls, StepOptions, step_request
from wemledger.services.reallocate import reallocate_levies


def _invoices(context: DecisionContext, week: DayLike, version: int) -> VersionInvoices:
    return VersionInvoices.find(context.books, as_period(week), as_version(version))


class Defaults(StepCalls):
    """The steps that follow when a version's invoices are not paid in full."""

    def show(self, week: DayLike, version: int, *, as_at: AsAt | None = None) -> Payout:
        """Return a version's payout, with who was short-paid and what they have had since."""
        with self._books(as_at) as context:
            return describe_payout(_invoices(context, week, version))

    @proposable("defaults.recover")
    def recover(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Pass what the defaulters have paid since the payout to those who were short-paid (9.20.5)."""
        return self._decide(after_default.recover, week, version, options)

    @proposable("defaults.levy")
    def levy(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Raise the Default Levy for what is still unpaid, and record its notice (9.20.6, 9.20.7)."""
        return self._decide(after_default.raise_levy, week, version, options)

    @proposable("defaults.distribute")
    def distribute(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Pass the levy received to those who were short-paid (9.20.9, 9.20.10)."""
        return self._decide(after_default.distribute_levy, week, version, options)

    @proposable("defaults.refund")
    def refund(self, week: DayLike, version: int, **options: Unpack[StepOptions]) -> Step:
        """Refund the levy from what the defaulters have paid since it was raised (9.20.12)."""
        return self._decide(after_default.refund_levy, week, version, options)

    def reallocate(
        self, year: DayLike, *, accept_missing: bool = False, **options: Unpack[StepOptions]
    ) -> Step:
        """Share a Financial Year's levies again by its energy (9.20.2C, 9.20.11). `year` is its 1 July."""
        return reallocate_levies(
            self._ledger, as_financial_year(year), step_request(accept_missing=accept_missing, **options)
        )

    def _decide(
        self,
        rule: Callable[[DecisionContext, VersionInvoices], Decision],
        week: DayLike,
        version: int,
        options: StepOptions,
    ) -> Step:
        return self._take(
            lambda context: rule(context, _invoices(context, week, version)),
            options,
            lambda context: after_default.correct_interest(context, _invoices(context, week, version)),
        )
