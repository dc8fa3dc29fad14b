"""What a variable is: its scope and granularity, and for an input, the values that it may take."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from ledger.rules.calendar.market_time import Grain

SERVICES = {
    "CR": "Contingency Reserve Raise",
    "CL": "Contingency Reserve Lower",
    "RoCoF": "RoCoF Control Service",
    "RR": "Regulation Raise",
    "RL": "Regulation Lower",
}
# AEMO, the Economic Regulation Authority and the Coordinator of Energy exist without registration.
AEMO, ERA, COORDINATOR = MARKET_BODIES = ("IMOWA", "ERA", "COE")
# The value of a link or a class that has ended.
NONE = "none"
# In a fact file or a statement, it takes a value back.
WITHDRAWN = "withdrawn"
# The rulebooks that `RULEBOOK_G_D` can choose between.
WEEKLY_RULEBOOK, FIVE_MINUTE_RULEBOOK = "wem-2023-10", "wem-five-minute"


class Scope(StrEnum):
    GLOBAL = "G"
    PARTICIPANT = "P"
    FACILITY = "F"
    NMI = "N"
    CONTRACT = "C"
    ALLOCATION = "A"
    TRANCHE = "T"
    CONTINGENCY = "NC"
    CONTINGENCY_FACILITY = "FNC"
    FACILITY_SERVICE = "FE"
    AWARD = "SA"
    COMPONENT = "SCC"
    LOSS_FACTOR_CODE = "LF"


class Subject(Enum):
    """What an input is about, which decides the event that records it."""

    REGISTRATION = auto()
    LOSS_FACTORS = auto()
    TRADING = auto()
    DISPATCH = auto()
    CAPACITY = auto()
    MONTHLY_CAPACITY = auto()
    CONTRACTS = auto()
    FEES = auto()
    RATES = auto()
    LEVY = auto()
    TIMELINE = auto()
    SUPPLIED = auto()
    PUBLISHED = auto()


@dataclass(frozen=True)
class Number:
    unit: str
    lowest: float = -1e10
    highest: float = 1e10


@dataclass(frozen=True)
class Flag:
    pass


@dataclass(frozen=True)
class Day:
    pass


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]


@dataclass(frozen=True)
class Link:
    parent: Scope


Domain = Number | Flag | Day | Choice | Link


@dataclass(frozen=True)
class Variable:
    name: str
    scope: Scope
    grain: Grain
    meaning: str
    # The number in AEMO's formulation, which lacks some of what the WEM Rules require.
    equation: int | None
    clause: str


@dataclass(frozen=True)
class Input(Variable):
    subject: Subject
    domain: Domain
    # Holds from its day until the next dated value.
    standing: bool
    # The value when absent. None means that it is missing wherever a result depends on it.
    default: float | None
    # Read by the monthly rulebook alone. A later rulebook may calculate a variable of the same name.
    before_reform: bool


def shape_of(name: str) -> tuple[Scope, Grain]:
    """The scope and granularity that end a name such as `SCADA_F_DI`."""
    *_, scope, grain = name.split("_")
    return Scope(scope), Grain(grain)
