import os
import subprocess
import sys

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


@pytest.fixture
def launch(tmp_path):
    """Starts a command in the background. Its standard error goes to the file `process.log`."""
    started = []

    def run(*arguments):
        log = tmp_path / f"job-{len(started)}.log"
        with log.open("w") as errors:
            command = [sys.executable, "-m", "wemledger", *map(str, arguments)]
            started.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors))
        started[-1].log = log
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()
        assert "Traceback" not in process.log.read_text(), process.log.read_text()


@pytest.fixture
def start(launch, database):
    return lambda *arguments: launch(*arguments, "--db", database)
