"""Makes the Kafka library's clients, and turns their failures into errors that a user can act on."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from kafka import errors
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.selector import NetworkSelector

from consumers.kafka.broker import failures
from consumers.kafka.broker.settings import PREFIX, client_options
from ledger.errors import BrokerUnavailableError, StreamError

# One could be a broker that is shutting down.
_HANG_UPS_THAT_SHOW_A_CAUSE = 3

# The library's own retries would otherwise be printed raw, between our lines.
logging.getLogger("kafka").addHandler(logging.NullHandler())


class _Manager(KafkaConnectionManager):  # type: ignore[misc]
    """The library's pool of connections, which only logs why one failed. This one keeps a lasting cause."""

    def __init__(self, network: Any, **options: Any) -> None:
        super().__init__(network, **options)
        # The library does not pass its option of this name on, so asking after a topic would create it.
        self.cluster.config["allow_auto_create_topics"] = False
        self.refusal: str | None = None
        self._hang_ups = {True: 0, False: 0}

    def get_connection(self, node_id: Any, *arguments: Any, **options: Any) -> Any:
        is_bootstrap = self.cluster.is_bootstrap(node_id)
        if self.refusal and is_bootstrap:
            # Nothing else ends the library's attempts before their time is up.
            raise errors.KafkaConfigurationError(self.refusal)
        is_new = node_id not in self._conns
        connection = super().get_connection(node_id, *arguments, **options)
        if is_new:
            connection.close_future.add_errback(self._note_failure, connection, is_bootstrap)
        return connection

    def _note_failure(self, connection: Any, is_bootstrap: bool, error: BaseException) -> None:
        self.refusal = self.refusal or failures.refusal_in(error)
        if self.refusal or not is_bootstrap or isinstance(error, errors.RequestTimedOutError):
            return
        was_greeted = connection.init_future.succeeded()
        self._hang_ups[was_greeted] += 1
        if self._hang_ups[was_greeted] % _HANG_UPS_THAT_SHOW_A_CAUSE:
            return
        if not was_greeted:
            node = self.cluster.broker_metadata(connection.node_id)
            self.refusal = failures.other_protocol_at(node.host, node.port, self.ssl_enabled)
        elif not connection.sasl_enabled:
            # Before a sign-in, a broker that wants one says which versions it speaks and nothing else.
            self.refusal = f"it hangs up on a client that has not signed in: check {PREFIX}SECURITY_PROTOCOL"


class Connections:
    """The clients that one job has of one cluster."""

    def __init__(self, brokers: str) -> None:
        self._brokers, self._options = brokers, client_options(brokers)
        self.managers: list[_Manager] = []

    def open(self, kind: Callable[..., Any], **options: Any) -> Any:
        """A consumer, a producer or an admin client of the library's."""
        made = []

        def network_client(**settings: Any) -> Any:
            network = NetworkSelector(**settings)
            self.managers.append(manager := _Manager(network, **settings))
            made.append(KafkaNetClient(network, manager))
            return made[-1]

        try:
            with self.explaining_failures():
                return kind(**self._options, **options, kafka_client=network_client)
        except StreamError:
            # The library would leave its thread running.
            for each in made:
                with suppress(errors.KafkaError, OSError):
                    each.close()
            raise

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        try:
            self.check_not_refused()
            yield
        except (errors.KafkaError, OSError) as error:
            self.check_not_refused()
            kind = BrokerUnavailableError if failures.is_outage(error) else StreamError
            raise kind(f"broker {self._brokers}: {failures.explain(error)}") from error

    def check_not_refused(self) -> None:
        for manager in self.managers:
            if manager.refusal:
                raise StreamError(f"broker {self._brokers}: {manager.refusal}")
