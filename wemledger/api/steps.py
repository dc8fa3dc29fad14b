"""What every call that takes a step about money or a notice has in common."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import TypedDict

from ledger.decisions.context import DecisionContext
from projections.books.steps import Step
from wemledger.api.arguments import AsAt, TimeLike, as_author, as_position_or_time, as_time
from wemledger.services.decide import FirstRule, Rule, StepRequest, decide
from wemledger.services.open_ledger import OpenLedger


class StepOptions(TypedDict, total=False):
    """The options that every step takes. `at` is its business time, and defaults to now."""

    at: TimeLike | None
    # Take the step although its deadline has passed. It needs a reason.
    late: bool
    # Give the step that would be taken, and record nothing.
    dry_run: bool
    actor: str | None
    reason: str | None


def step_request(
    *,
    at: TimeLike | None = None,
    late: bool = False,
    dry_run: bool = False,
    actor: str | None = None,
    reason: str | None = None,
    accept_missing: bool = False,
) -> StepRequest:
    return StepRequest(as_time(at), as_author(actor, reason), late, accept_missing, dry_run)


@dataclass(frozen=True)
class StepCalls:
    """A group of calls, each of which records a decision."""

    _ledger: OpenLedger

    @property
    def _opened(self) -> OpenLedger:
        return self._ledger

    def _take(self, rule: Rule, options: StepOptions, first: FirstRule | None = None) -> Step:
        return decide(self._ledger, rule, step_request(**options), first=first)

    def _books(
        self, as_at: AsAt | None, at: datetime | None = None
    ) -> AbstractContextManager[DecisionContext]:
        return self._ledger.open_books(at, as_at=as_position_or_time(as_at))
