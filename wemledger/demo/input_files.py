"""Writes the demo's input files: a folder for each version."""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from wemledger.demo import market, simulation
from wemledger.demo.market import Fact

REVISED_NMI = "8001000002"
_ESTIMATED_DAYS = (2, 3, 4)
_CORRECTED_NMI = "8001000007"
_PER_DAY = 48


def write_inputs(folder: Path, seed: int) -> None:
    random = Random(seed)
    loads = market.customers(random)
    intervals = simulation.simulate(random, loads)
    _write_facts(folder / "0/1-standing.csv", market.standing_facts(random, loads))
    _write_facts(folder / "0/2-trading.csv", simulation.trading_facts(random, intervals))
    _write_facts(folder / "0/3-dispatch.csv", simulation.dispatch_facts(random, intervals))

    actual = simulation.metered_kwh(random, intervals)
    # One meter could not be read for three days, and its substitute readings were too low.
    first_read = actual | {
        REVISED_NMI: [
            kwh * (0.4 if n // _PER_DAY in _ESTIMATED_DAYS else 1)
            for n, kwh in enumerate(actual[REVISED_NMI])
        ]
    }
    _write_nem12(
        folder / "0/4-meters.csv", first_read, range(simulation.CALENDAR_DAYS), "20240813040000", REVISED_NMI
    )
    _write_nem12(
        folder / "1/meter-revision.csv", {REVISED_NMI: actual[REVISED_NMI]}, _ESTIMATED_DAYS, "20240917040000"
    )
    lower_rate = round(market.MARKET_FEE_RATE - 0.12, 4)
    _write_facts(folder / "2/fee-change.csv", [("MFRATE_G_FY", "", market.FINANCIAL_YEAR, lower_rate)])
    _write_facts(folder / "3/loss-factor.csv", [("DLF_N_D", _CORRECTED_NMI, market.FINANCIAL_YEAR, 1.0953)])


def _write_rows(path: Path, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


def _write_facts(path: Path, facts: Iterable[Fact]) -> None:
    rows = (
        (
            variable,
            scope,
            period.isoformat(timespec="minutes") if isinstance(period, datetime) else period,
            value,
        )
        for variable, scope, period, value in facts
    )
    _write_rows(path, [("variable", "scope", "period", "value"), *rows])


def _write_nem12(
    path: Path, net_kwh: dict[str, list[float]], days: Sequence[int], sent_at: str, substituted_nmi: str = ""
) -> None:
    rows: list[Sequence[object]] = [(100, "NEM12", sent_at[:12], "DEMOMDA", "IMOWAE")]
    for nmi, readings in net_kwh.items():
        for suffix, sign in (("B1", 1), ("E1", -1)):
            rows.append((200, nmi, "B1E1", 1, suffix, "", f"M{nmi[-6:]}", "kWh", 30, ""))
            for day in days:
                values = (
                    f"{max(0, sign * kwh):.3f}" for kwh in readings[day * _PER_DAY : (day + 1) * _PER_DAY]
                )
                quality = "S14" if nmi == substituted_nmi and day in _ESTIMATED_DAYS else "A"
                rows.append(
                    (300, f"{market.WEEK + timedelta(day):%Y%m%d}", *values, quality, "", "", sent_at, "")
                )
    _write_rows(path, [*rows, (900,)])
