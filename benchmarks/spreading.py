"""Two Dask workers on this machine. That shows what sending work out costs, and not what more cores gain."""

from collections.abc import Iterator

import distributed

from benchmarks import jobs, ledgers
from benchmarks.measuring import Result, Setup, compare

_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def run(setup: Setup) -> Iterator[Result]:
    nmis = setup.sized(ledgers.STANDARD_NMIS)
    path = ledgers.copy_of(ledgers.week_alone(setup, nmis, is_streamed=False)[0], "spread.db")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(setup.folder), **_LOOPBACK
    ) as cluster:
        spread = jobs.replaying(path, scheduler=cluster.scheduler_address)

        def on_new_workers() -> float:
            # A worker keeps the last week that it read.
            with cluster.get_client() as client:
                client.restart()
                client.run(exec, "import projections.settlement.shards")
            return spread()

        yield compare(
            f"replay {nmis:,} NMIs on two workers / alone", setup, on_new_workers, jobs.replaying(path)
        )
