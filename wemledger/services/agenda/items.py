"""One line of the agenda, and how the lines are ordered and kept few."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import IntEnum, auto
from itertools import groupby

# How far the agenda looks ahead, and for how long it tells of what is new.
NEAR = timedelta(days=7)
MOST_OF_A_KIND = 4


class Kind(IntEnum):
    """The most urgent first. What holds up another person or a payout comes before the payout."""

    CONTROLS = auto()
    PROPOSAL = auto()
    VERSION = auto()
    RECEIPT = auto()
    BALANCE = auto()
    MONEY_STEP = auto()
    DEBT = auto()
    SUSPENSION = auto()
    NOTICE = auto()
    REJECT = auto()
    ACCOUNT = auto()
    NEWS = auto()


@dataclass(frozen=True)
class Item:
    kind: Kind
    sentence: str
    # What deals with it, like "issue", and the values that say what it is about.
    task: str
    subject: Mapping[str, object] = field(default_factory=dict)
    # None for what should be done as soon as it can be.
    due: datetime | None = None


@dataclass(frozen=True)
class Section:
    items: tuple[Item, ...]
    # How many more there are of each kind.
    left_out: Mapping[Kind, int]

    @classmethod
    def of(cls, items: Iterable[Item]) -> "Section":
        ordered = sorted(items, key=lambda each: each.kind)
        by_kind = {kind: list(own) for kind, own in groupby(ordered, lambda each: each.kind)}
        return cls(
            tuple(each for own in by_kind.values() for each in own[:MOST_OF_A_KIND]),
            {kind: len(own) - MOST_OF_A_KIND for kind, own in by_kind.items() if len(own) > MOST_OF_A_KIND},
        )


@dataclass(frozen=True)
class Agenda:
    at: datetime
    today: Section
    coming: Section
    news: Section

    @classmethod
    def of(cls, at: datetime, items: Iterable[Item]) -> "Agenda":
        """The items of each kind come in their own order of urgency."""
        today, coming, news = list[Item](), list[Item](), list[Item]()
        for each in items:
            is_later = each.due and each.due.date() > at.date()
            (news if each.kind is Kind.NEWS else coming if is_later else today).append(each)
        later = Section.of(coming)
        by_date = tuple(sorted(later.items, key=lambda each: each.due or at))
        return cls(at, Section.of(today), Section(by_date, later.left_out), Section.of(news))


def is_near(due: datetime | None, at: datetime) -> bool:
    return due is None or due.date() <= at.date() + NEAR
