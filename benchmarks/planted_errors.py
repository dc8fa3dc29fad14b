"""The errors that the trial of `check` plants in the demo's market, and the revisions that are no errors."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random

from wemledger.demo import market
from wemledger.demo.input_files import MeterDays
from wemledger.demo.market import Fact

Document = MeterDays | list[Fact]
_METERED = [plant.nmi for plant in market.PLANTS if plant.nmi]


@dataclass
class Week:
    """One clean week's data, to choose from."""

    random: Random
    first_day: date
    meters: MeterDays
    facts: list[Fact]

    def day(self) -> date:
        return self.first_day + timedelta(self.random.randint(1, 6))

    def customer(self) -> str:
        return self.random.choice(sorted({nmi for nmi, _ in self.meters} - {*_METERED}))

    def customer_day(self, change: Callable[[list[float]], list[float]]) -> MeterDays:
        key = self.customer(), self.day()
        return {key: change(self.meters[key])}

    def generator_day(self, factor: float) -> MeterDays:
        """Of one that ran."""
        ran = [key for key, kwh in self.meters.items() if key[0] in _METERED and sum(kwh) > 0]
        key = self.random.choice([each for each in ran if 0 < (each[1] - self.first_day).days < 7])
        return {key: _times(factor)(self.meters[key])}

    def one(self, variable: str, change: Callable[[float], object], since: date | None = None) -> list[Fact]:
        name, scope, period, value = self.random.choice([each for each in self.facts if each[0] == variable])
        return [(name, scope, since or period, change(float(str(value))))]

    def scada_day(self, change: Callable[[float], object]) -> list[Fact]:
        plant, day = self.random.choice([each.code for each in market.PLANTS if not each.nmi]), self.day()
        return [
            (name, scope, period, change(float(str(value))))
            for name, scope, period, value in self.facts
            if (name, scope) == ("SCADA_F_DI", plant)
            and isinstance(period, datetime)
            and period.date() == day
        ]

    def scaled_run(self, count: int, factor: float) -> MeterDays:
        start = self.random.randrange(48 - count)
        return self.customer_day(
            lambda day: [n * factor if 0 <= i - start < count else n for i, n in enumerate(day)]
        )

    def customer_week(self, factor: float) -> MeterDays:
        nmi = self.customer()
        return {key: _times(factor)(kwh) for key, kwh in self.meters.items() if key[0] == nmi}


def _times(factor: float) -> Callable[[list[float]], list[float]]:
    return lambda day: [each * factor for each in day]


def _transposed(value: float) -> str:
    whole, part = f"{value:.4f}".split(".")
    return f"{whole}.{part[0]}{part[2]}{part[1]}{part[3]}"


ERRORS: dict[str, Callable[[Week], Document]] = {
    "a meter day 1,000 times too large": lambda w: w.customer_day(_times(1000)),
    "a meter day 10 times too large": lambda w: w.customer_day(_times(10)),
    "a meter day 1,000 times too small": lambda w: w.customer_day(_times(0.001)),
    "a meter day counted twice": lambda w: w.customer_day(_times(2)),
    "a meter's week in the wrong unit": lambda w: w.customer_week(w.random.choice([1000, 0.001])),
    "one reading 100 times too large": lambda w: w.scaled_run(1, 100),
    "zeros for 2 to 12 hours": lambda w: w.scaled_run(w.random.randint(4, 24), 0),
    "a day's channels swapped": lambda w: w.customer_day(_times(-1)),
    "a day's readings two hours late": lambda w: w.customer_day(lambda day: day[-4:] + day[:-4]),
    "a generator's meter day wrong": lambda w: w.generator_day(w.random.choice([0, 0.5, 2, 10])),
    "a day's SCADA in MW": lambda w: w.scada_day(lambda mwh: round(mwh * 12, 3)),
    "a day's SCADA absent": lambda w: w.scada_day(lambda _: "withdrawn"),
    "a reference price's point or sign": lambda w: w.one(
        "FRTP_G_I", lambda n: round(n * w.random.choice([10, 0.1, -1]), 3)
    ),
    "a clearing price 100 times too large": lambda w: w.one("FEMCP_G_DI", lambda n: round(n * 100)),
    "a STEM price in cents": lambda w: w.one("STEMP_G_I", lambda n: round(n * 100)),
    "a loss factor's zero dropped": lambda w: w.one("DLF_N_D", lambda n: round(1 + (n - 1) * 10, 3), w.day()),
    "a loss factor's digits transposed": lambda w: w.one("DLF_N_D", _transposed, w.day()),
    "a fee rate's point": lambda w: w.one(
        "MFRATE_G_FY", lambda n: round(n * w.random.choice([0.1, 10, 100]), 5)
    ),
    "a bilateral position 10 times too large": lambda w: w.one("NBP_P_I", lambda n: n * 10),
    "a customer given to the wrong participant": lambda w: [
        ("N2P", w.customer(), w.day(), market.STATE_UTILITY)
    ],
}
REVISIONS: dict[str, Callable[[Week], Document]] = {
    "a meter day": lambda w: w.customer_day(_times(w.random.uniform(0.5, 1.5))),
    "a generator's meter day": lambda w: w.generator_day(w.random.uniform(0.95, 1.05)),
    "a loss factor": lambda w: w.one(
        "DLF_N_D", lambda n: round(n * w.random.uniform(0.97, 1.03), 4), w.day()
    ),
    "a fee rate": lambda w: w.one("MFRATE_G_FY", lambda n: round(n * w.random.uniform(0.8, 1.3), 4)),
    "a customer's retailer": lambda w: [("N2P", w.customer(), w.day(), w.random.choice(market.RETAILERS))],
}
