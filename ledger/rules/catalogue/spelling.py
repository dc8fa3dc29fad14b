"""Matches a name as someone typed it to the names that exist."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

# Short and plain, and never what a spreadsheet takes for a formula.
OTHER_NAME = re.compile(r"[A-Za-z0-9][ -~]{0,199}")


class OpenList(tuple[str, ...]):
    """The names that are known so far, of a list that someone else may add to."""


def find_name(typed: str, names: Iterable[str]) -> str | None:
    wanted = typed.strip().upper()
    other = typed.strip() if isinstance(names, OpenList) and OTHER_NAME.fullmatch(typed.strip()) else None
    return next((name for name in names if name.upper() == wanted), other)


def suggest(typed: str, names: Iterable[str]) -> str:
    """The end of a sentence that offers the nearest names, or nothing."""
    by_upper_case = {name.upper(): name for name in names}
    nearest = get_close_matches(typed.strip().upper()[:60], by_upper_case, n=3, cutoff=0.6)
    return f"; did you mean {' or '.join(by_upper_case[name] for name in nearest)}?" if nearest else ""
