"""The change between two sets of daily amounts, by invoice line and day."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from ledger.rules.calendar.market_time import day_label
from ledger.rules.settlement.money import to_millionths
from ledger.rules.settlement.results import DailyAmounts
from ledger.rules.settlement.rulebook import Rulebook


@dataclass(frozen=True)
class LineChange:
    """Positive is paid to the participant."""

    participant: str
    variable: str
    description: str
    period: str
    before: Decimal
    after: Decimal
    change: Decimal


def line_changes(rulebook: Rulebook, before: DailyAmounts, after: DailyAmounts) -> Iterator[LineChange]:
    lines = {line.variable: (number, line) for number, line in enumerate(rulebook.lines)}
    label = cache(partial(day_label, rulebook.result_grain))
    keys = [key for key in {*before, *after} if key[0] in lines and before.get(key) != after.get(key)]
    for key in sorted(keys, key=lambda key: (key[1], lines[key[0]][0], key[2])):
        line = lines[key[0]][1]
        was, now = (
            to_millionths((1 if line.is_payment else -1) * each.get(key, 0)) for each in (before, after)
        )
        if was != now:
            yield LineChange(key[1], key[0], line.title, label(key[2]), was, now, now - was)
