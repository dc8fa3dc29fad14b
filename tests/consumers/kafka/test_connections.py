"""A lasting failure ends a job at once, with its cause. Only an outage is waited out."""

import ssl
from threading import Event

import pytest
import trustme

import wemledger
from consumers.kafka.broker import settings
from tests.support.servers import wait_until
from tests.support.streams import drain, price, prices
from wemledger import RefusedError, StreamError

SIGN_IN = {"SECURITY_PROTOCOL": "SASL_PLAINTEXT", "SASL_MECHANISM": "PLAIN", "USERNAME": "ledger"}
TLS = {"SECURITY_PROTOCOL": "SSL", "CA_FILE": "ca.pem"}


class NoRetry(Event):
    def wait(self, timeout=None):
        raise AssertionError("it was retried as an outage")


@pytest.fixture
def configure(kafka, monkeypatch, tmp_path):
    """Sets what the broker demands, and the client's settings."""
    monkeypatch.chdir(tmp_path)
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    trustme.CA().cert_pem.write_to_path("other-ca.pem")
    authority.issue_cert("ledger.test").private_key_and_cert_chain_pem.write_to_path("client.pem")
    (tmp_path / "junk.pem").write_text("not a certificate")
    kafka.make_topic("facts")

    def run(demands, given):
        kafka.password = "right" if "password" in demands else None
        kafka.least_session_ms, kafka.denied_topics = 6000, {"facts"} if "rights" in demands else set()
        if "TLS" in demands:
            kafka.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("broker.test" if "misnamed" in demands else "127.0.0.1").configure_cert(
                kafka.tls
            )
        if "certificate" in demands:
            authority.configure_trust(kafka.tls)
            kafka.tls.verify_mode = ssl.CERT_REQUIRED
        for name, value in given.items():
            monkeypatch.setenv(f"WEMLEDGER_KAFKA_{name}", value)

    return run


@pytest.mark.parametrize(
    ("demands", "given", "cause"),
    [
        ("password", SIGN_IN | {"PASSWORD": "wrong"}, "the sign-in failed"),
        (
            "password",
            SIGN_IN | {"PASSWORD": "right", "SASL_MECHANISM": "SCRAM-SHA-512"},
            "offer the mechanism",
        ),
        ("password", {}, "has not signed in"),
        ("", SIGN_IN | {"PASSWORD": "right"}, "does not use SASL"),
        ("TLS", TLS | {"CA_FILE": "other-ca.pem"}, "certificate is not trusted"),
        ("misnamed TLS", TLS, "certificate is not trusted.*mismatch"),
        ("TLS and a certificate", TLS, "refused the TLS handshake"),
        ("TLS", {}, "it uses TLS"),
        ("", TLS, "does not use TLS"),
        ("TLS", TLS | {"CA_FILE": "junk.pem"}, "CA_FILE cannot be loaded"),
        ("TLS", TLS | {"CERT_FILE": "junk.pem"}, "CERT_FILE.* cannot be loaded"),
        ("rights", {}, "not authorised"),
        ("", {"SESSION_SECONDS": "5"}, "refuses the session timeout"),
    ],
)
def test_a_lasting_failure_ends_the_job_with_its_cause(empty, kafka, configure, demands, given, cause):
    configure(demands, given)
    with pytest.raises((StreamError, RefusedError), match=cause):
        empty.ledger.streams.consume(kafka.address, "facts", stop=NoRetry())


def test_a_wrong_password_ends_publish_and_relay_too(empty, kafka, configure):
    configure("password", SIGN_IN | {"PASSWORD": "wrong"})
    with pytest.raises(StreamError, match="the sign-in failed"):
        wemledger.publish(empty.write(price(1)), brokers=kafka.address, topic="facts")
    with pytest.raises(StreamError, match="the sign-in failed"):
        empty.ledger.streams.relay(kafka.address, "facts", follow=True, stop=NoRetry())


def test_a_password_that_is_changed_under_a_running_consumer_ends_it(empty, kafka, configure, start_consumer):
    configure("password", SIGN_IN | {"PASSWORD": "right"})
    kafka.log("facts", 0).append(price(1))
    consumer = start_consumer()
    wait_until(lambda: prices(empty.ledger))
    kafka.password = "new"
    kafka.hang_up()
    with pytest.raises(StreamError, match="the sign-in failed"):
        consumer.result(20)


def test_a_password_and_a_client_certificate_work_over_tls(empty, kafka, configure):
    given = {"SECURITY_PROTOCOL": "SASL_SSL", "PASSWORD": "right", "CERT_FILE": "client.pem"}
    configure("TLS, a certificate and a password", SIGN_IN | TLS | given)
    wemledger.publish(empty.write(price(1)), brokers=kafka.address, topic="facts")
    assert drain(empty.ledger, kafka).recorded == 1


@pytest.mark.parametrize(("demands", "given"), [("", {}), ("TLS", TLS)])
def test_an_outage_is_waited_out(
    empty, kafka, configure, start_consumer, monkeypatch, caplog, demands, given
):
    configure(demands, given)
    monkeypatch.setattr(settings, "_REQUEST_SECONDS", 0.5)
    kafka.log("facts", 0).append(price(1))
    consumer = start_consumer()
    wait_until(lambda: prices(empty.ledger))
    kafka.is_up, before = False, caplog.messages.count("outage")
    kafka.hang_up()
    # The second is of a new connection, which the broker accepts and drops.
    wait_until(lambda: caplog.messages.count("outage") >= before + 2 or consumer.done())
    kafka.log("facts", 0).append(price(2))
    kafka.is_up = True
    wait_until(lambda: prices(empty.ledger) == ["1", "2"] or consumer.done())
    assert (consumer.done(), empty.ledger.rejects.list()) == (False, ())
