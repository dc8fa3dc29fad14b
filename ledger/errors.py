"""Errors that are the user's to act on. Anything else that is raised is a defect."""

from ledger.gaps import Gap, summarise


class WemLedgerError(Exception):
    """The base of every refusal. Nothing is half recorded when one is raised."""


class InputError(WemLedgerError):
    """A document cannot be read."""

    def __init__(self, source: str, line: int | None, cause: str) -> None:
        super().__init__(source, line, cause)
        self.source = source
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        return f"{locate(self.source, self.line)}: {self.cause}"


class RefusedError(WemLedgerError):
    """The rules or the state of the ledger do not allow the request."""


class NothingToDoError(RefusedError):
    """No money is waiting for the step."""


class MissingInputsError(RefusedError):
    """A version cannot be issued, because its amounts depend on inputs that the ledger lacks."""

    def __init__(self, missing: tuple[Gap, ...]) -> None:
        super().__init__(missing)
        self.missing = missing

    def __str__(self) -> str:
        lines = "".join(f"\n  {line}" for line in summarise(self.missing))
        return (
            f"not issued, because inputs are missing:{lines}\n"
            "Record them, or accept zeros on the record with --accept-missing and --reason."
        )


class ReplayDiffersError(RefusedError):
    """A version does not replay to what was billed. The message may name any participant."""


class StoreError(WemLedgerError):
    """The database cannot be opened, read or written, or its log is damaged."""


class StoreUnavailableError(StoreError):
    """The database is down, locked or full. The same request may succeed later."""


class ReadOnlyError(StoreError):
    """The request would write to a ledger that this user may only read."""


class NoLedgerError(StoreError):
    """The database holds no ledger, and is not to be given one."""


class StreamError(WemLedgerError):
    """The broker cannot be used, or no longer has messages that the ledger has not read."""


class BrokerUnavailableError(StreamError):
    """The broker is down, or not ready. The same request may succeed later."""


class DamagedLogError(StoreError):
    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position

    def __str__(self) -> str:
        return f"the log is damaged at position {self.position}: run `wemledger verify`"


def locate(source: str, line: int | None) -> str:
    return source if line is None else f"{source}, line {line}"
