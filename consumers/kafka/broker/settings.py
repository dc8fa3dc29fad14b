"""How to reach a broker. Secrets come from the environment, and never from a command line."""

import os
import re
import ssl
from pathlib import Path
from typing import Any

from ledger.errors import RefusedError

PREFIX = "WEMLEDGER_KAFKA_"
_OPTION_OF_SETTING = {
    "SECURITY_PROTOCOL": "security_protocol",
    "SASL_MECHANISM": "sasl_mechanism",
    "USERNAME": "sasl_plain_username",
    "PASSWORD": "sasl_plain_password",
}
SESSION = "SESSION_SECONDS"
_SETTINGS = (*_OPTION_OF_SETTING, "CA_FILE", "CERT_FILE", "KEY_FILE", "KEY_PASSWORD", SESSION)
_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_REQUEST_SECONDS = 10
_DEFAULT_SESSION_SECONDS = 10
_HEARTBEATS_PER_SESSION = 6


def request_ms() -> int:
    """How long a broker is tried before it is taken to be away."""
    return round(_REQUEST_SECONDS * 1000)


def _settings() -> dict[str, str]:
    given = {
        name.removeprefix(PREFIX): value
        for name, value in os.environ.items()
        if name.startswith(PREFIX) and value
    }
    if unknown := sorted(given.keys() - set(_SETTINGS)):
        # A mistyped name could leave a connection unencrypted.
        raise RefusedError(f"{PREFIX}{unknown[0]} is not a setting: use {', '.join(_SETTINGS)}")
    return given


def client_options(brokers: str) -> dict[str, Any]:
    servers = [each.strip() for each in brokers.split(",") if each.strip()]
    if not servers or not all(
        re.fullmatch(r"([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?", each) for each in servers
    ):
        raise RefusedError("give the brokers as HOST:PORT, with commas between them")
    given = _settings()
    protocol = given["SECURITY_PROTOCOL"] = given.get("SECURITY_PROTOCOL", "PLAINTEXT").upper()
    if protocol not in _PROTOCOLS:
        raise RefusedError(f"{PREFIX}SECURITY_PROTOCOL must be one of {', '.join(_PROTOCOLS)}")
    _check_tls(given, protocol)
    _check_sasl(given, protocol)
    options = {option: given[name] for name, option in _OPTION_OF_SETTING.items() if name in given}
    return {
        "bootstrap_servers": servers,
        "client_id": "wemledger",
        "bootstrap_timeout_ms": request_ms(),
        **options,
        **({"ssl_context": _tls_context(given)} if "SSL" in protocol else {}),
    }


def _check_tls(given: dict[str, str], protocol: str) -> None:
    for name in given.keys() & {"CA_FILE", "CERT_FILE", "KEY_FILE"}:
        if "SSL" not in protocol:
            raise RefusedError(f"{PREFIX}{name} is set, but {PREFIX}SECURITY_PROTOCOL is not SSL or SASL_SSL")
        if not Path(given[name]).is_file():
            raise RefusedError(f"{PREFIX}{name} names no file: {given[name]}")


def _tls_context(given: dict[str, str]) -> ssl.SSLContext:
    """Made here, because the library would take a file that it cannot load for an outage."""
    context, loading = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), f"{PREFIX}CA_FILE"
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        if "CA_FILE" in given:
            context.load_verify_locations(given["CA_FILE"])
        else:
            context.load_default_certs()
        if "CERT_FILE" in given:
            loading = f"{PREFIX}CERT_FILE, with {PREFIX}KEY_FILE and {PREFIX}KEY_PASSWORD,"
            # With no password at all, OpenSSL would ask for one at the terminal.
            context.load_cert_chain(given["CERT_FILE"], given.get("KEY_FILE"), given.get("KEY_PASSWORD", ""))
    except OSError as error:
        raise RefusedError(f"{loading} cannot be loaded as PEM: {error}") from None
    return context


def _check_sasl(given: dict[str, str], protocol: str) -> None:
    needed = {"SASL_MECHANISM", "USERNAME", "PASSWORD"}
    if "SASL" not in protocol:
        if stray := sorted(given.keys() & needed):
            raise RefusedError(f"{PREFIX}{stray[0]} is set, but {PREFIX}SECURITY_PROTOCOL is not a SASL one")
    elif absent := sorted(needed - given.keys()):
        raise RefusedError(f"{protocol} needs {PREFIX}{absent[0]}")
    elif given["SASL_MECHANISM"] not in _MECHANISMS:
        raise RefusedError(f"{PREFIX}SASL_MECHANISM must be one of {', '.join(_MECHANISMS)}")


def group_timing() -> dict[str, int]:
    """How soon the group notices that a consumer has died."""
    text = _settings().get(SESSION, str(_DEFAULT_SESSION_SECONDS))
    if not re.fullmatch(r"[1-9]\d{0,2}", text):
        raise RefusedError(f"{PREFIX}{SESSION} must be a whole number of seconds, from 1 to 999")
    return {
        "session_timeout_ms": int(text) * 1000,
        "heartbeat_interval_ms": int(text) * 1000 // _HEARTBEATS_PER_SESSION,
    }
