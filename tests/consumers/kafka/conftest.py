import os

import pytest

from infra.local_broker import running_broker
from tests.support.servers import Topic


@pytest.fixture(autouse=True)
def short_sessions(monkeypatch):
    if "WEMLEDGER_TEST_BROKERS" not in os.environ:
        # Joining Tansu takes half of this. Apache Kafka allows no less than six seconds.
        monkeypatch.setenv("WEMLEDGER_KAFKA_SESSION_SECONDS", "2")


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
