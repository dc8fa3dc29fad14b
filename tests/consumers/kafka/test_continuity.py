from random import Random

from consumers.kafka.broker.topics import Fetched
from consumers.kafka.inbound.continuity import Reading
from ledger.documents.events import Partition
from ledger.store.cursors import Cursor
from tests.consumers.kafka.model.cluster import Kafka
from tests.consumers.kafka.simulation.clients import Cluster
from tests.consumers.kafka.simulation.scheduler import Scheduler

PARTITION = Partition("facts", 0)


def test_a_cut_is_noticed_before_the_new_leader_is_reported():
    kafka = Kafka()
    log, cluster = kafka.make_topic("facts"), Cluster(kafka, Scheduler(Random(0)), ["facts"])
    log.append("1")
    (first,) = cluster.stored(PARTITION, 0, 1)
    reading = Reading(cluster, PARTITION, Cursor(1, 0, first.fingerprint), cluster.describe()["facts"], 0)
    assert reading.examine(Fetched([first], 1, 1)) is None
    log.truncate(0)
    log.append("1")
    log.append("2")
    assert "cut or replaced" in reading.examine(Fetched(cluster.stored(PARTITION, 1, 2), 2, 2)).cause
