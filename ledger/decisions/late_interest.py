"""Simple daily interest at the Bank Bill Rate on an amount paid late (WEM Rules 9.1.4 and 9.18.7)."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import pairwise

from ledger.rules.common.interest import DAYS_PER_YEAR


class BankBillRates:
    """The Bank Bill Rate of each day, and the interest that it gives."""

    def __init__(self, dated: Mapping[date, Fraction]) -> None:
        self._dated = sorted(dated.items())
        # The earliest day that was asked for and has no rate. Such a day accrues nothing.
        self.first_lacking: date | None = None

    def has_rate_on(self, day: date) -> bool:
        return bool(self._dated) and self._dated[0][0] <= day

    def accrual(self, first: date, end: date) -> Fraction:
        """The interest on one cent from `first` up to but excluding `end`."""
        if first >= end:
            return Fraction()
        if not self.has_rate_on(first):
            self.first_lacking = min(first, self.first_lacking or first)
        spans = pairwise([*self._dated, (date.max, Fraction())])
        days = ((rate, (min(end, until) - max(first, since)).days) for (since, rate), (until, _) in spans)
        # A negative rate charges nothing, and does not reward paying late.
        return sum((max(rate, Fraction()) * n for rate, n in days if n > 0), Fraction()) / DAYS_PER_YEAR

    def interest(self, cents: int, due: date, payments: Iterable[tuple[date, int]], until: date) -> Fraction:
        """The interest on what is unpaid each day. Payments are in order, and go to the principal first."""
        accrued = Fraction()
        for day, paid in (*payments, (until, cents)):
            if part := min(paid, cents):
                accrued += part * self.accrual(due, min(day, until))
                cents -= part
        return accrued


def nearest_cent(cents: Fraction) -> int:
    return math.floor(cents + Fraction(1, 2))
