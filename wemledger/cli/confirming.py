"""Shows a step's effect on a terminal, and asks before it is recorded."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from ledger.errors import RefusedError
from wemledger.cli.output import say

if TYPE_CHECKING:
    from wemledger import Ledger

_Result = TypeVar("_Result")
DRY_RUN_NOTE = "note: this is a dry run, and nothing is recorded"


def should_ask(*, dry_run: bool, yes: bool) -> bool:
    """A script that takes the messages from a terminal would never show the question."""
    return not (dry_run or yes) and sys.stdin.isatty() and sys.stderr.isatty()


def confirm(question: str) -> None:
    sys.stdout.flush()
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise RefusedError("not confirmed, so nothing is recorded")


def take_as_shown(
    ledger: "Ledger", take: Callable[[], _Result], is_as_shown: Callable[[_Result], bool]
) -> _Result:
    """Someone else may have recorded something while the question was open."""
    with ledger._all_or_nothing():
        if not is_as_shown(taken := take()):
            raise RefusedError("its figures have changed since they were shown, so nothing is recorded")
    say("recorded")
    return taken
