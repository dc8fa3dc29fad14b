"""The consumer raises an alarm when the broker has lost messages, and only then."""

import pytest

from tests.consumers.kafka.model.mock_broker import MockBroker, serving
from tests.support.servers import wait_until
from tests.support.streams import drain, price, prices
from wemledger import Consumed, StreamError


def send(log, *values):
    for value in values:
        log.append(price(value))


def dismiss_alarm(ledger, kafka, cause):
    """It stops the consumer until it is dismissed."""
    for _ in range(2):
        with pytest.raises(StreamError, match=f"{cause}.*rejects dismiss"):
            drain(ledger, kafka)
    (alarm,) = ledger.rejects.list()
    ledger.rejects.dismiss(alarm.id, reason="sent again")


@pytest.mark.parametrize("gives_topic_ids", [True, False])
@pytest.mark.parametrize("at_last_offset", ["a marker", "the same value"])
def test_a_topic_that_is_made_again_raises_an_alarm(empty, kafka, at_last_offset, gives_topic_ids):
    kafka.gives_topic_ids = gives_topic_ids
    send(kafka.make_topic("facts"), 1, 2)
    drain(empty.ledger, kafka)
    log = kafka.make_topic("facts")
    if at_last_offset == "a marker":
        log.transact(price(3))
    else:
        send(log, 3, 2)
    dismiss_alarm(empty.ledger, kafka, "cut or replaced")
    drain(empty.ledger, kafka)
    assert prices(empty.ledger) == ["1", "2", "3"]


@pytest.mark.parametrize("gives_topic_ids", [True, False])
def test_a_topic_that_is_made_again_under_a_running_consumer_stops_it(
    empty, kafka, start_consumer, gives_topic_ids
):
    kafka.gives_topic_ids = gives_topic_ids
    send(kafka.make_topic("facts"), 1)
    consumer = start_consumer()
    wait_until(lambda: prices(empty.ledger))
    with kafka.lock:
        send(kafka.make_topic("facts"), 2, 3)
    with pytest.raises(StreamError, match="cut or replaced"):
        consumer.result(10)
    assert prices(empty.ledger) == ["1"]


def test_another_clusters_topic_raises_one_alarm_for_all_its_partitions(empty, kafka):
    kafka.make_topic("facts", 3)
    for number in range(3):
        send(kafka.log("facts", number), number)
    drain(empty.ledger, kafka)
    with serving(MockBroker("second")) as other:
        other.make_topic("facts", 3)
        send(other.log("facts", 2), 7)
        dismiss_alarm(empty.ledger, other, "this is the cluster second, and not first")
        assert drain(empty.ledger, other) == Consumed(1, 0, 0)


def test_markers_and_aborted_records_are_no_lag_and_their_expiry_is_no_loss(empty, kafka):
    log = kafka.make_topic("facts")
    log.transact(price(1))
    log.transact(price(2), abort=True)
    drain(empty.ledger, kafka)
    lag = empty.ledger.streams._metrics.registry.get_sample_value
    assert lag("wemledger_consumer_lag", {"topic": "facts", "partition": "0"}) == 0
    log.expire(log.end)
    send(log, 3)
    drain(empty.ledger, kafka)
    assert (prices(empty.ledger), empty.ledger.rejects.list()) == (["1", "3"], ())


@pytest.mark.parametrize("number", [0, 1], ids=["that was read", "that was added"])
def test_messages_that_expire_unread_raise_an_alarm_in_a_partition(empty, kafka, number):
    kafka.make_topic("facts")
    drain(empty.ledger, kafka)
    kafka.add_partitions("facts", 1)
    send(kafka.log("facts", number), 1, 2, 3)
    kafka.log("facts", number).expire(2)
    dismiss_alarm(empty.ledger, kafka, "offsets 0 to 1 expired")
    drain(empty.ledger, kafka)
    assert prices(empty.ledger) == ["3"]


def test_a_new_leader_whose_high_watermark_trails_is_waited_for(empty, kafka):
    send(log := kafka.make_topic("facts"), 1, 2, 3)
    drain(empty.ledger, kafka)
    log.change_leader(trailing=1)
    send(log, 4)
    kafka.after_fetches(20, lambda: setattr(log, "trailing", None))
    drain(empty.ledger, kafka)
    assert (prices(empty.ledger), empty.ledger.rejects.list()) == (["1", "2", "3", "4"], ())


@pytest.mark.parametrize("later", [(), (4, 5, 6)], ids=["and stays short", "and grows again"])
def test_a_log_that_is_cut_under_a_running_consumer_stops_it(empty, kafka, start_consumer, later):
    send(log := kafka.make_topic("facts"), 1, 2, 3)
    consumer = start_consumer()
    wait_until(lambda: prices(empty.ledger))
    with kafka.lock:
        log.truncate(1)
        send(log, *later)
    with pytest.raises(StreamError, match="read up to offset 3 is gone"):
        consumer.result(10)


@pytest.mark.parametrize("shows_settings", [True, False])
def test_what_compaction_removed_unread_is_named_and_markers_are_not(empty, kafka, shows_settings):
    kafka.shows_settings, log = shows_settings, kafka.make_topic("facts", cleanup_policy="compact")
    log.transact(price(1))
    assert drain(empty.ledger, kafka) == Consumed(1, 0, 0)
    send(log, 2, 3)
    log.end += 10**12
    send(log, 4)
    log.compact()
    assert drain(empty.ledger, kafka) == Consumed(1, 0, 1)
    assert [each.cause for each in empty.ledger.rejects.list()] == [
        f"{10**12 + 2} of the offsets 2 to {10**12 + 3} were compacted away before they were read"
    ]


def test_until_idle_does_not_succeed_while_messages_wait_behind_an_open_transaction(
    empty, kafka, monkeypatch
):
    log = kafka.make_topic("facts")
    log.append(price(1), transaction=(transaction := log.begin()))
    send(log, 2)
    with monkeypatch.context() as impatient:
        impatient.setattr("consumers.kafka.inbound.idling.TRANSACTION_SECONDS", 0)
        with pytest.raises(StreamError, match=r"offsets 0 to 1 are unread.*open transaction"):
            drain(empty.ledger, kafka)
    kafka.after_fetches(20, lambda: log.finish(transaction))
    assert drain(empty.ledger, kafka) == Consumed(2, 0, 0)
