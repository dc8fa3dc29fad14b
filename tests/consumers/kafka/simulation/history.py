"""One seeded history: the real jobs on a SQLite ledger, against the model of Kafka.

In each round anything can happen. Then the faults stop, the jobs catch up, and the ledger is checked.
"""

import random
import shutil
from collections import Counter
from contextlib import suppress
from functools import partial

import pytest

from consumers import jobs
from consumers.kafka.broker import topic_reader, topic_writer
from consumers.kafka.inbound import continuity, idling, poll_loop
from consumers.kafka.outbound import publishing
from ledger.errors import StoreUnavailableError
from tests.consumers.kafka.model.cluster import Kafka
from tests.consumers.kafka.simulation import checks, clients
from tests.consumers.kafka.simulation.broker_events import OUT, BrokerEvents
from tests.consumers.kafka.simulation.scheduler import Job, Scheduler
from tests.consumers.kafka.simulation.upstream import PART_BYTES, TOPIC, Upstream
from wemledger import Ledger, StreamError
from wemledger.api.rejects import Rejects
from wemledger.api.streams import Streams
from wemledger.services.open_ledger import OpenLedger

ROUNDS, TURNS_PER_ROUND, MOST_TURNS_TO_SETTLE = 4, 500, 5000
# How often each happens in a round, on average.
SENDING = {"send": 12, "resend": 2, "finish_transaction": 5, "publish": 1.5}
FAULTS = {"go_down": 0.5, "lose_leader": 0.7, "change_leader": 2, "rebalance": 5, "add_partition": 0.4}
FAULTS |= {"expire": 1.5, "compact": 3, "truncate": 1.2, "remake_topic": 0.3, "remake_outbound_topic": 1}
HEALINGS, TURNS_OF_A_SLOW_ELECTION = 20, 100


def run_history(seed, first, folder, rounds=ROUNDS, turns=TURNS_PER_ROUND, compare=True):
    """Raises if the ledger is ever wrong. Returns the history, for its counts."""
    folder.mkdir()
    paths = [shutil.copy(first, folder / name) for name in ("ledger.db", "clean.db")]
    with Ledger(paths[0]) as ledger, Ledger(paths[1]) as clean, pytest.MonkeyPatch.context() as patch:
        history = History(seed, ledger, patch)
        try:
            history.settle()
            for _ in range(rounds):
                history.run_round(turns)
            if compare:
                history.compare_with(clean)
        except Exception as failure:
            failure.add_note(f"WEMLEDGER_TEST_HISTORY={seed} runs this history alone")
            raise
    shutil.rmtree(folder)
    return history


class History:
    def __init__(self, seed, ledger, patch):
        self.chance, self.ledger, self.counts = random.Random(seed), ledger, Counter()
        self.scheduler, self.kafka, self.group = Scheduler(self.chance), Kafka(), clients.Group()
        self.upstream = Upstream(self.kafka, self.chance)
        self.events = BrokerEvents(self.kafka, self.chance, ledger._opened.store, self.group)
        self._lost = set()
        self.scheduler.interpose(ledger._opened.store.engine.dialect)
        patch.setattr(
            topic_reader, "TopicReader", partial(clients.Reader, self.kafka, self.scheduler, self.group)
        )
        patch.setattr(topic_writer, "TopicWriter", partial(clients.Writer, self.kafka, self.scheduler))
        patch.setattr(publishing, "PART_BYTES", PART_BYTES)
        for module in (jobs, continuity, idling, poll_loop):
            patch.setattr(module, "time", self.scheduler)

    def _opened(self):
        """What a new process has: nothing in memory. The engine is shared, since it is slow to warm."""
        return OpenLedger(self.ledger._opened.store, self.ledger._opened.progress, None)

    def _consume(self, **options):
        """Gives why it stopped, if that was an alarm or an open transaction."""
        try:
            Streams(self._opened()).consume("model", TOPIC, actor="consumer", stop=self.scheduler, **options)
        except StreamError as stopped:
            assert "rejects dismiss" in str(stopped) or "open transaction" in str(stopped), stopped
            return str(stopped)
        return None

    def _project(self, **options):
        Streams(self._opened()).project(stop=self.scheduler, **options)

    def _relay(self, **options):
        Streams(self._opened()).relay("model", OUT, stop=self.scheduler, **options)

    def _dismiss_alarms(self):
        rejects = Rejects(self._opened())
        with suppress(StoreUnavailableError):
            for each in rejects.list():
                if checks.is_alarm(each):
                    rejects.dismiss(each.id, reason="seen", actor="operator")

    def run_round(self, turns):
        self.events.begin_round()
        works = [
            *[("consume", self._consume, 8)] * self.chance.randint(1, 3),
            *[("project", partial(self._project, follow=True), 0.3)] * 2,
            ("relay", partial(self._relay, follow=True), 1.5),
            ("dismiss", self._dismiss_alarms, 1.5),
        ]
        running = [Job(name, work) for name, work, _ in works]
        # Jobs must live long in some rounds, to meet what happens under them.
        self.scheduler.is_faulty, self.scheduler.harshness = True, self.chance.choice([0.5, 1, 4, 16])
        for _ in range(turns):
            self._let_things_happen()
            (slot,) = self.chance.choices(range(len(works)), [share for *_, share in works])
            if running[slot].dead:
                running[slot] = Job(*works[slot][:2])
            self.scheduler.run_turn(running[slot])
        self.scheduler.is_faulty = False
        self.events.heal()
        for job in running:
            job.is_stopping = True
            self._finish(job)
        self.settle()
        alarms = checks.alarms_in(self.ledger)[self.counts["alarms"] :]
        self.counts["alarms"] += len(alarms)
        self.events.losses.check_alarms(alarms)
        self.upstream.settled = checks.check_each_message(
            self.ledger, self.upstream.sent, self.events.losses, self._lost
        )

    def _let_things_happen(self):
        for owner, rates in ((self.upstream, SENDING), (self.events, FAULTS | {"heal": HEALINGS})):
            for name, rate in rates.items():
                if self.chance.random() < rate / TURNS_PER_ROUND:
                    self.counts[name] += getattr(owner, name)() is not False

    def _finish(self, job):
        for turn in range(MOST_TURNS_TO_SETTLE):
            if job.dead:
                return
            if turn == TURNS_OF_A_SLOW_ELECTION:
                self.events.heal()
            self.scheduler.run_turn(job)
        raise AssertionError(f"{job.name} does not end")

    def settle(self):
        """Consumes until that ends well, which it must not while a transaction holds messages back."""
        self.group.end_sessions()
        stops = []
        if self.chance.random() < 0.3:
            self.events.change_leader()
        while len(stops) < 20:
            self._finish(Job("consume", lambda: stops.append(self._consume(until_idle=2.5))))
            held_up = [log for log in self.events.logs if log.last_stable < log.end]
            if not stops[-1]:
                assert not held_up, "`--until-idle` ended well with messages unread"
                self._dismiss_alarms()
                return
            if "open transaction" in stops[-1]:
                assert held_up, stops
                for log in held_up:
                    for transaction in log.open_transactions:
                        log.finish(transaction, abort=self.chance.random() < 0.4)
            self._dismiss_alarms()
        raise AssertionError(f"the consumer does not catch up: {stops}")

    def compare_with(self, clean):
        for name, work in (("project", self._project), ("relay", self._relay)):
            self._finish(Job(name, work))
        checks.check_against_clean_run(self.ledger, clean, self.upstream.settled)
        checks.check_announcements(self.kafka)
        self.counts.update(recorded=len(self.upstream.settled), lost=len(self._lost))
