"""Streams carry on from ledgers that earlier releases stored.

Each consumed `facts` as `topics_as_they_were` makes it, issued a version and relayed that to `out`.
"""

import gzip
from pathlib import Path

import pytest

from tests.consumers.kafka.model.mock_broker import MockBroker, serving
from tests.support.market import WEEK, on_sqlite
from tests.support.streams import drain, price, prices
from wemledger import Consumed, Ledger, StreamError

RELEASED = Path(__file__).with_name("released")
BINARY_ID = [("id", (1).to_bytes(4))]

pytestmark = on_sqlite


def topics_as_they_were(kafka):
    log = kafka.make_topic("facts")
    log.append(price(1), headers=BINARY_ID)
    log.transact(price(2))
    kafka.make_topic("out", 4)
    return log


@pytest.fixture(params=["0.2.0", "b9ac51b"])
def ledger(request, database):
    database.write_bytes(gzip.decompress((RELEASED / f"{request.param}.sqlite.gz").read_bytes()))
    with Ledger(database) as opened:
        yield opened


def test_a_consumer_goes_on_from_its_cursor_and_then_knows_its_topic_by_id(ledger, kafka):
    log = topics_as_they_were(kafka)
    log.append(price(1), headers=BINARY_ID)
    log.append(price(3))
    assert drain(ledger, kafka) == Consumed(1, 1, 0)
    assert (prices(ledger), ledger.verify().problems) == (["1", "2", "3"], ())
    kafka.make_topic("facts")
    with pytest.raises(StreamError, match="it was made again"):
        drain(ledger, kafka)


def test_a_topic_that_was_replaced_before_the_upgrade_raises_an_alarm(ledger, kafka):
    kafka.make_topic("facts").transact(price(3))
    with pytest.raises(StreamError, match="cut or replaced"):
        drain(ledger, kafka)


def test_a_relay_goes_on_in_its_partition_and_an_unused_topic_gets_everything(ledger, kafka):
    with serving(MockBroker("second")) as other:
        other.make_topic("out")
        assert ledger.streams.relay(other.address, "out") == 1
    topics_as_they_were(kafka)
    used = kafka.log("out", 2)
    used.append("the statement")
    assert ledger.streams.relay(kafka.address, "out") == 0
    kafka.add_partitions("out", 1)
    ledger.issue(WEEK, 1)
    assert (ledger.streams.relay(kafka.address, "out"), used.end) == (1, 2)
