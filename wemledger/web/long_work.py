"""Runs replays a few at a time, and remembers their results, so that they hold up no other request."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Lock
from typing import Any, TypeVar

from starlette.exceptions import HTTPException

_Result = TypeVar("_Result")
# Each replay holds a week in memory.
_AT_ONCE = 2
MOST_WAITING = 50
_REMEMBERED = 64


class LongWork:
    def __init__(self) -> None:
        self._workers, self._lock = ThreadPoolExecutor(_AT_ONCE), Lock()
        self._results: OrderedDict[Hashable, Future[Any]] = OrderedDict()
        self._waiting = 0

    def run(self, key: Hashable | None, work: Callable[[], _Result]) -> _Result:
        """The key must hold all that the result depends on, and who may see it. None remembers nothing."""
        with self._lock:
            future = self._results.get(key)
            if future is None or (future.done() and future.exception()):
                future = None
            if not (future and future.done()) and self._waiting >= MOST_WAITING:
                raise HTTPException(503, "too much is being calculated: try again", {"Retry-After": "10"})
            future = future or self._workers.submit(work)
            self._waiting += 1
            if key is not None:
                self._results[key] = future
                self._results.move_to_end(key)
                if len(self._results) > _REMEMBERED:
                    self._results.popitem(last=False)
        try:
            result: _Result = future.result()
            return result
        finally:
            with self._lock:
                self._waiting -= 1
