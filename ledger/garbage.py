"""Pauses the collection of cyclic garbage during work that makes many objects and no cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collecting_garbage_afterwards() -> Iterator[None]:
    """Otherwise the collector takes up to a third of the time, and finds that the objects are all in use."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
