"""Tells an outage, which is waited out, from a failure that would only happen again."""

import socket
import ssl
import struct

from kafka import errors

from consumers.kafka.broker.settings import PREFIX, SESSION

# The library does not call these retriable, but they pass with a new connection or after a rebalance.
_PASSING = (
    errors.BrokerNotAvailableError,
    errors.CommitFailedError,
    errors.IllegalGenerationError,
    errors.IllegalStateError,
    errors.InvalidProducerEpochError,
    errors.KafkaProtocolError,
    errors.MemberIdRequiredError,
    errors.NoOffsetForPartitionError,
    errors.OutOfOrderSequenceNumberError,
    errors.RebalanceInProgressError,
    errors.UnknownBrokerIdError,
    errors.UnknownError,
    errors.UnknownMemberIdError,
    errors.UnknownProducerIdError,
)
_SIGN_IN_CAUSES = {
    errors.SaslAuthenticationFailedError: f"the sign-in failed: check {PREFIX}USERNAME and {PREFIX}PASSWORD",
    errors.UnsupportedSaslMechanismError: f"it does not offer the mechanism in {PREFIX}SASL_MECHANISM",
    errors.IllegalSaslStateError: f"it does not use SASL at this address: check {PREFIX}SECURITY_PROTOCOL",
}
_CAUSES = {
    errors.InvalidSessionTimeoutError: (
        f"it refuses the session timeout in {PREFIX}{SESSION}. Apache Kafka's default least is 6 seconds"
    ),
    errors.AuthorizationError: "the account is not authorised",
    errors.MessageSizeTooLargeError: "a message is larger than the topic's max.message.bytes",
}
# A broker that is shutting down sends others.
_REFUSING_ALERTS = ("CERTIFICATE", "UNKNOWN_CA", "ACCESS_DENIED", "HANDSHAKE_FAILURE", "PROTOCOL_VERSION")
_PROBE_SECONDS = 2
# An ApiVersions request of version 0, which a broker answers before any sign-in.
_CORRELATION_ID = 1
_GREETING = struct.pack(">ihhih", 10, 18, 0, _CORRELATION_ID, -1)


def is_outage(error: BaseException) -> bool:
    return type(error) is errors.KafkaError or isinstance(error, (errors.RetriableError, OSError, *_PASSING))


def explain(error: BaseException) -> str:
    causes = (cause for kind, cause in (_CAUSES | _SIGN_IN_CAUSES).items() if isinstance(error, kind))
    return next((f"{cause} ({error})" for cause in causes), str(error))


def refusal_in(error: BaseException) -> str | None:
    """Why a connection failed, if the cause was the credentials or trust."""
    if isinstance(error, tuple(_SIGN_IN_CAUSES)):
        return explain(error)
    # The library wraps the error of a handshake in one way, and that of a read in another.
    for tls in (error.__context__, *error.args):
        if isinstance(tls, ssl.SSLCertVerificationError):
            return (
                f"its certificate is not trusted ({tls.verify_message}): check {PREFIX}CA_FILE and the host"
            )
        if isinstance(tls, ssl.SSLError) and _is_refusing_alert(tls):
            return f"it refused the TLS handshake ({tls.reason}): check {PREFIX}CERT_FILE"
    return None


def _is_refusing_alert(error: ssl.SSLError) -> bool:
    reason = getattr(error, "reason", None) or ""
    return "ALERT" in reason and any(each in reason for each in _REFUSING_ALERTS)


def other_protocol_at(host: str, port: int, uses_tls: bool) -> str | None:
    """Why a broker hangs up, if it speaks TLS and we do not, or the reverse. No credentials are sent."""
    try:
        with socket.create_connection((host, port), _PROBE_SECONDS) as connection:
            if not (_answers_in_clear(connection) if uses_tls else _answers_in_tls(connection, host)):
                return None
    except OSError:
        return None
    return f"it {'does not use' if uses_tls else 'uses'} TLS at this address: check {PREFIX}SECURITY_PROTOCOL"


def _answers_in_clear(connection: socket.socket) -> bool:
    connection.sendall(_GREETING)
    with connection.makefile("rb") as answer:
        return answer.read(8)[4:] == struct.pack(">i", _CORRELATION_ID)


def _answers_in_tls(connection: socket.socket, host: str) -> bool:
    try:
        ssl.create_default_context().wrap_socket(connection, server_hostname=host).close()
    except ssl.SSLError as error:
        return isinstance(error, ssl.SSLCertVerificationError) or _is_refusing_alert(error)
    return True
