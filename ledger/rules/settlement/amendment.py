"""A change to the rules whose date is known, and whose text a rulebook does not implement."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Amendment:
    # The first Trading Day that it applies to.
    first_day: date
    title: str
    # What it bears on, in words and as the variables of invoice lines. No line is named where none is known.
    bears_on: str
    lines: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.title}, from {self.first_day.day} {self.first_day:%B %Y} ({self.bears_on})"


def amendments_note(amendments: Iterable[Amendment]) -> str:
    """One sentence, which names each once. Empty if there is none."""
    listed = "; ".join(map(str, sorted(set(amendments), key=lambda each: each.first_day)))
    return listed and f"Settled without these amendments to the rules: {listed}."
