"""`publish` and `relay` keep their order, and send only where their messages will be kept."""

import json

import pytest

import wemledger
from tests.consumers.kafka.model.mock_broker import MockBroker, serving
from tests.support import money
from tests.support.market import WEEK
from tests.support.streams import drain, price, prices
from wemledger import StreamError


@pytest.fixture
def publish(empty, kafka):
    def send(*values, topic="facts", **options):
        files = [empty.write(price(each)) for each in values]
        return wemledger.publish(files, brokers=kafka.address, topic=topic, **options)

    return send


@pytest.fixture
def issued(market):
    money.set_up(market)
    money.trade(market)
    market.issue(0)
    return market.ledger


def events_in(kafka):
    """By partition."""
    return [[json.loads(each.value)["event"] for each in log.records] for log in kafka.topics["out"].logs]


@pytest.mark.parametrize("policy", ["compact", "compact,delete"])
def test_publish_refuses_a_compacted_topic(publish, kafka, policy):
    log = kafka.make_topic("facts", cleanup_policy=policy)
    with pytest.raises(StreamError, match=f"is compacted .cleanup.policy={policy}"):
        publish(1, 2)
    assert log.end == 0


def test_files_outlast_compaction_where_the_topics_settings_may_not_be_read(empty, publish, kafka):
    kafka.shows_settings, log = False, kafka.make_topic("facts", cleanup_policy="compact")
    report = publish(1, 2, 3, 4, 5)
    log.compact()
    drain(empty.ledger, kafka)
    assert prices(empty.ledger) == ["1", "2", "3", "4", "5"]
    assert ["DescribeConfigs" in each for each in report.warnings] == [True]


def test_publish_warns_of_settings_that_can_lose_files(publish, kafka):
    kafka.make_topic("facts", retention_ms="1000", unclean_leader_election_enable="true")
    retention, election = publish(1).warnings
    assert ("less than an hour" in retention, "when a broker fails" in election) == (True, True)


def test_a_correction_follows_its_file_when_partitions_are_added(publish, kafka):
    kafka.make_topic("facts")
    places = []
    for value in range(3):
        places += [each.place for each in publish(value).files]
        kafka.add_partitions("facts", 3)
    assert places == [f"kafka:facts/0@{offset}" for offset in range(3)]


def test_the_first_file_after_those_that_were_placed_by_their_key_draws_a_warning(publish, kafka):
    kafka.make_topic("facts", 4)
    for log in kafka.topics["facts"].logs[1:]:
        log.append(price(1), b"wemledger")
    assert ["may hold earlier files" in each for n in (2, 3) for each in publish(n).warnings] == [True]


def test_a_topic_is_created_only_when_that_is_asked_for(publish, kafka):
    with pytest.raises(StreamError, match=r"no topic fcats.*--create-topic"):
        publish(1, topic="fcats")
    assert kafka.topics == {}
    assert "was created" in publish(1, create_topic=True).warnings[0]
    assert publish(2, create_topic=True).warnings == ()
    assert kafka.log("facts", 0).end == 2


def test_relay_refuses_a_topic_that_is_absent_or_compacted(issued, kafka):
    with pytest.raises(StreamError, match="no topic out"):
        issued.streams.relay(kafka.address, "out")
    kafka.make_topic("out", cleanup_policy="compact")
    with pytest.raises(StreamError, match="is compacted"):
        issued.streams.relay(kafka.address, "out", follow=True)
    assert events_in(kafka) == [[]]


def test_relay_keeps_its_order_when_partitions_are_added(issued, kafka):
    kafka.make_topic("out")
    issued.streams.relay(kafka.address, "out")
    kafka.add_partitions("out", 3)
    money.pay(issued, "STATE", 6300)
    issued.payout(WEEK, 0)
    issued.streams.relay(kafka.address, "out")
    assert [len(each) for each in events_in(kafka)] == [2, 0, 0, 0]


def test_relay_sends_everything_to_another_cluster_to_a_new_topic_and_when_told(issued, kafka, command):
    with serving(MockBroker("second")) as other:
        for each in (kafka, other):
            each.make_topic("out")
        assert [issued.streams.relay(each.address, "out") for each in (kafka, other) * 2] == [1, 1, 0, 0]
    kafka.make_topic("out")
    assert issued.streams.relay(kafka.address, "out") == 1
    command("relay", "--brokers", kafka.address, "--topic", "out", "--again")
    assert events_in(kafka) == [["statement-issued"] * 2]
