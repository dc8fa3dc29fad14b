"""The standard week, in a ledger that has a year of weeks, versions, revisions and payments before it."""

from collections.abc import Iterator

from benchmarks import jobs, ledgers, market
from benchmarks.measuring import Result, Setup, compare, run_python
from benchmarks.revising import revise_and_explain
from wemledger import Ledger

_IMPORTS = "import polars, numpy, sqlalchemy, pydantic"


def run(setup: Setup) -> Iterator[Result]:
    nmis, week = setup.sized(ledgers.STANDARD_NMIS), market.WEEK
    year, (alone, _) = (
        ledgers.week_after_a_year(setup, nmis),
        ledgers.week_alone(setup, nmis, is_streamed=True),
    )
    among, by_itself = jobs.replaying(year), jobs.replaying(ledgers.copy_of(alone, "alone.db"))
    # The first replay stores the blocks that later ones read.
    among(), by_itself()
    yield compare("replay one week after 52 / alone", setup, among, by_itself, at_most=1.2)

    with Ledger(year) as ledger:
        ledger.issue(week, 0, accept_missing=True, reason="made-up data")
    yield from revise_and_explain(setup, year, "after 52 weeks")
    yield compare(
        "invoices, whole process / importing four libraries",
        setup,
        lambda: run_python("-m", "wemledger", "invoices", week, "--version", 0, "--db", year)[0],
        lambda: run_python("-c", _IMPORTS)[0],
        at_most=1.5,
    )
