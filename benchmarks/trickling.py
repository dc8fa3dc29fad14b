"""What many small documents, many revisions and many weeks cost. The market is small, so nothing hides it."""

import statistics
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from benchmarks import deliveries, jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare, seconds
from projections.log.stored_results import Kind
from wemledger import Ledger, NamedBytes

_NMIS, _PIECES, _REVISIONS, _WEEKS = 1000, 600, 120, 100
_DOCUMENTS_TIMED = 20


def _small_market(setup: Setup, name: str) -> Path:
    with Ledger(path := ledgers.with_register(setup, name)) as ledger:
        ledger.ingest(ledgers.customer_file(0, _NMIS))
    return path


def _facts(*rows: str) -> NamedBytes:
    return NamedBytes("facts.csv", "\n".join(["variable,scope,period,value", *rows]).encode())


def _pieces(setup: Setup, bulk: Path) -> Iterator[Result]:
    path, count = _small_market(setup, "pieces.db"), max(setup.sized(_PIECES), 3 * _DOCUMENTS_TIMED)
    documents = [NamedBytes("dispatch.csv", each) for each in deliveries.dispatch_documents(count=count)]
    new = ledgers.copy_of(path, "new.db")
    with Ledger(path) as ledger, Ledger(new) as empty:
        for each in documents[:-_DOCUMENTS_TIMED]:
            ledger.ingest(each)
        pairs = [
            (seconds(lambda: ledger.ingest(each)), seconds(lambda: empty.ingest(each)))  # noqa: B023
            for each in documents[-_DOCUMENTS_TIMED:]
        ]
        ledger.ingest(deliveries.write_daily_meters(setup.folder, 0, _NMIS))
    detail = "{:.3f} s beside {:.3f} s".format(*map(statistics.median, zip(*pairs, strict=True)))
    yield Result(
        f"ingest the {count}th dispatch document / the first", [a / b for a, b in pairs], 1.3, True, detail
    )
    name = f"a week that came in {count} pieces / in bulk"
    yield compare(f"issue {name}", setup, jobs.issuing(path), jobs.issuing(bulk), at_most=1.5)
    in_pieces, in_bulk = (
        jobs.verifying(jobs.issued_copy(each, f"issued-{each.name}")) for each in (path, bulk)
    )
    yield compare(f"verify {name}", setup, in_pieces, in_bulk, at_most=2)


def _revisions(setup: Setup, bulk: Path) -> Iterator[Result]:
    path, count = jobs.issued_copy(bulk, "revised.db"), setup.sized(_REVISIONS)
    with Ledger(path) as ledger:
        for number in range(count):
            at = f"{market.WEEK + timedelta(number % 7)}T{9 + number // 21:02}:30"
            documents = {
                "metering": NamedBytes("revision.csv", deliveries.revision(_NMIS, number, count=5)),
                "pricing": _facts(f"FRTP_G_I,,{at},{300 + number}"),
                "dispatch": _facts(f"SCADA_F_DI,{market.GENERATORS[number]},{at},9"),
            }
            actor = list(documents)[number % 3]
            ledger.ingest(documents[actor], actor=actor)
        ledger.issue(market.WEEK, 1)

    def diff(ledger: Ledger) -> None:
        assert len({each.position for each in ledger.diff(market.WEEK, 0, 1).causes} - {None}) == count

    def first_diff() -> float:
        jobs.forget(path, Kind.EFFECTS)
        return jobs.timed(path, diff)()

    replay = jobs.replaying(ledgers.copy_of(path, "replayed.db"))
    yield compare(f"diff naming all of {count} revisions / one replay", setup, first_diff, replay, at_most=30)
    yield compare("the same diff again / one replay", setup, jobs.timed(path, diff), replay, at_most=1)


def _weeks(setup: Setup) -> Iterator[Result]:
    path = ledgers.with_register(setup, "weeks.db")
    weeks = [date.fromisoformat(market.SINCE) + timedelta(weeks=n) for n in range(setup.sized(_WEEKS))]
    with Ledger(path) as ledger:
        for week in weeks:
            trading = pl.concat(market.interval_facts(week)).filter(
                pl.col("variable").str.starts_with("STEM")
            )
            ledger.ingest(NamedBytes("stem.csv", trading.write_csv().encode()))
            ledgers.issue_and_pay(ledger, week, 0)
    status, replay = jobs.timed(path, Ledger.status), jobs.replaying(path, weeks[-1])
    yield compare(f"status of {len(weeks)} settled weeks / one replay", setup, status, replay, at_most=10)


def run(setup: Setup) -> Iterator[Result]:
    with Ledger(bulk := _small_market(setup, "bulk.db")) as ledger:
        ledger.ingest(deliveries.write_trading(setup.folder / "trading.csv"))
        ledger.ingest(deliveries.write_meters(setup.folder / "meters.csv", 0, _NMIS))
    yield from _pieces(setup, bulk)
    yield from _revisions(setup, bulk)
    yield from _weeks(setup)
