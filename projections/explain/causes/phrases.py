"""The words for a group of like changes, however many rows it has."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

import polars as pl

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import Number, Subject
from projections.explain.causes.interest import BANK_BILL_RATE
from projections.explain.wording import (
    NAMED,
    day_in_words,
    days_in_words,
    entities_in_words,
    listed,
    variable_in_words,
)

# In the order in which they are told.
STATES = GAINED, LOST, CHANGED, NEW, WITHDRAWN, OTHER_DAYS = (
    "gained",
    "lost",
    "changed",
    "new",
    "withdrawn",
    "other days",
)
_SUBJECTS = {
    Subject.REGISTRATION: "registration",
    Subject.LOSS_FACTORS: "loss factor",
    Subject.TRADING: "trading",
    Subject.DISPATCH: "dispatch",
    Subject.CAPACITY: "capacity",
    Subject.MONTHLY_CAPACITY: "capacity",
    Subject.CONTRACTS: "contract",
}
_UNITS_UNSAID = ("", "factor", "fraction", "count")


class Group(NamedTuple):
    """One document's changes of one variable and state that one participant may see."""

    number: int
    participant: str
    state: str
    variable: str
    kind: str
    rows: int
    # The first few, and how many there are.
    codes: list[str]
    entities: int
    # How many facts, and the start of the first one's period.
    facts: int
    period: datetime | None
    first_day: date
    last_day: date
    # Every entity has every day between those two.
    is_even: bool
    # Each is None unless all the rows have the same.
    before: str | None
    after: str | None
    mwh_before: float
    mwh_after: float


def grouped(rows: pl.DataFrame) -> Iterator[Group]:
    keys, day = ["number", "participant", "state", "variable", "kind"], pl.col("day")
    days = (day.max() - day.min()).dt.total_days() + 1
    groups = rows.group_by(keys).agg(
        rows=pl.col("row").n_unique(),
        codes=pl.col("code").unique().sort().head(NAMED),
        entities=pl.col("code").n_unique(),
        facts=pl.struct("scope", "period").n_unique(),
        period=pl.min("period"),
        first_day=day.min(),
        last_day=day.max(),
        is_even=pl.struct("code", "day").n_unique() == pl.col("code").n_unique() * days,
        **{name: pl.when(pl.col(name).n_unique() == 1).then(pl.first(name)) for name in ("before", "after")},
        **{name: pl.sum(name) for name in ("mwh_before", "mwh_after")},
    )
    order = pl.col("state").cast(pl.Enum(STATES)), pl.col("variable") != METER_DATA.name, "variable"
    return map(Group._make, groups.sort(order).select(Group._fields).iter_rows())


def subject_of(variable: str) -> str:
    return "meter" if variable == METER_DATA.name else _SUBJECTS.get(INPUTS[variable].subject, "settlement")


def others_phrase(subjects: Sequence[str]) -> str:
    """It says nothing of whose the rows are, or of how many."""
    return f"another participant's {listed(subjects)} data was revised"


def phrase(group: Group, period: Period) -> str:
    entities = entities_in_words(group.kind, group.codes, group.entities)
    if group.state in (GAINED, LOST):
        verb = "became yours" if group.state == GAINED else "ceased to be yours"
        return f"{entities} {verb} {_standing_days(group, period) or f'for the whole {period.noun}'}"
    what = variable_in_words(group.variable) + f" of {entities}" * bool(entities)
    if group.state == OTHER_DAYS:
        return f"{what} was revised for days outside this {period.noun}"
    if group.variable == METER_DATA.name:
        return f"{what} was revised {_days(group)}: {_energy(group.mwh_before, group.mwh_after)}"
    effect = "and so interest that was billed earlier is corrected" * (group.variable == BANK_BILL_RATE)
    return ", ".join(filter(None, [f"{what} {_movement(group)} {_when(group, period)}".rstrip(), effect]))


def _movement(group: Group) -> str:
    domain = INPUTS[group.variable].domain
    unit = f" {domain.unit}" if isinstance(domain, Number) and domain.unit not in _UNITS_UNSAID else ""

    def value(text: str, *, is_last: bool = True) -> str:
        return f"${text}".replace("$-", "-$") if unit == " $" else text + unit * is_last

    if group.state == WITHDRAWN:
        return f"was withdrawn (it was {value(group.before)})" if group.before else "was withdrawn"
    if group.before and group.after:
        return f"went from {value(group.before, is_last=False)} to {value(group.after)}"
    if group.after:
        return f"was set to {value(group.after)}"
    return "was recorded" if group.state == NEW else "was revised"


def _when(group: Group, period: Period) -> str:
    declared = INPUTS[group.variable]
    if declared.grain.is_interval and group.period:
        if group.facts == 1:
            return f"at {group.period:%H:%M} on {day_in_words(group.period)}"
        return f"in {group.facts:,} intervals {_days(group)}"
    if declared.standing:
        return _standing_days(group, period)
    return _days(group) if declared.grain is Grain.DAY else ""


def _days(group: Group) -> str:
    return days_in_words(group.first_day, group.last_day)


def _standing_days(group: Group, period: Period) -> str:
    """Empty if it is all of the period."""
    if not group.is_even:
        return f"on some days {_days(group)}"
    if group.last_day != period.last_day:
        return _days(group).replace("from", "for")
    return "" if group.first_day == period.first_day else f"from {day_in_words(group.first_day)}"


def _energy(before: float, after: float) -> str:
    """Both are net generation."""
    noun, sign = ("generation", 1) if before + after > 0 else ("consumption", -1)
    was, now = (f"{round(sign * each, 6) + 0.0:,.6f}".rstrip("0").rstrip(".") for each in (before, after))
    if was == now:
        return f"net {noun} stayed {now} MWh in all"
    return f"net {noun} went from {was} to {now} MWh"
