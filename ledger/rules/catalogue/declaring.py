"""How an input is declared, and the ranges that inputs share."""

from dataclasses import dataclass

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import Domain, Flag, Input, Number, Subject, shape_of

# The bounds are far outside any real value. They catch a slip of unit, and keep sums exact to nine decimals.
DOLLARS = Number("$")
PRICE = Number("$/MWh", -1e6, 1e6)
SERVICE_PRICE = Number("$/MW", -1e6, 1e6)
CAPACITY_PRICE = Number("$/MW", 0, 1e8)
FEE_RATE = Number("$/MWh", 0, 1e3)
MWH = Number("MWh", -1e6, 1e6)
SIGNED_MW = Number("MW", -1e5, 1e5)
MW = Number("MW", 0, 1e5)
MW_OR_MWS = Number("MW or MWs", 0, 1e6)
LOSS_FACTOR = Number("factor", 0.1, 5)
HZ_PER_S = Number("Hz/s", 0, 1e3)
FLAG = Flag()


@dataclass(frozen=True)
class Declare:
    subject: Subject
    before_reform: bool = False

    def __call__(
        self,
        name: str,
        domain: Domain,
        meaning: str,
        clause: str = "",
        *,
        shape: str | None = None,
        default: float | None = 0,
        own_day: bool = False,
        equation: int | None = None,
    ) -> Input:
        scope, grain = shape_of(shape or name)
        standing = grain is Grain.DAY and not own_day
        absent = default if isinstance(domain, Number | Flag) else None
        described = name, scope, grain, meaning, equation, clause
        return Input(*described, self.subject, domain, standing, absent, self.before_reform)
