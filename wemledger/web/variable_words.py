"""Says in words whom and what period a variable is for, which the end of its name abbreviates."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import Scope
from ledger.rules.reference import VariableInfo

_SCOPES = {
    Scope.GLOBAL: "the whole market",
    Scope.PARTICIPANT: "a participant",
    Scope.FACILITY: "a facility",
    Scope.NMI: "an NMI",
    Scope.CONTRACT: "a contract",
    Scope.ALLOCATION: "an allocation",
    Scope.TRANCHE: "a tranche",
    Scope.CONTINGENCY: "a contingency",
    Scope.CONTINGENCY_FACILITY: "a contingency/facility",
    Scope.FACILITY_SERVICE: "a facility/service",
    Scope.AWARD: "a SESSM Award",
    Scope.COMPONENT: "a storage component",
    Scope.LOSS_FACTOR_CODE: "a loss factor code",
}
# Each with an example of how its period is written.
_GRAINS = {
    Grain.DISPATCH_INTERVAL: ("Dispatch Interval", "2024-08-04T08:05"),
    Grain.TRADING_INTERVAL: ("Trading Interval", "2024-08-04T08:30"),
    Grain.DAY: ("Trading Day", "2024-08-04"),
    Grain.WEEK: ("Trading Week", "2024-08-04"),
    Grain.MONTH: ("month", "2024-08"),
    Grain.FINANCIAL_YEAR: ("Financial Year", "2024-07-01"),
    Grain.CAPACITY_YEAR: ("Capacity Year", "2023-10-01"),
}


def shape_in_words(variable: VariableInfo) -> str:
    grain = _GRAINS.get(Grain(variable.grain))
    return _SCOPES[Scope(variable.scope)] + (f", by {grain[0]}" if grain else "")


def how_to_ask(variable: VariableInfo) -> str:
    scope, grain = Scope(variable.scope), _GRAINS.get(Grain(variable.grain))
    whose = "Leave the scope empty" if scope is Scope.GLOBAL else f"The scope is the code of {_SCOPES[scope]}"
    when = f"The period is the start of a {grain[0]}, like {grain[1]}" if grain else "It has no period"
    return f"{whose}. {when}."
