"""Runs a long job for the command line: JSON logs, signals, metrics, and waiting for the database."""

from __future__ import annotations

import json
import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from threading import Event
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from consumers.jobs import PATIENCE_SECONDS, keep_going, log_record
from ledger.errors import RefusedError
from wemledger.cli.options import open_ledger

if TYPE_CHECKING:
    from wemledger import Ledger

_Result = TypeVar("_Result")
MetricsAddress = Annotated[
    str | None,
    typer.Option(
        "--metrics",
        metavar="[HOST:]PORT",
        help="Serve Prometheus metrics on this port. The default host is 127.0.0.1.",
    ),
]


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fixed = {"time": time, "level": record.levelname.lower(), "event": record.getMessage()}
        return json.dumps(fixed | getattr(record, "fields", {}), default=str)


def log_as_json() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.getLogger("wemledger").addHandler(handler)
    logging.getLogger("wemledger").setLevel(logging.INFO)


def run_job(
    context: typer.Context,
    db: str | None,
    metrics: str | None,
    is_endless: bool,
    job: Callable[[Ledger, Event], _Result],
) -> _Result | None:
    """Returns the job's result, or None if it was stopped before the database answered."""
    host, _, port = (metrics or "0").rpartition(":")
    if not port.isascii() or not port.isdigit():
        raise RefusedError(f"--metrics takes PORT or HOST:PORT, but has {metrics!r}")
    log_as_json()
    stop, opened = Event(), []
    for each in (signal.SIGTERM, signal.SIGINT):
        signal.signal(each, lambda *_: stop.set())
    with ExitStack() as stack:

        def connect() -> bool:
            opened.append(stack.enter_context(open_ledger(context, db, if_absent="create", is_quiet=True)))
            return False

        keep_going(connect, stop, None if is_endless else PATIENCE_SECONDS)
        if not opened:
            return None
        if metrics:
            serving = opened[0].streams.serve_metrics(int(port), host or "127.0.0.1")
            log_record("serving metrics", port=stack.enter_context(serving))
        log_record("started", job=context.info_name)
        return job(opened[0], stop)
