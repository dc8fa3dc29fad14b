"""A calculated variable: its function, and all that is declared about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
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
