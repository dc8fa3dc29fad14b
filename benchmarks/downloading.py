"""Ingesting a month of AEMO's obligation quantities, beside a quarter of it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from benchmarks.measuring import Result, Setup, compare, run_python, seconds
from wemledger import Ledger

_QUANTITIES = ",".join(f"{block} DI{n}" for block in ("Stem Rcoq", "Rcoq") for n in range(1, 7))
_HEADER = f"Capacity Year,Trading Date,Facility Code,Component,Trading Interval,{_QUANTITIES},Extracted At"
_OPENS = datetime(2026, 10, 1, 8)
_INTERVALS = 31 * 48


def write_obligations(path: Path, facilities: int, intervals: int) -> Path:
    """Every fifth facility also has storage. Each row has quantities of its own, which is the slower case."""
    random, lines = Random(1), [_HEADER]
    for number in range(facilities):
        for kind in ("NIGS", "ESR")[: 1 + (number % 5 == 0)]:
            for step in range(intervals):
                start, day = _OPENS + timedelta(minutes=30 * step), _OPENS.date() + timedelta(step // 48)
                mw = ",".join([f"{random.uniform(0, 200):.3f}"] * 12)
                extracted = '"2026-11-09 08:32:07"' * (len(lines) == 1)
                code = f"PLANT_G{number}"
                lines.append(f'2026,"{day}","{code}","{code}_{kind}_01","{start}",{mw},{extracted}')
    path.write_text("\n".join([*lines, ""]))
    return path


def run(setup: Setup) -> Iterator[Result]:
    count, database = setup.sized(53), setup.folder / "obligations.db"
    month = write_obligations(setup.folder / "month.csv", count, _INTERVALS)
    quarter = write_obligations(setup.folder / "quarter.csv", count, _INTERVALS // 4)

    def ingest(path: Path) -> float:
        database.unlink(missing_ok=True)
        with Ledger(database) as ledger:
            return seconds(lambda: ledger.ingest(path))

    name = f"ingest a month of obligation quantities ({month.stat().st_size / 1e6:.0f} MB) / a quarter of it"
    yield compare(name, setup, lambda: ingest(month), lambda: ingest(quarter), at_most=4.8)
    database.unlink()
    gigabytes = run_python("-m", "wemledger", "ingest", month, "--db", database)[1]
    yield Result("peak memory of that ingest", [gigabytes], None, True, "", " GB")
