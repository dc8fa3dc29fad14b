import json

from consumers.kafka.inbound.exactly_once import PartitionRecorder
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.documents.payloads import CHANNEL_DAY_KEY
from ledger.store.cursors import TopicIdentity
from projections.facts.revisions import in_force
from projections.log.entries import ALL_DAYS
from tests.support.market import T0
from wemledger.services.consume import LedgerDestination


def price(value, period=T0):
    return json.dumps({"variable": "FRTP_G_I", "period": period, "value": value})


def send(ledger, *values, **headers):
    """As one batch from Kafka, with no broker."""
    partition, recorder = (
        Partition("prices", 0),
        PartitionRecorder(LedgerDestination(ledger._opened), "g", "k"),
    )
    cursor = recorder.cursors.complete(partition.topic, TopicIdentity(), {0: 0})[0]
    messages = [
        Message(partition, offset, value.encode(), {"actor": "dispatch", **headers})
        for offset, value in enumerate(values, cursor.position)
    ]
    return [tally for _, tally in recorder.take(partition, cursor, messages, messages[-1].offset + 1)][-1]


def consume(ledger, *topics, group=None, **options):
    """Each test's group is its own, because a broker waits for a group's departed members."""
    names = [topic.name for topic in topics]
    return ledger.streams.consume(topics[0].brokers, names, group=group or names[0], until_idle=0, **options)


def prices(ledger, period=T0):
    return [each.value for each in ledger.history("FRTP_G_I", "", period)]


def everything_said(ledger):
    """Every fact and channel day ever recorded, and those in force, without where they came from."""
    log = ledger._log_as_at()
    tables = (
        log.fact_history(ALL_DAYS),
        log.facts(ALL_DAYS),
        log.meter_history(ALL_DAYS),
        in_force(log.meter_history(ALL_DAYS), CHANNEL_DAY_KEY),
    )
    return [
        sorted(table.drop("line", "position", "row", "offset", "reason").rows(), key=str) for table in tables
    ]


def logged(process, event):
    lines = (
        json.loads(line) for line in process.log.read_text().splitlines(keepends=True) if line.endswith("}\n")
    )
    return [line for line in lines if line["event"] == event]


def drain(ledger, kafka):
    """Consumes the mock broker's topic `facts`."""
    return ledger.streams.consume(kafka.address, "facts", until_idle=0)
