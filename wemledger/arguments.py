"""Checks what callers pass to the API, which takes dates and times as objects or as text."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime

from consumers.context import BadValue
from consumers.files import printable
from consumers.times import read_day, read_moment, read_period
from ledger.errors import RefusedError
from ledger.rules.market_time import market_time
from ledger.rules.periods import Period
from ledger.rules.timeline import VERSIONS

DayLike = date | str
# A log position, or a recorded time. A time with no offset is AWST.
AsAt = int | datetime | str


@contextmanager
def refusing_bad_values() -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        raise RefusedError(str(bad)) from None


def as_day(day: DayLike) -> date:
    with refusing_bad_values():
        return read_day(day if isinstance(day, str) else day.isoformat())


def as_period(week: DayLike) -> Period:
    with refusing_bad_values():
        return read_period(week if isinstance(week, str) else week.isoformat())


def as_version(version: int) -> int:
    if version not in VERSIONS:
        raise RefusedError(f"there is no version {version!r}: 0 is the original, and 1 to 3 are adjustments")
    return int(version)


def as_position_or_time(as_at: AsAt) -> int | datetime:
    if not isinstance(as_at, str):
        return market_time(as_at) if isinstance(as_at, datetime) else as_at
    if as_at.isascii() and as_at.strip().isdigit() and len(as_at) < 20:
        return int(as_at)
    with refusing_bad_values():
        return read_moment(as_at).at


def as_actor(actor: str | None) -> str:
    if actor is None:
        try:
            actor = getpass.getuser()
        except (KeyError, OSError):
            raise RefusedError("this user has no login name: give --actor") from None
    if not actor.strip():
        raise RefusedError("the actor must not be empty")
    return printable(actor.strip())


def as_reason(reason: str | None) -> str:
    return printable((reason or "").strip())
