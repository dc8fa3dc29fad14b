"""The event that issues a version. Its fields are a stored format."""

from collections import Counter
from datetime import date
from functools import cached_property
from typing import Any

from ledger.event import Event
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.balance import Imbalance


def version_name(period: Period, version: int) -> str:
    return f"{period.label}:{version}"


class StatementIssued(Event):
    """Fixes a version of a week or a month. The payload holds its daily or monthly amounts."""

    topic = "statement-issued"
    schema_version = 3

    # The period's first day.
    week: date
    version: int
    cutoff: int
    rulebook: str
    edition: int
    engine_version: str
    issued_on: date
    settlement_date: date
    # By participant and line: what this version adds to those before it, in cents that the participant pays.
    invoices_cents: dict[str, dict[str, int]]
    rounding_account_cents: int
    accepted_missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]
    # Variable, code, day and unrounded dollars of each refund that later periods count towards a cap.
    carried: tuple[tuple[str, str, date, float], ...]
    # By participant, in cents that it pays. Small amounts from before and for later (9.18.6, 9.18.8),
    # and what earlier statements left unsettled (9.18.2(d)).
    brought_forward_cents: dict[str, int]
    carried_forward_cents: dict[str, int]
    outstanding_cents: dict[str, int]
    # The edition of the rules about money that gave those three, or 0 if none did.
    books_edition: int
    # The rejects that were open, whose data may be lacking.
    open_rejects: tuple[str, ...]

    @classmethod
    def upcast(cls, fields: dict[str, Any], schema: int) -> dict[str, Any]:
        if schema == 1:
            # It was written when no refund was calculated and no payment recorded.
            balances = ("brought_forward_cents", "carried_forward_cents", "outstanding_cents")
            return {
                **fields,
                "edition": 1,
                "books_edition": 0,
                "carried": (),
                "open_rejects": (),
                **{name: {} for name in balances},
            }
        return {**fields, "books_edition": 1} if schema == 2 else fields

    @cached_property
    def payable_cents(self) -> dict[str, int]:
        """What changes hands on the Settlement Date. Positive when the participant pays."""
        payable = Counter({code: sum(lines.values()) for code, lines in self.invoices_cents.items()})
        payable.update(self.brought_forward_cents)
        payable.subtract(self.carried_forward_cents)
        return {code: cents for code, cents in sorted(payable.items()) if cents}

    @property
    def period(self) -> Period:
        return Period.starting(self.week)

    @property
    def title(self) -> str:
        return f"version {self.version} of {self.period}"

    @property
    def summary(self) -> str:
        waiver = ", zeros accepted for missing inputs" if self.accepted_missing else ""
        return f"{self.title}, cut-off {self.cutoff}{waiver}"
