import os
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from infra.local_broker import running_broker
from tests.consumers.kafka.model.mock_broker import MockBroker, serving
from tests.support.servers import Topic


@pytest.fixture(autouse=True)
def short_sessions(monkeypatch):
    if "WEMLEDGER_TEST_BROKERS" not in os.environ:
        # Joining Tansu takes half of this. Apache Kafka allows no less than six seconds.
        monkeypatch.setenv("WEMLEDGER_KAFKA_SESSION_SECONDS", "1")


@pytest.fixture(scope="session")
def brokers():
    if own := os.environ.get("WEMLEDGER_TEST_BROKERS"):
        yield own
        return
    with running_broker() as address:
        yield address


@pytest.fixture
def new_topic(brokers):
    made = []

    def make(partitions=1, at=brokers, name=None):
        made.append(Topic(at, partitions, name))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def topic(new_topic):
    return new_topic()


@pytest.fixture
def kafka(monkeypatch):
    """The model of Apache Kafka, on loopback."""
    for name in [name for name in os.environ if name.startswith("WEMLEDGER_KAFKA_")]:
        monkeypatch.delenv(name)
    with serving(MockBroker()) as broker:
        yield broker


@pytest.fixture
def start_consumer(empty, kafka):
    """Starts a consumer of `facts` that does not end when it is idle, and gives its future."""
    stop = Event()
    with ThreadPoolExecutor(1) as thread:
        yield lambda: thread.submit(empty.ledger.streams.consume, kafka.address, "facts", stop=stop)
        stop.set()
