"""A seeded trial of `check`: errors are planted one at a time in clean weeks, and then retracted."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from random import Random

from benchmarks.measuring import Result, Setup
from benchmarks.planted_errors import ERRORS, REVISIONS, Document, Week
from wemledger import Finding, Ledger
from wemledger.demo import market, simulation
from wemledger.demo.input_files import by_day, write_facts, write_nem12

_MARKETS, _WEEKS, _OF_EACH_KIND = 5, 3, 2
_LIMITS = (("PRICEMAX_G_D", 738), ("PRICEMIN_G_D", -1000))


def _record(ledger: Ledger, folder: Path, document: Document) -> tuple[int, ...]:
    path = folder / "document.csv"
    write_facts(path, document) if isinstance(document, list) else write_nem12(
        path, document, "20241001040000"
    )
    return ledger.ingest(path, again=True).files[0].positions


def _open(ledger: Ledger, week: Week) -> list[Finding]:
    return [each for each in ledger.check(week.first_day) if each.is_open]


def _clean_weeks(ledger: Ledger, folder: Path, random: Random) -> Iterator[Week]:
    """Each is issued before the next is recorded."""
    loads = market.customers(random)
    standing = [
        *market.standing_facts(random, loads),
        *((name, "", market.REGISTERED_ON, n) for name, n in _LIMITS),
    ]
    _record(ledger, folder, standing)
    for number in range(_WEEKS):
        first_day = market.WEEK + timedelta(weeks=number)
        if number:
            ledger.issue(first_day - timedelta(weeks=1), 0)
        intervals = simulation.simulate(random, loads, first_day)
        facts = [*simulation.trading_facts(random, intervals), *simulation.dispatch_facts(random, intervals)]
        days = [first_day + timedelta(n) for n in range(simulation.CALENDAR_DAYS)]
        meters = by_day(simulation.metered_kwh(random, intervals), days)
        for document in (facts, meters):
            _record(ledger, folder, document)
        yield Week(random, first_day, meters, [*standing, *facts])


def _outcomes(ledger: Ledger, folder: Path, week: Week, document: Document, known: set[str]) -> Counter[str]:
    positions = _record(ledger, folder, document)
    found = [each for each in _open(ledger, week) if each.id not in known]
    ledger.retract(positions, reason="the trial")
    is_serious, is_traced = any(e.is_serious for e in found), any(e.position in positions for e in found)
    return Counter(tried=1, found=int(bool(found)), serious=int(is_serious), traced=int(is_traced))


def run(setup: Setup) -> Iterator[Result]:
    by_kind: dict[str, Counter[str]] = {name: Counter() for name in (*ERRORS, *REVISIONS)}
    clean: Counter[str] = Counter()
    for seed in range(setup.sized(_MARKETS)):
        with Ledger(setup.folder / f"trial-{seed}.db") as ledger:
            for week in _clean_weeks(ledger, setup.folder, Random(seed)):
                found = _open(ledger, week)
                clean.update(tried=1, found=int(bool(found)), serious=int(any(e.is_serious for e in found)))
            for name, make in [*ERRORS.items(), *REVISIONS.items()] * _OF_EACH_KIND:
                by_kind[name] += _outcomes(
                    ledger, setup.folder, week, make(week), {each.id for each in found}
                )
    totals = {
        "planted errors that draw a finding": sum((by_kind[name] for name in ERRORS), Counter[str]()),
        "false alarms in clean weeks": clean,
        "false alarms on sound revisions": sum((by_kind[name] for name in REVISIONS), Counter[str]()),
    }
    for name, counts in (*totals.items(), *((f"  {name}", by_kind[name]) for name in ERRORS)):
        detail = ", ".join(f"{counts[each]} {each}" for each in ("tried", "found", "serious", "traced"))
        yield Result(name, [100 * counts["found"] / counts["tried"]], None, False, detail, "%")
