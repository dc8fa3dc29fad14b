"""Stores a call of the Python API in a proposal, and makes it again."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Integral
from operator import attrgetter
from pathlib import Path
from typing import Any

from consumers.text.files import NamedBytes, documents_in, list_files, printable
from ledger.controls import StoredCall
from ledger.errors import RefusedError

_FORMAT = 1
# These names and their arguments' are a stored format. No other call is ever made from the log.
CALLS = frozenset(
    (
        *("ingest", "issue", "payout", "retract", "set_controls"),
        *("defaults.recover", "defaults.levy", "defaults.distribute", "defaults.refund"),
        *("receipts.match", "receipts.refund", "securities.release", "penalties.distribute"),
        *("repaid_amounts.record", "repaid_amounts.collect"),
    )
)
# The token says who is calling, and the figures take the place of what the caller had looked at.
_NOT_STORED = ("actor", "dry_run", "at_position", "digest", "paths")
_MOST_FILE_BYTES = 4 * 2**20


@dataclass(frozen=True)
class Call:
    name: str
    arguments: Mapping[str, Any]
    # Where the caller left `at` out, the day on which it was filled in.
    timed_on: date | None = None

    def stored(self) -> StoredCall:
        arguments = {
            name: _as_json(value)
            for name, value in self.arguments.items()
            if name not in _NOT_STORED and value is not None
        }
        files = _files(self.arguments.get("paths", ()))
        return StoredCall(
            format=_FORMAT, name=self.name, arguments=arguments, files=files, timed_on=self.timed_on
        )


def _as_json(value: object) -> object:
    """In a form that the call reads as it read the value itself."""
    match value:
        case bool():
            return value
        case Integral():
            return int(value)
        case date():
            return value.isoformat()
        case Decimal():
            return f"{value:f}"
        case list():
            return [_as_json(each) for each in value]
    return printable(str(value))


def _files(sources: list[Path | NamedBytes]) -> tuple[NamedBytes, ...]:
    on_disk = list_files([each for each in sources if isinstance(each, Path)], [])
    if not all(each.is_file() for each in on_disk):
        raise RefusedError("a change of bank account is proposed from a file, and not from a pipe")
    files: list[NamedBytes] = []
    for load in documents_in(sources, []):
        files.append(load())
        if sum(len(each.data) for each in files) > _MOST_FILE_BYTES:
            raise RefusedError(
                "a change of bank account needs approval, and a proposal holds up to "
                f"{_MOST_FILE_BYTES // 2**20} MiB of files: ingest the table of parties on its own"
            )
    return tuple(files)


def is_same_request(one: StoredCall, other: StoredCall) -> bool:
    """Whether they ask for the same step, whatever figures it gave each time."""

    def asked(call: StoredCall) -> object:
        ignored = ("reason", "note", *["at"] * bool(call.timed_on))
        given = {name: value for name, value in call.arguments.items() if value and name not in ignored}
        return call.name, given, [data for _, data in call.files]

    return asked(one) == asked(other)


def make_again(ledger: object, call: StoredCall, actor: str) -> object:
    """`ledger` is the `Ledger` whose call it was."""
    if call.format > _FORMAT or call.name not in CALLS:
        raise RefusedError("this release cannot take the step that was proposed: upgrade wemledger")
    files = {"paths": [NamedBytes(*each) for each in call.files]} if call.files else {}
    return attrgetter(call.name)(ledger)(**call.arguments, **files, actor=actor)
