"""Writes the demo's input files: a folder for each version, the parties and a mistake."""

import csv
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from pathlib import Path
from random import Random

from wemledger.demo import market, simulation
from wemledger.demo.market import Fact
from wemledger.demo.parties import party_rows

REVISED_NMI = "8001000002"
PARTIES_FILE = "parties.csv"
MISTAKEN_FILE = "mistake/fee-in-cents.csv"
_ESTIMATED_DAYS = (2, 3, 4)
_CORRECTED_NMI = "8001000007"
_PER_DAY = 48
# Each half hour's net generation in kWh, by NMI and calendar day.
MeterDays = dict[tuple[str, date], list[float]]


def write_inputs(folder: Path, seed: int) -> None:
    random = Random(seed)
    loads = market.customers(random)
    intervals = simulation.simulate(random, loads, market.WEEK)
    write_facts(folder / "0/1-standing.csv", market.standing_facts(random, loads))
    write_facts(folder / "0/2-trading.csv", simulation.trading_facts(random, intervals))
    write_facts(folder / "0/3-dispatch.csv", simulation.dispatch_facts(random, intervals))
    write_rows(folder / PARTIES_FILE, party_rows())

    actual = simulation.metered_kwh(random, intervals)
    # One meter could not be read for three days, and its substitute readings were too low.
    first_read = actual | {
        REVISED_NMI: [
            kwh * (0.4 if n // _PER_DAY in _ESTIMATED_DAYS else 1)
            for n, kwh in enumerate(actual[REVISED_NMI])
        ]
    }
    days = [market.WEEK + timedelta(n) for n in range(simulation.CALENDAR_DAYS)]
    substituted = [(REVISED_NMI, days[n]) for n in _ESTIMATED_DAYS]
    write_nem12(folder / "0/4-meters.csv", by_day(first_read, days), "20240813040000", substituted)
    revised = {key: kwh for key, kwh in by_day(actual, days).items() if key in substituted}
    write_nem12(folder / "1/meter-revision.csv", revised, "20240917040000")
    lower_rate = round(market.MARKET_FEE_RATE - 0.12, 4)
    write_facts(folder / "2/fee-change.csv", [("MFRATE_G_FY", "", market.FINANCIAL_YEAR, lower_rate)])
    in_cents = round(100 * market.MARKET_FEE_RATE, 2)
    write_facts(folder / MISTAKEN_FILE, [("MFRATE_G_FY", "", market.FINANCIAL_YEAR, in_cents)])
    write_facts(folder / "3/loss-factor.csv", [("DLF_N_D", _CORRECTED_NMI, market.FINANCIAL_YEAR, 1.0953)])


def write_rows(path: Path, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


def write_facts(path: Path, facts: Iterable[Fact]) -> None:
    rows = (
        (
            variable,
            scope,
            period.isoformat(timespec="minutes") if isinstance(period, datetime) else period,
            value,
        )
        for variable, scope, period, value in facts
    )
    write_rows(path, [("variable", "scope", "period", "value"), *rows])


def by_day(net_kwh: Mapping[str, list[float]], days: Sequence[date]) -> MeterDays:
    return {
        (nmi, day): readings[n * _PER_DAY : (n + 1) * _PER_DAY]
        for nmi, readings in net_kwh.items()
        for n, day in enumerate(days)
    }


def write_nem12(
    path: Path, net_kwh: MeterDays, sent_at: str, substituted: Collection[tuple[str, date]] = ()
) -> None:
    rows: list[Sequence[object]] = [(100, "NEM12", sent_at[:12], "DEMOMDA", "IMOWAE")]
    for nmi, keys in groupby(net_kwh, lambda key: key[0]):
        own = list(keys)
        for suffix, sign in (("B1", 1), ("E1", -1)):
            rows.append((200, nmi, "B1E1", 1, suffix, "", f"M{nmi[-6:]}", "kWh", 30, ""))
            for key in own:
                values = (f"{max(0, sign * kwh):.3f}" for kwh in net_kwh[key])
                quality = "S14" if key in substituted else "A"
                rows.append((300, f"{key[1]:%Y%m%d}", *values, quality, "", "", sent_at, ""))
    write_rows(path, [*rows, (900,)])
