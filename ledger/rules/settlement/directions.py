"""Which way money goes, in the words that people read: a participant pays it, or receives it.

Machine formats keep their signs. On an invoice a positive amount is paid by the participant, and in the
formulation's totals it is paid to the participant. Each function is named for the sign that it is given.
"""

from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

PAYS, RECEIVES = "pays", "receives"
_CENT = Decimal("0.01")


class Directed(NamedTuple):
    """As text it is "pays $1,234.50", "receives $1,234.50" or "$0.00"."""

    # Empty when the amount is zero.
    direction: str
    # To the cent, and never negative.
    dollars: Decimal

    def __str__(self) -> str:
        return f"{self.direction} ${self.dollars:,f}".lstrip()


def paid_by(amount: Decimal) -> Directed:
    """For an amount that is positive when the participant pays it, like an invoice's."""
    dollars = abs(amount).quantize(_CENT, ROUND_HALF_UP)
    return Directed("" if not dollars else PAYS if amount > 0 else RECEIVES, dollars)


def paid_to(amount: Decimal) -> Directed:
    """For an amount that is positive when the participant receives it, like `TOTAL_P_D` or a cause's."""
    return paid_by(-amount)
