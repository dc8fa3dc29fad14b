"""Matches a name as someone typed it to the names that exist."""

from collections.abc import Iterable
from difflib import get_close_matches


def find_name(typed: str, names: Iterable[str]) -> str | None:
    wanted = typed.strip().upper()
    return next((name for name in names if name.upper() == wanted), None)


def suggest(typed: str, names: Iterable[str]) -> str:
    """The end of a sentence that offers the nearest names, or nothing."""
    by_upper_case = {name.upper(): name for name in names}
    nearest = get_close_matches(typed.strip().upper()[:60], by_upper_case, n=3, cutoff=0.6)
    return f"; did you mean {' or '.join(by_upper_case[name] for name in nearest)}?" if nearest else ""
