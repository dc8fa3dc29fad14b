import os
import random
import signal
import time

import pytest

from tests.support.market import T0, WEEK, Market, channel_week, customer, intervals, nem12
from tests.support.seeded import LENGTH, SEED
from tests.support.servers import running_postgresql, wait_until
from tests.support.streams import everything_said, logged, price
from wemledger import Ledger

PARTITIONS = 4
KILLS_BETWEEN_CHECKS = 10
NMIS = [f"800100000{n}" for n in range(PARTITIONS)]


@pytest.fixture(autouse=True)
def longer_sessions(short_sessions, monkeypatch):
    """Four busy processes on two cores would miss a one-second session."""
    if "WEMLEDGER_TEST_BROKERS" not in os.environ:
        monkeypatch.setenv("WEMLEDGER_KAFKA_SESSION_SECONDS", "2")


@pytest.fixture(params=["sqlite", "postgresql"])
def server(request):
    """One of its own, because it is crashed."""
    if request.param == "sqlite":
        yield None
        return
    with running_postgresql() as started:
        yield started


class Upstream:
    """Each partition revises facts of its own, so the order between partitions does not matter."""

    def __init__(self, topic, clean, chance):
        self.topic, self.clean, self.chance = topic, clean, chance
        self.sent, self.bad, self.serial = [], 0, 0

    def send(self):
        chance, self.serial = self.chance, self.serial + 1
        partition, kind = chance.randrange(PARTITIONS), chance.random()
        starts = intervals(T0, 24, 420)[partition::PARTITIONS]
        if kind < 0.1:
            self.bad += 1
            self.topic.send(b"\xff\x00" + chance.randbytes(40), partition=partition)
            return
        if kind < 0.3 and self.sent:
            value, partition, headers = chance.choice(self.sent)
        else:
            readings = channel_week(NMIS[partition], {starts[0]: self.serial}, days=range(2))
            value = nem12(readings) if kind < 0.4 else price(self.serial, chance.choice(starts))
            headers = {"actor": chance.choice("ab")} | (
                {"id": str(self.serial)} if chance.random() < 0.5 else {}
            )
            self.sent.append((value, partition, headers))
            self.clean.ingest(value)
        self.topic.send(value, partition=partition, **headers)


@pytest.mark.parametrize("kills", [4 * LENGTH, pytest.param(100, marks=pytest.mark.soak)])
def test_the_ledger_equals_a_clean_run_whatever_is_killed(server, new_topic, launch, tmp_path, kills):
    database, chance = server.new_database() if server else tmp_path / "ledger.db", random.Random(SEED)
    topic = new_topic(PARTITIONS)
    jobs = [("consume", *topic.options, "--group", topic.name)] * 2 + [("project", "--follow")] * 2
    with Ledger(database) as ledger, Ledger(tmp_path / "clean.db") as clean:
        by_hand, upstream = Market(ledger, tmp_path), Upstream(topic, Market(clean, tmp_path), chance)
        for market in (by_hand, upstream.clean):
            market.register()
            market.facts(*(customer(nmi, "RET") for nmi in NMIS))
        running = [launch(*job, "--db", database) for job in jobs]
        for kill in range(1, kills + 1):
            victim = chance.choice([0, 0, 1, 1, 2, 3])
            # Most kills wait until the victim is at work, since one during start-up proves little.
            if chance.random() < 0.9:
                wait_until(lambda v=victim: logged(running[v], "assigned" if v < 2 else "started"))
            for _ in range(chance.randint(5, 25)):
                upstream.send()
            for market in (by_hand, upstream.clean):
                market.facts(f"SCADA_F_DI,G1,{T0},{kill}")
            for _ in range(chance.randint(1, 3)):
                upstream.send()
            time.sleep(chance.random() * 0.1)
            assert [each.poll() for each in running] == [None] * len(jobs), [
                each.log.read_text() for each in running
            ]
            running[victim].kill()
            assert running[victim].wait() == -signal.SIGKILL
            running[victim] = launch(*jobs[victim], "--db", database)
            if server and kill % 4 == 2:
                upstream.send()
                server.crash()
                upstream.send()
                time.sleep(chance.random())
                server.start()
            if kill % KILLS_BETWEEN_CHECKS == 0 or kill == kills:
                check(ledger, clean, upstream.bad)
    where = f"PostgreSQL, which crashed {(kills + 2) // 4} times" if server else "SQLite"
    print(f"{kills} real kills and {upstream.serial} messages, on {where}")


def check(ledger, clean, bad):
    expected = everything_said(clean)
    wait_until(lambda: everything_said(ledger) == expected and len(ledger.rejects.list()) == bad, 120)
    wait_until(lambda: ledger.drafts(WEEK) and ledger.drafts(WEEK)[0].current_to == ledger.position, 120)
    assert {row for day in ledger.drafts(WEEK) for row in day.rows} == set(clean.amounts(WEEK).rows)
    assert (everything_said(ledger), ledger.verify().problems) == (expected, ())
