import os
import signal

import distributed

from benchmarks import market as generated
from benchmarks.deliveries import write_meters
from projections.settlement import shards
from tests.support.market import SINCE, T0, WEEK, channel_week, customer
from tests.support.random_market import NMIS, random_market
from wemledger import Ledger


def test_adding_nmis_up_in_shards_changes_no_amount_and_no_finding(empty, monkeypatch):
    rows, channels = random_market(1)
    gaps = (
        customer("8001000000", "RET"),
        customer("8001000009", "STRANGER"),
        f"N2P,{NMIS[2]},2024-07-03,GEN\nN2P,8003000001,{SINCE},RET",
    )
    empty.facts(*rows, *gaps, f"MS_N_I,{NMIS[1]},{T0},-3\nMSin_P_I,GEN,{T0},-1", supplied=True)
    empty.meter(
        *channels, *(channel_week(nmi, {T0: 1}) for nmi in ("8001000009", "8003000001", "8004000001"))
    )
    empty.meter(channel_week(NMIS[0], {T0: 7}, days=[0, 3]))
    empty.issue(0, accept_missing=True, reason="gaps")

    def results():
        ledger = empty.ledger
        trees = [
            ledger.explain(*cell, T0, terms=None)
            for cell in (("NTQ_P_I", "RET"), ("MS_N_I", NMIS[1]), ("CCQ_G_I", ""))
        ]
        statement = ledger.statement_file(WEEK, 0, "GEN").decode().splitlines()
        return ledger.amounts(WEEK), trees, sorted(line for line in statement if "_N_" in line)

    whole = results()
    empty.ledger.rebuild()
    monkeypatch.setattr(shards, "LARGE_MARKET_NMIS", 2)
    monkeypatch.setattr(shards, "SHARD_NMIS", 2)
    assert results() == whole
    assert {gap.variable for gap in whole[0].missing} >= {"MQ_CH_I", "CLASS_P_D", "TLF_N_D"}


class KillsItsWorker(distributed.WorkerPlugin):
    """The first worker to start a task dies in it."""

    def __init__(self, marker):
        self.marker = marker

    def transition(self, key, start, finish, **_):
        if finish == "executing" and not os.path.lexists(self.marker):
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(market, database, tmp_path):
    ledger, count = market.ledger, 9000
    customers = generated.customers(0, count)
    customers.write_csv(tmp_path / "customers.csv")
    market.facts(
        *(f"CLASS_P_D,{code},{SINCE},MP" for code in generated.PARTICIPANTS),
        f"FRTP_G_I,,{generated.WEEK}T08:00,50",
    )
    ledger.ingest([tmp_path / "customers.csv", write_meters(tmp_path / "meters.csv", 0, count)])
    for week in (WEEK, generated.WEEK):
        ledger.issue(week, 0, accept_missing=True, reason="no prices")
    local = ledger.amounts(generated.WEEK)
    ledger.rebuild()
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(tmp_path), **loopback
    ) as cluster:
        with cluster.get_client() as client:
            client.register_plugin(KillsItsWorker(tmp_path / "killed"))
        with Ledger(database, scheduler=cluster.scheduler_address) as spread:
            assert spread.amounts(generated.WEEK) == local
            assert (tmp_path / "killed").exists()
            verified = spread.verify()
            assert (verified.problems, verified.versions_replayed) == ((), 2)
            assert [each.missing for each in spread.status()] == [each.missing for each in ledger.status()]
