"""Checks what callers pass to the API, which takes dates and times as objects or as text."""

import getpass
import re
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from os import PathLike
from pathlib import Path

from consumers import limits
from consumers.context import ReaderContext, refusing_bad_values
from consumers.text.codes import read_code, read_reference
from consumers.text.files import NamedBytes, printable
from consumers.text.numbers import NumberReader
from consumers.text.payments import read_cents, read_debt
from consumers.text.times import read_day, read_moment, read_period, read_year
from ledger.errors import RefusedError
from ledger.event import Author
from ledger.retractions import Part
from ledger.rules.calendar.market_time import Grain, market_time
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS
from ledger.store.anchor import Anchor
from wemledger.services.clock import now

PathName = str | PathLike[str]
Files = PathName | NamedBytes | Iterable[PathName | NamedBytes]
DayLike = date | str
TimeLike = datetime | date | str
# In whole cents.
Dollars = Decimal | int | str
# A log position, or a recorded time. A time with no offset is AWST.
AsAt = int | datetime | str


def as_files(paths: Files) -> list[Path | NamedBytes]:
    listed = [paths] if isinstance(paths, str | PathLike | NamedBytes) else paths
    return [each if isinstance(each, NamedBytes) else Path(each) for each in listed]


def as_day(day: DayLike) -> date:
    with refusing_bad_values():
        return read_day(day if isinstance(day, str) else day.isoformat())


def as_financial_year(year: DayLike) -> date:
    with refusing_bad_values():
        return read_year(year if isinstance(year, str) else year.isoformat(), Grain.FINANCIAL_YEAR)


def as_optional_day(day: DayLike | None) -> date | None:
    return None if day is None else as_day(day)


def as_period(week: DayLike) -> Period:
    with refusing_bad_values():
        return read_period(week if isinstance(week, str) else week.isoformat())


def as_version(version: int) -> int:
    if version not in VERSIONS:
        raise RefusedError(f"there is no version {version!r}: 0 is the original, and 1 to 3 are adjustments")
    return int(version)


def as_anchor(anchor: str | None) -> Anchor | None:
    if anchor is None:
        return None
    if not (match := re.fullmatch(r"(?:([0-9]{1,18}):)?([0-9a-f]{64})", anchor.strip().lower())):
        raise RefusedError("an anchor is POSITION:HASH, or a hash alone, as `wemledger verify` printed it")
    return Anchor(int(match[1]) if match[1] else None, match[2])


def as_part(position: int | str) -> Part:
    if not (match := re.fullmatch(r"([0-9]{1,18})(?:@([0-9]{1,18}))?", str(position).strip())):
        raise RefusedError(f"{position!r} is not a position: give one like 12, or 12@340 for a Kafka message")
    return Part(int(match[1]), int(match[2]) if match[2] else None)


def as_draft_or_version(version: int | str | None) -> int | None:
    text = "draft" if version is None else str(version).strip().lower()
    if text != "draft" and text not in map(str, VERSIONS):
        raise RefusedError(f"there is no version {version!r}: give 0 to 3, or draft")
    return None if text == "draft" else int(text)


def as_position_or_time(as_at: AsAt | None) -> int | datetime | None:
    if not isinstance(as_at, str):
        return market_time(as_at) if isinstance(as_at, datetime) else as_at
    if as_at.isascii() and as_at.strip().isdigit() and len(as_at) < 20:
        return int(as_at)
    with refusing_bad_values():
        return read_moment(as_at).at


def as_time(at: TimeLike | None, time_of_day: time = time.min) -> datetime:
    """A business time. A date alone means `time_of_day` on it, and none means now."""
    if at is None:
        return now()
    with refusing_bad_values():
        moment = read_moment(at if isinstance(at, str) else at.isoformat())
    return moment.at if moment.has_time else datetime.combine(moment.at.date(), time_of_day)


def as_cents(amount: Dollars) -> int:
    text = f"{amount:f}" if isinstance(amount, Decimal) else str(amount).strip()
    with refusing_bad_values():
        return read_cents(text, NumberReader(lambda: [text], ReaderContext("")))


def as_tolerance(dollars: Dollars) -> Decimal:
    text = f"{dollars:f}" if isinstance(dollars, Decimal) else str(dollars).strip()
    with refusing_bad_values():
        return abs(NumberReader(lambda: [text], ReaderContext("")).read(text))


def as_code(code: str) -> str:
    with refusing_bad_values():
        return read_code(code)


def as_reference(reference: str) -> str:
    with refusing_bad_values():
        return read_reference(reference)


def as_debt(debt: str | None, week: DayLike | None, version: int | None) -> str:
    with refusing_bad_values():
        return read_debt(
            debt or "", "" if week is None else str(week), "" if version is None else str(version)
        )


def as_text(text: str) -> str:
    if len(text) > limits.TEXT_CHARACTERS:
        raise RefusedError(f"the text is longer than {limits.TEXT_CHARACTERS:,} characters")
    return printable(text.strip())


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


def as_author(actor: str | None, reason: str | None, note: str | None = None) -> Author:
    return Author(as_actor(actor), as_reason(reason), as_reason(note))


def check_amounts_options(
    *, is_issued: bool, has_as_at: bool, has_files: bool, estimate: bool, has_on: bool, has_viewer: bool
) -> None:
    """Refuses options of `amounts` that contradict each other."""
    if estimate and is_issued:
        raise RefusedError("an issued version has no estimates: give --estimate or --version, not both")
    if has_on and not estimate:
        raise RefusedError("--on dates an estimate: give --estimate too")
    if is_issued and has_as_at:
        raise RefusedError("give --version or --as-at, not both: a version has its own cut-off")
    if is_issued and has_files:
        raise RefusedError("an issued version never changes: give --with or --version, not both")
    if has_viewer and not is_issued:
        raise RefusedError("a participant sees only issued versions: give a version")
