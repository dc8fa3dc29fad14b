"""Who and what is in the demo's market. Every name and figure is invented."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from random import Random

Fact = tuple[str, str, object, object]

WEEK = date(2024, 8, 4)
REGISTERED_ON = date(2023, 10, 1)
FINANCIAL_YEAR = date(2024, 7, 1)
RETAILERS = ("CITYRETAIL", "COASTRETAIL")
STATE_UTILITY = "STATEPOWER"
MARKET_FEE_RATE = 1.5934
_CUSTOMERS = 30


@dataclass(frozen=True)
class Plant:
    code: str
    owner: str
    facility_class: str
    capacity_mw: float
    offer_price: float
    credits_mw: float
    # None settles on SCADA.
    nmi: str | None


# In merit order.
PLANTS = (
    Plant("RIDGE_WF1", "WINDCO", "SSF", 220, -40, 45, "8002000001"),
    Plant("PLAINS_PV1", "SUNCO", "SSF", 140, -30, 18, "8002000002"),
    Plant("TIP_G1", "SUNCO", "NSF", 4, -20, 3, None),
    Plant("VALLEY_G1", STATE_UTILITY, "SF", 340, 42, 318, "8002000003"),
    Plant("VALLEY_G2", STATE_UTILITY, "SF", 230, 51, 211, None),
    Plant("PORT_CCG1", "GASCO", "SF", 330, 68, 305, "8002000004"),
    Plant("PORT_GT1", "GASCO", "SF", 260, 112, 240, "8002000005"),
    Plant("HILLS_GT1", "PEAKCO", "SF", 420, 245, 390, "8002000006"),
)


@dataclass(frozen=True)
class Customer:
    nmi: str
    retailer: str
    average_mw: float
    has_solar: bool


def customers(random: Random) -> list[Customer]:
    return [
        Customer(str(8001000001 + n), RETAILERS[n % len(RETAILERS)], random.uniform(3, 16), n % 5 == 0)
        for n in range(_CUSTOMERS)
    ]


def standing_facts(random: Random, loads: list[Customer]) -> Iterator[Fact]:
    for variable, scope, value in (*_registration(random, loads), *_capacity(random)):
        yield variable, scope, REGISTERED_ON, value
    yield "N2P", loads[0].nmi, date(2024, 8, 7), RETAILERS[1]
    for participant, requirement in ((STATE_UTILITY, 905), (RETAILERS[0], 215), (RETAILERS[1], 190)):
        yield "IRCR_P_M", participant, f"{WEEK:%Y-%m}", round(requirement * random.uniform(0.98, 1.02), 3)
    for variable, rate in (
        ("MFRATE_G_FY", MARKET_FEE_RATE),
        ("RFRATE_G_FY", 0.1624),
        ("CFRATE_G_FY", 0.0654),
    ):
        yield variable, "", FINANCIAL_YEAR, rate
    yield "GST_G_D", "", REGISTERED_ON, 0.1
    for month in range(7, 20):
        yield (
            "BBR_G_D",
            "",
            date(2024 + month // 12, month % 12 + 1, 1),
            round(random.uniform(0.04, 0.045), 5),
        )


def _registration(random: Random, loads: list[Customer]) -> Iterator[tuple[str, str, object]]:
    for participant in sorted({*RETAILERS, *(plant.owner for plant in PLANTS)}):
        yield "CLASS_P_D", participant, "MP"
    yield "CLASS_P_D", "GRIDCO", "NO"
    facilities = [("GRID_N1", "GRIDCO", "NTWK"), ("NOTIONAL", STATE_UTILITY, "NOTIONAL")]
    for code, owner, facility_class in facilities + [(p.code, p.owner, p.facility_class) for p in PLANTS]:
        yield "CLASS_F_D", code, facility_class
        yield "F2P", code, owner
        if facility_class != "NTWK":
            yield "TLF_F_D", code, round(random.uniform(0.97, 1.03), 4)
            yield "DLF_F_D", code, 1
    for plant in PLANTS:
        yield ("N2F", plant.nmi, plant.code) if plant.nmi else ("NOINTMETER", plant.code, 1)
        yield "COP_F_D", plant.code, 1
        yield "RoCoFRTC_F_D", plant.code, 0.1 if plant.owner == STATE_UTILITY else 2
    for load in loads:
        yield "N2P", load.nmi, load.retailer
        yield "TLF_N_D", load.nmi, round(random.uniform(0.99, 1.05), 4)
        yield "DLF_N_D", load.nmi, round(random.uniform(1.01, 1.08), 4)
    yield "RoCoFRTCRL_G_D", "", 0.25
    yield "C2P", "RESTART1", "PEAKCO"


def _capacity(random: Random) -> Iterator[tuple[str, str, object]]:
    yield "RCR_G_CY", "", 1310
    for plant in PLANTS:
        yield "CC_F_D", plant.code, plant.credits_mw
        yield "RCP_F_CY", plant.code, round(random.uniform(105_000, 150_000), 2)
    allocations = (
        ("VALLEY_G1", STATE_UTILITY, 318),
        ("PORT_CCG1", RETAILERS[0], 230),
        ("RIDGE_WF1", RETAILERS[1], 45),
    )
    for number, (facility, receiver, credits) in enumerate(allocations, 1):
        yield "A2F", f"ALLOC{number}", facility
        yield "A2PR", f"ALLOC{number}", receiver
        yield "CCAQ_A_D", f"ALLOC{number}", credits
