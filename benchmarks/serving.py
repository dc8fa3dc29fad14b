"""Twenty readers of the HTTP API, alone and then during an ingest through it."""

import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx2

from benchmarks import deliveries, market
from benchmarks.measuring import Result, Setup
from infra.local_console import running_console
from wemledger import Ledger
from wemledger.demo.story import LEDGER_NAME, run_demo

_READERS, _ALONE_SECONDS = 20, 5


def _latencies(
    client: httpx2.Client, paths: list[str], meanwhile: Callable[[], object]
) -> tuple[list[float], int]:
    """And the number of errors."""
    done, latencies, statuses = Event(), list[float](), list[int]()

    def read(first: int) -> None:
        while not done.is_set():
            first += 1
            response = client.get(paths[first % len(paths)])
            statuses.append(response.status_code)
            latencies.append(response.elapsed.total_seconds())

    with ThreadPoolExecutor(_READERS) as readers:
        running = [readers.submit(read, n) for n in range(_READERS)]
        try:
            meanwhile()
        finally:
            done.set()
    return latencies, sum(status != 200 for status in statuses) + sum(
        bool(each.exception()) for each in running
    )


def run(setup: Setup) -> Iterator[Result]:
    week = run_demo(setup.folder / "demo", 1, lambda *_: None)[0][0].week
    nmis, database = setup.sized(20_000), setup.folder / "demo" / LEDGER_NAME
    upload = deliveries.write_meters(setup.folder / "upload.csv", 0, nmis, market.WEEK).read_bytes()
    with Ledger(database) as ledger:
        headers = {"Authorization": f"Bearer {ledger.tokens.create('benchmark', 'operator')}"}
    paths = [
        *("weeks", "audit", "deadlines", f"weeks/{week}/versions/1", f"weeks/{week}/amounts?version=1"),
        f"weeks/{week}/diff?before=0&after=1",
        f"explain?variable=ETDA_P_D&scope=COASTRETAIL&period={week}&version=1",
    ]
    with (
        running_console(database) as url,
        httpx2.Client(base_url=f"{url}/api/", headers=headers, timeout=300, trust_env=False) as client,
    ):
        alone, _ = _latencies(client, paths, lambda: Event().wait(_ALONE_SECONDS))
        busy, errors = _latencies(
            client, paths, lambda: client.post("documents", content=upload).raise_for_status()
        )

    def spread(latencies: list[float]) -> str:
        return (
            f"median {statistics.median(latencies):.2f} s and 95th percentile "
            f"{statistics.quantiles(latencies, n=20)[-1]:.2f} s"
        )

    detail = f"{len(busy):,} requests: {spread(busy)}, beside {spread(alone)} with no ingest"
    yield Result(
        f"errors of {_READERS} readers during an ingest of {nmis:,} NMIs", [errors], 0, True, detail, ""
    )
