"""What every long-running job does: log with fields, wait out an outage, and stop when asked."""

import logging
import random
import time
from collections.abc import Callable
from threading import Event

from ledger.errors import BrokerUnavailableError, StoreUnavailableError

_LOG = logging.getLogger("wemledger")
_LOG.addHandler(logging.NullHandler())
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.1, 15
# A job that is meant to end must not wait for ever.
PATIENCE_SECONDS = 60


def log_record(event: str, level: int = logging.INFO, **fields: object) -> None:
    _LOG.log(level, event, extra={"fields": fields})


def keep_going(step: Callable[[], bool], stop: Event, patience: float | None) -> None:
    """Repeats a step until it gives False. An outage is raised only after `patience` seconds, or a stop."""
    wait, failing_since = _FIRST_WAIT_SECONDS, None
    while not stop.is_set():
        try:
            if not step():
                return
            wait, failing_since = _FIRST_WAIT_SECONDS, None
        except (StoreUnavailableError, BrokerUnavailableError) as outage:
            failing_since = failing_since or time.monotonic()
            if patience is not None and time.monotonic() - failing_since >= patience:
                raise
            log_record("outage", logging.WARNING, cause=str(outage), retry_seconds=wait)
            # Jitter keeps several workers from coming back at the same instant.
            stop.wait(wait * random.uniform(0.5, 1))
            wait = min(2 * wait, _LONGEST_WAIT_SECONDS)
