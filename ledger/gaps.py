"""Gaps in a week's inputs, and how to list them in a few lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

_LINES_PER_VARIABLE = 3
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Gap:
    """One problem with one variable, for the scopes that have it over the same span."""

    variable: str
    problem: str
    scopes: tuple[str, ...]
    first: str
    last: str
    periods: int

    def __str__(self) -> str:
        scopes = f" for {name_some(self.scopes)}" if any(self.scopes) else ""
        span = self.first if self.periods == 1 else f"{self.periods} periods, {self.first} to {self.last}"
        return f"{self.variable}{scopes} ({span}): {self.problem}"


def name_some(names: Sequence[str]) -> str:
    hidden = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {hidden:,} more" if hidden > 0 else "")


def summarise(gaps: Iterable[Gap]) -> list[str]:
    """A few lines for each variable, however many scopes and periods it lacks."""
    lines = []
    for (variable, problem), group in groupby(gaps, lambda gap: (gap.variable, gap.problem)):
        alike = list(group)
        lines += [str(gap) for gap in alike[:_LINES_PER_VARIABLE]]
        if others := [scope for gap in alike[_LINES_PER_VARIABLE:] for scope in gap.scopes]:
            lines.append(f"{variable} also for {name_some(others)}: {problem}")
    return lines
