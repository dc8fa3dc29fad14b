"""Every input that a fact may state, under its name in AEMO's formulation."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue import capacity, market, monthly, published
from ledger.rules.catalogue.declaring import Declare
from ledger.rules.catalogue.variables import Input, Number, Scope, Subject, Variable

# Starts the stored name of a value that stands in for a calculated variable.
SUPPLIED = "supplied:"
KEEPER = "KEEPER_G_X"
TOTALS_STATED = market.TOTALS_STATED


class _Catalogue(dict[str, Input]):
    def __missing__(self, name: str) -> Input:
        if not name.startswith(SUPPLIED):
            raise KeyError(name)
        return Declare(Subject.SUPPLIED)(name, Number(""), "Supplied", default=None, own_day=True)


INPUTS = _Catalogue(
    (declared.name, declared)
    for group in (
        market.registration,
        market.loss_factors,
        market.trading,
        market.dispatch,
        capacity.credits_and_prices,
        capacity.obligations,
        capacity.history,
        market.contracts,
        market.fees_and_rates,
        market.timeline,
        monthly.capacity,
        monthly.timeline,
        published.figures,
        published.failure_reasons,
    )
    for declared in group()
)
# Meter readings come from NEM12 and not from facts. Gaps in them are reported under this name.
METER_DATA = Variable("MQ_CH_I", Scope.NMI, Grain.TRADING_INTERVAL, "Interval meter readings", None, "8.4")
