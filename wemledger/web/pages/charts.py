"""The geometry of the console's charts. The templates draw it as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

_TICKS = 4


@dataclass(frozen=True)
class Bar:
    """One bar of a chart. Positions are percentages of the plot, from its top left."""

    label: str
    value: Decimal
    href: str
    x: float
    width: float
    top: float
    height: float


@dataclass(frozen=True)
class Chart:
    """A bar chart, laid out for a template to draw."""

    title: str
    bars: list[Bar]
    # A label and its position, down the side and along the bottom.
    levels: list[tuple[str, float]]
    marks: list[tuple[str, float]]
    # Its values are dollars that a participant pays. The scale then has a key, and no signs.
    is_paid_by: bool


def _levels(low: float, high: float) -> list[float]:
    """Round numbers that span the values, and zero."""
    rough = (high - low or 1) / _TICKS
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    return [
        step * n
        for n in range(math.floor(low / step), max(math.ceil(high / step), 1 if high == low else 0) + 1)
    ]


def _short(value: float) -> str:
    size, suffix = next(
        each for each in ((1e6, "M"), (1e3, "k"), (1, "")) if abs(value) >= each[0] or not each[1]
    )
    return f"{value / size:.4g}{suffix}".replace("-", "\N{MINUS SIGN}")


def bar_chart(
    title: str,
    points: Sequence[tuple[str, Decimal, str]],
    marks: Sequence[tuple[str, int]],
    gap: float = 0,
    *,
    is_paid_by: bool = False,
) -> Chart:
    """A point is a label, a value and a link. A mark is a label and the number of its point."""
    values = [float(value) for _, value, _ in points]
    levels = _levels(min([0, *values]), max([0, *values]))
    width = 100 / max(1, len(points))

    def down(value: float) -> float:
        return 100 * (levels[-1] - value) / (levels[-1] - levels[0])

    bars = [
        Bar(
            label,
            exact,
            href,
            (n + gap / 2) * width,
            width * (1 - gap),
            down(max(0, value)),
            abs(down(value) - down(0)),
        )
        for n, ((label, exact, href), value) in enumerate(zip(points, values, strict=True))
        if value
    ]
    return Chart(
        title,
        bars,
        [(_short(abs(each) if is_paid_by else each), down(each)) for each in levels],
        [(text, (n + gap / 2) * width) for text, n in marks],
        is_paid_by,
    )


def waterfall(changes: Sequence[Decimal]) -> tuple[list[tuple[float, float]], float, float]:
    """Each change's left edge and width, and where the start and the end lie, in percentages of the range."""
    running = [0.0]
    for change in changes:
        running.append(running[-1] + float(change))
    low, span = min(running), max(running) - min(running) or 1
    places = [1 + 98 * (each - low) / span for each in running]
    return [(min(a, b), max(abs(b - a), 0.4)) for a, b in pairwise(places)], places[0], places[-1]


def cancelling(amounts: Sequence[Decimal]) -> set[int]:
    """The places of neighbours that undo each other. A mistake and its retraction would dwarf the rest."""
    places: set[int] = set()
    for n in range(1, len(amounts)):
        if amounts[n] == -amounts[n - 1] and n - 1 not in places:
            places |= {n - 1, n}
    return places
