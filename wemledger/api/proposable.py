"""Marks the calls that can need approval, so that under controls they become proposals."""

from collections.abc import Callable, Iterable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar

from wemledger.api.arguments import as_files
from wemledger.services.approvals.calls import CALLS, Call
from wemledger.services.approvals.proposing import proposing
from wemledger.services.clock import now

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")


def proposable(name: str) -> Callable[[Callable[_Given, _Result]], Callable[_Given, _Result]]:
    """`name` leads from a `Ledger` to the call. An unmarked call that needs approval is refused outright."""
    assert name in CALLS

    def mark(method: Callable[_Given, _Result]) -> Callable[_Given, _Result]:
        declared = signature(method)

        @wraps(method)
        def call(*given: _Given.args, **options: _Given.kwargs) -> _Result:
            arguments: dict[str, Any] = declared.bind(*given, **options).arguments
            group, timed_on = arguments.pop("self"), None
            arguments |= arguments.pop("options", {})
            # The approval is of the step at this time, and not at the time of approving.
            if "options" in declared.parameters and arguments.get("at") is None:
                arguments["at"] = now()
                timed_on = arguments["at"].date()
            # An iterator can be read only once.
            if "paths" in arguments:
                arguments["paths"] = as_files(arguments["paths"])
            if isinstance(positions := arguments.get("positions"), Iterable) and not isinstance(
                positions, str
            ):
                arguments["positions"] = list(positions)
            run: Callable[..., _Result] = method
            with proposing(group._opened, Call(name, arguments, timed_on)):
                return run(group, **arguments)

        return call

    return mark
