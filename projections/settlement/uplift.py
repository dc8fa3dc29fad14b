"""The table of FCESS Uplift Payments that clause 9.10.3P has AEMO publish."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import SERVICES, Scope
from ledger.rules.settlement.money import to_millionths
from projections.settlement.replay import Replay


@dataclass(frozen=True)
class Uplift:
    facility: str
    period: str
    payment: Decimal
    # Each service's share of it, in the order of `SERVICES`.
    contingency_raise: Decimal
    contingency_lower: Decimal
    rocof: Decimal
    regulation_raise: Decimal
    regulation_lower: Decimal


def uplift_payments(replay: Replay) -> Iterator[Uplift]:
    if replay.rulebook.period_grain is Grain.MONTH:
        raise RefusedError("there was no FCESS uplift before the reform")
    amounts = [replay.calculation.value(f"FCESSUP{service}_F_DI") for service in ("", *SERVICES)]
    facilities, periods = (
        replay.inputs.codes(Scope.FACILITY),
        replay.inputs.grid.labels(Grain.DISPATCH_INTERVAL),
    )
    for row, column in np.argwhere(amounts[0]):
        yield Uplift(
            facilities[row], periods[column], *(to_millionths(each[row, column]) for each in amounts)
        )
