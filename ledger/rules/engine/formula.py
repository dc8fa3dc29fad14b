"""A calculated variable: its function, and all that is declared about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from numpy.typing import NDArray

from ledger.rules.catalogue.variables import Variable
from ledger.rules.engine.operands import Operands

Compute = Callable[[Operands], NDArray[Any]]


@dataclass(frozen=True)
class Formula(Variable):
    unit: str
    compute: Compute
    # For a formula that the registry builds, whose source would not show its terms.
    text: str = ""
    # For a sum over NMIs: each NMI's term, and the link to what it is added to.
    nmi_terms: Compute | None = None
    nmi_link: str = ""
    # It rests on other participants' data. So a statement gives its value and not its working,
    # and a participant's own ledger takes it as supplied.
    is_market_wide: bool = False
    # A facility flag. Where it is set, the value concerns only the owners of such facilities.
    only_for: str = ""
    # In a week where it changes: the formula before a day, that day, and the formula from then on.
    changeover: tuple[Formula | None, date, Formula | None] | None = None

    def on(self, day: date) -> Formula | None:
        """The formula of that Trading Day. None if its rulebook has none."""
        if not self.changeover:
            return self
        before, first_day, after = self.changeover
        own = before if day < first_day else after
        return own and own.on(day)
