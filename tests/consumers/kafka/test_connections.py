import asyncio
import ssl
import threading
from contextlib import contextmanager, suppress

import pytest
import trustme

import wemledger
from consumers.kafka.broker import settings
from infra.local_broker import free_port, running_broker
from tests.support.servers import wait_until
from tests.support.streams import logged, price, prices


@contextmanager
def tls_front(port, broker, context):
    """Tansu cannot be given both a certificate and a key, so TLS ends here."""

    async def pump(reader, writer):
        try:
            with suppress(OSError):
                while data := await reader.read(2**16):
                    writer.write(data)
        finally:
            writer.transport.abort()

    async def forward(reader, writer):
        with suppress(asyncio.CancelledError):
            from_broker, to_broker = await asyncio.open_connection(*broker.split(":"))
            await asyncio.gather(pump(reader, to_broker), pump(from_broker, writer))

    async def serve():
        server = await asyncio.start_server(forward, "127.0.0.1", port, ssl=context)
        ready.set()
        await asyncio.to_thread(done.wait)
        server.close()

    ready, done = threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    ready.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_tls_is_verified_and_an_outage_of_the_broker_is_waited_out(empty, start, tmp_path, monkeypatch):
    port, authority = free_port(), trustme.CA()
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    where = {"brokers": f"127.0.0.1:{port}", "topic": "facts"}
    for name in ("SASL_MECHANISM", "USERNAME", "PASSWORD", "CA_FILE", "CERT_FILE", "KEY_FILE"):
        monkeypatch.delenv(f"WEMLEDGER_KAFKA_{name}", raising=False)
    monkeypatch.setenv("WEMLEDGER_KAFKA_SECURITY_PROTOCOL", "SSL")
    monkeypatch.setattr(settings, "_REQUEST_SECONDS", 2)
    with running_broker(advertised_port=port) as broker:
        with tls_front(port, broker, context):
            with pytest.raises(wemledger.StreamError):
                wemledger.publish(empty.write(price(0)), **where)
            monkeypatch.setenv("WEMLEDGER_KAFKA_CA_FILE", str(tmp_path / "ca.pem"))
            wemledger.publish(empty.write(price(1)), **where)
            consumer = start("consume", "--brokers", where["brokers"], "--topic", "facts")
            wait_until(lambda: prices(empty.ledger))
        wait_until(lambda: logged(consumer, "outage"))
        with tls_front(port, broker, context):
            wemledger.publish(empty.write(price(2)), **where)
            wait_until(lambda: prices(empty.ledger) == ["1", "2"])
    assert empty.ledger.rejects.list() == ()
