"""Builds the ledgers that the benchmarks share, each once."""

import os
import shutil
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from threading import Event

from kafka import KafkaProducer

from benchmarks import deliveries, market
from benchmarks.measuring import Setup, run_python
from infra.local_broker import running_broker
from wemledger import Ledger, NamedBytes

STANDARD_NMIS = 100_000
EARLIER_WEEKS = 52
# The earlier weeks have all the dispatch but few of the NMIs, or building the year would take hours.
_EARLIER_NMIS = 2_000
_DISPATCH_INTERVALS = 2016


def copy_of(source: Path, name: str) -> Path:
    """With its projections. The ledger is closed, so its one file is all of it."""
    return Path(shutil.copyfile(source, source.with_name(name)))


def with_register(setup: Setup, name: str) -> Path:
    with Ledger(setup.folder / name) as ledger:
        ledger.ingest(market.write_register(setup.folder / "register.csv"))
    return setup.folder / name


def customer_file(first: int, count: int, since: str = market.SINCE) -> NamedBytes:
    return NamedBytes("customers.csv", market.customers(first, count, since).write_csv().encode())


def stream(path: Path, documents: Sequence[bytes]) -> None:
    """Through Kafka. Each is recorded before the next is sent, as it is when they come minutes apart."""
    os.environ["WEMLEDGER_KAFKA_SESSION_SECONDS"] = "6"
    with running_broker() as brokers, Ledger(path) as ledger, ThreadPoolExecutor(1) as thread:
        producer, stop, consuming = KafkaProducer(bootstrap_servers=brokers), Event(), None
        try:
            for document in documents:
                position = ledger.position
                producer.send("dispatch", document, headers=[("actor", b"dispatch")], partition=0).get()
                consuming = consuming or thread.submit(ledger.streams.consume, brokers, "dispatch", stop=stop)
                while ledger.position == position:
                    assert not consuming.done(), consuming.result()
                    time.sleep(0.005)
        finally:
            stop.set()
            producer.close()


def deliver_week(setup: Setup, path: Path, nmis: int, *, is_streamed: bool = True) -> float:
    """Dispatch, and then a meter file for each day in no order. Gives the most gigabytes that one took."""
    if is_streamed:
        stream(path, deliveries.dispatch_documents(count=setup.sized(_DISPATCH_INTERVALS)))
    else:
        with Ledger(path) as ledger:
            ledger.ingest(deliveries.write_trading(setup.folder / "trading.csv"))
    return max(
        run_python("-m", "wemledger", "ingest", each, "--db", path)[1]
        for first in range(0, nmis, market.NMIS_IN_A_FILE)
        for each in deliveries.write_daily_meters(
            setup.folder, first, min(market.NMIS_IN_A_FILE, nmis - first)
        )
    )


@cache
def week_alone(setup: Setup, nmis: int, *, is_streamed: bool) -> tuple[Path, float]:
    """A ledger with only the standard week, not yet issued, and the peak memory of its ingest."""
    path = with_register(setup, f"alone-{nmis}-{is_streamed}.db")
    with Ledger(path) as ledger:
        for first in range(0, nmis, market.NMIS_IN_A_FILE):
            ledger.ingest(customer_file(first, min(market.NMIS_IN_A_FILE, nmis - first)))
    return path, deliver_week(setup, path, nmis, is_streamed=is_streamed)


def issue_and_pay(ledger: Ledger, week: date, version: int) -> None:
    statement = ledger.issue(week, version, accept_missing=True, reason="made-up data")
    receipts = (
        f"{week}-{version}-{each.participant},{each.participant},{week},{version},{each.payable},{each.due}T09:00"
        for each in statement.invoices
        if each.payable > 0
    )
    rows = "\n".join(["receipt,participant,week,version,amount,received_at", *receipts])
    ledger.ingest(NamedBytes("bank.csv", rows.encode()))
    ledger.payout(week, version)


@cache
def week_after_a_year(setup: Setup, nmis: int) -> Path:
    """Before it come 52 weeks. Each is issued and paid, and four weeks on is revised, adjusted and paid."""
    path, earlier = with_register(setup, "year.db"), min(nmis, _EARLIER_NMIS)
    weeks = [market.WEEK - timedelta(weeks=n) for n in range(setup.sized(EARLIER_WEEKS), 0, -1)]
    with Ledger(path) as ledger:
        ledger.ingest(customer_file(0, earlier))
        for number, week in enumerate(weeks):
            trading = deliveries.write_trading(setup.folder / "trading.csv", week)
            ledger.ingest([trading, *deliveries.write_daily_meters(setup.folder, 0, earlier, week)])
            issue_and_pay(ledger, week, 0)
            if number >= 4:
                revised = weeks[number - 4]
                ledger.ingest(NamedBytes("revision.csv", deliveries.revision(earlier, number, revised)))
                issue_and_pay(ledger, revised, 1)
        if nmis > earlier:
            ledger.ingest(customer_file(earlier, nmis - earlier, str(market.WEEK)))
    deliver_week(setup, path, nmis)
    return path
