"""Simulates the demo's week: demand, weather, merit-order dispatch and trading."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random
from statistics import fmean

from ledger.rules.calendar.market_time import DAY_START, WEEK, midnight
from wemledger.demo.market import PLANTS, RETAILERS, STATE_UTILITY, Customer, Fact

# NEM12 runs midnight to midnight, so a Trading Week takes eight calendar days.
CALENDAR_DAYS = 8
_STEP = timedelta(minutes=5)
_STEPS_PER_INTERVAL = 6
_SMALL_CUSTOMERS_MW = 620
# For each service: its provider, the quantity enabled and a typical price.
_SERVICES = {
    "CR": ("PORT_GT1", 130, 24),
    "CL": ("VALLEY_G1", 60, 9),
    "RoCoF": ("VALLEY_G2", 900, 0.2),
    "RR": ("PORT_CCG1", 55, 30),
    "RL": ("PORT_CCG1", 55, 18),
}


@dataclass(frozen=True)
class Dispatch:
    start: datetime
    price: float
    output_mw: dict[str, float]
    # By NMI. Negative where rooftop solar exceeds the load.
    demand_mw: dict[str, float]


def simulate(random: Random, loads: list[Customer], week: date) -> list[list[Dispatch]]:
    """The Dispatch Intervals of each half hour."""
    steps, wind = [], 0.4
    for number in range(CALENDAR_DAYS * 288):
        start = midnight(week) + number * _STEP
        hour = start.hour + start.minute / 60
        wind = min(1.0, max(0.02, wind + 0.01 * (0.4 - wind) + random.gauss(0, 0.025)))
        sun = max(0.0, math.sin((hour - 7) / 10.5 * math.pi)) * random.uniform(0.8, 1)
        shape = 0.8 + 0.25 * math.exp(-((hour - 7.5) ** 2) / 4) + 0.55 * math.exp(-((hour - 18.5) ** 2) / 6)
        demand = {
            load.nmi: load.average_mw * (shape * random.uniform(0.9, 1.1) - 1.3 * sun * load.has_solar)
            for load in loads
        }
        unserved = sum(demand.values()) + _SMALL_CUSTOMERS_MW * (shape - 0.45 * sun)
        output, price = {}, 0.0
        for plant in PLANTS:
            available = plant.capacity_mw * {"RIDGE_WF1": wind, "PLAINS_PV1": sun}.get(plant.code, 1)
            output[plant.code] = min(available, unserved)
            unserved -= output[plant.code]
            price = plant.offer_price if output[plant.code] > 0 else price
        steps.append(Dispatch(start, round(price * random.uniform(1, 1.15), 2), output, demand))
    return [steps[n : n + _STEPS_PER_INTERVAL] for n in range(0, len(steps), _STEPS_PER_INTERVAL)]


def _in_week(intervals: list[list[Dispatch]]) -> Iterator[list[Dispatch]]:
    opens = intervals[0][0].start + DAY_START
    return (steps for steps in intervals if opens <= steps[0].start < opens + WEEK)


def dispatch_facts(random: Random, intervals: list[list[Dispatch]]) -> Iterator[Fact]:
    for steps in _in_week(intervals):
        yield "FRTP_G_I", "", steps[0].start, round(fmean(step.price for step in steps), 2)
        for step in steps:
            yield from (
                (variable, scope, step.start, value) for variable, scope, value in _results(random, step)
            )
    # The reading before the week sets its first runway.
    before = intervals[15][-1]
    yield from (
        ("SCADA_F_DI", code, before.start, round(mw / 12, 3)) for code, mw in before.output_mw.items()
    )


def _results(random: Random, step: Dispatch) -> Iterator[tuple[str, str, object]]:
    yield "FEMCP_G_DI", "", step.price
    for code, mw in step.output_mw.items():
        yield "SCADA_F_DI", code, round(mw / 12, 3)
    for service, (provider, quantity, price) in _SERVICES.items():
        yield f"F{service}price_G_DI", "", round(price * random.uniform(0.6, 1.6), 2)
        yield f"ESSEQ{service}_F_DI", provider, round(quantity * random.uniform(0.9, 1.1), 1)
        yield f"FPF{service}_F_DI", provider, 1
    yield "RoCoFreq_G_DI", "", 900
    yield "RoCoFreqmin_G_DI", "", 700
    if step.start.hour == 12:
        # At midday a gas turbine stays on only to hold reserve, and earns FCESS uplift.
        yield "EMCR_F_DI", "PORT_GT1", 40
        yield "LFAOPCR_F_DI", "PORT_GT1", 112
    if step.start.hour == 18 and step.start.weekday() == 2:
        # One evening a network limit calls for dearer output than the price pays for.
        yield "RTECQ_F_DI", "PORT_GT1", round(step.output_mw["PORT_GT1"] / 12, 3)
        yield "CRENT_F_DI", "PORT_GT1", 55
        yield "MOP_F_DI", "PORT_GT1", round(step.price + 55, 2)


def trading_facts(random: Random, intervals: list[list[Dispatch]]) -> Iterator[Fact]:
    for steps in _in_week(intervals):
        start = steps[0].start
        yield "STEMP_G_I", "", start, round(fmean(step.price for step in steps) * random.uniform(0.9, 1.1), 2)
        yield "SRSpayment_C_I", "RESTART1", start, 62.5
        for variable, seller, buyer, mwh in (
            ("STEMQ_P_I", STATE_UTILITY, RETAILERS[1], round(random.uniform(2, 12), 3)),
            ("NBP_P_I", "GASCO", RETAILERS[0], 45),
            ("NBP_P_I", "WINDCO", RETAILERS[1], 25),
        ):
            yield variable, seller, start, mwh
            yield variable, buyer, start, -mwh


def metered_kwh(random: Random, intervals: list[list[Dispatch]]) -> dict[str, list[float]]:
    """Each NMI's half-hourly net generation. A meter never quite agrees with SCADA."""
    net = {
        plant.nmi: [
            fmean(s.output_mw[plant.code] for s in steps) * random.uniform(497, 500) for steps in intervals
        ]
        for plant in PLANTS
        if plant.nmi
    }
    nmis = intervals[0][0].demand_mw
    return net | {nmi: [-500 * fmean(s.demand_mw[nmi] for s in steps) for steps in intervals] for nmi in nmis}
