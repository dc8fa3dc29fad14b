"""What a check gives, and how its size decides its severity."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ledger.findings import Severity
from ledger.rules.engine.arrays import Mask, Values
from projections.facts.revisions import Sources

# Less than the first is not reported. Something that is only unusual is serious from the second.
LISTED_DOLLARS, SERIOUS_DOLLARS = 100, 10_000
_LISTED_FOR_AN_EVENT = 10


class Observation(NamedTuple):
    scope: str
    period: str
    message: str
    dollars: float
    severity: Severity
    # The event behind it, and for Kafka the message's offset.
    position: int | None = None
    offset: int | None = None


# The scope, period and message of the case at a place.
Describe = Callable[[int], tuple[str, str, str]]


def graded(dollars: float, *, is_certain: bool, highest: Severity = "serious") -> Severity:
    """`is_certain` is for what can hardly be right, as against what is only unusual."""
    is_serious = dollars >= (LISTED_DOLLARS if is_certain else SERIOUS_DOLLARS)
    return highest if is_serious or highest == "note" else "warning"


def largest_by_event(
    dollars: Values,
    is_certain: Mask | bool,
    sources: Sources,
    describe: Describe,
    highest: Severity = "serious",
) -> Iterator[Observation]:
    """Each event's largest cases, and one more for the rest, so that a wrong file is not a million rows."""
    certain = np.broadcast_to(is_certain, dollars.shape)
    order = np.lexsort((-dollars, sources.positions))
    for own in np.split(order, np.flatnonzero(np.diff(sources.positions[order])) + 1) if len(order) else ():
        count = min(_LISTED_FOR_AN_EVENT, int((dollars[own] >= LISTED_DOLLARS).sum()))
        for case in own[:count].tolist():
            severity = graded(dollars[case], is_certain=certain[case], highest=highest)
            yield Observation(*describe(case), float(dollars[case]), severity, *sources.at(case))
        # Among many customers some are always unusual, so their sum alone is not serious.
        rest, sure = own[count:], own[count:][certain[own[count:]]]
        total, is_sure = float(dollars[rest].sum()), dollars[sure].sum() >= LISTED_DOLLARS
        if is_sure or total >= SERIOUS_DOLLARS:
            _, period, example = describe(int(rest[0]))
            message = f"{len(rest):,} {'more' if count else 'small'} case(s), such as: {example}"
            severity = highest if is_sure or highest == "note" else "warning"
            yield Observation("", period, message, total, severity, sources.at(int(rest[0]))[0])


def span(first: str, last: str) -> str:
    return first if first == last else f"{first}/{last}"
