"""Describes documents to each participant, from the rows of them that it may see."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from ledger.retractions import Retracted
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import NONE, Link, Scope
from ledger.rules.settlement.entitlement import OWNING_LINKS, PUBLIC_SCOPES
from ledger.statements.events import StatementIssued
from projections.explain.causes.changed_rows import Step, each_day
from projections.explain.causes.phrases import (
    CHANGED,
    GAINED,
    LOST,
    NEW,
    OTHER_DAYS,
    WITHDRAWN,
    Group,
    grouped,
    others_phrase,
    phrase,
    subject_of,
)
from projections.explain.wording import NAMED
from projections.facts.ownership import ENTITY, PUBLIC, entity_of

_CELL = (*ENTITY, "day")
_HOLDER = (*_CELL, "participant")


class Descriptions:
    """Of the documents from one version to the next. What the later gives a participant is its own."""

    def __init__(
        self,
        period: Period,
        steps: Sequence[Step],
        changes: pl.DataFrame,
        held: Sequence[pl.DataFrame],
        named: pl.DataFrame,
    ) -> None:
        """`held` has the spans of ownership at the two versions, and `named` those of `N2P` alone."""
        self._period, self._steps, self._held, self._named = period, steps, held, named
        self._told: dict[tuple[int, str], str] = {}
        changes = changes.with_row_index("row")
        moves = self._moves(changes.filter(pl.col("variable").is_in(OWNING_LINKS)).drop_nulls("day"))
        rows = self._with_holders(changes.filter(pl.col("kind") != PUBLIC))
        rows = rows.join(moves, ["row", "participant"], "anti")
        is_gain, is_loss = pl.col("state") == GAINED, pl.col("state") == LOST
        own = [
            moves.filter((is_gain & pl.col("is_held")) | (is_loss & pl.col("was_held"))),
            _stated(rows.filter("is_held")),
            _stated(changes.filter(kind=PUBLIC).with_columns(participant=pl.lit(PUBLIC), was_held=True)),
        ]
        self._groups: dict[tuple[int, str], list[Group]] = defaultdict(list)
        for group in grouped(pl.concat(own, how="diagonal")):
            self._groups[group.number, group.participant].append(group)
        self._counts: dict[int, dict[str, int]] = defaultdict(dict)
        for number, variable, count in changes.group_by("number", "variable").len().iter_rows():
            self._counts[number][variable] = count
        strays = pl.concat([moves.filter(is_gain), rows], how="diagonal").filter(~pl.col("is_held"))
        self._losses = moves.filter(is_loss)
        # A mistyped link that moved no money when it came is known only by its correction.
        corrected = self._losses.filter(~pl.col("was_held"), ~pl.col("is_held")).join(strays, _HOLDER, "anti")
        self._strays = pl.concat([strays, corrected.with_columns(pl.col("number") * 0)], how="diagonal")

    def _holders(self, entities: pl.DataFrame) -> pl.DataFrame:
        """Whose each is on each day, in either version."""
        was, now = (each_day(each.join(entities, ENTITY, "semi")).unique() for each in self._held)
        return (
            was.with_columns(was_held=True)
            .join(now.with_columns(is_held=True), _HOLDER, "full", coalesce=True)
            .with_columns(pl.col("was_held", "is_held").fill_null(False))
        )

    def _with_holders(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row for each participant that holds its entity on its day."""
        is_itself = pl.col("kind") == Scope.PARTICIPANT.value
        itself = rows.filter(is_itself).with_columns(participant="code", was_held=True, is_held=True)
        holders = self._holders(rows.select(ENTITY).unique())
        # No value of other days is shown, so any day of the period is enough to name the entity.
        some_day = holders.filter("is_held").with_columns(day=pl.lit(None, pl.Date), was_held=True).unique()
        joined = rows.join(pl.concat([holders, some_day]), _CELL, nulls_equal=True)
        return pl.concat([itself, joined], how="diagonal")

    def _moves(self, links: pl.DataFrame) -> pl.DataFrame:
        """A row for each participant that a link gave its entity to, or took it from."""

        def owners(side: str) -> pl.DataFrame:
            parents = [
                links.filter(variable=name).select("row", "day", **entity_of(_parent(name), pl.col(side)))
                for name in OWNING_LINKS
            ]
            # An NMI that measures no facility is whose its `N2P` says.
            loose = links.filter(pl.col("variable") == "N2F", pl.col(side).fill_null(NONE) == NONE)
            named = loose.join(each_day(self._named.join(loose, ENTITY, "semi")), _CELL)
            linked = self._with_holders(pl.concat(parents).drop_nulls("code"))
            return pl.concat([each.select("row", "participant") for each in (linked, named)])

        was, now = owners("before"), owners("after")
        gains = now.join(was, was.columns, "anti").with_columns(state=pl.lit(GAINED))
        losses = was.join(now, was.columns, "anti").with_columns(state=pl.lit(LOST))
        holders = self._holders(links.select(ENTITY).unique())
        moves = links.join(pl.concat([gains, losses]), "row").with_columns(before=None, after=None)
        # One that goes from one of a participant's links to another has not moved.
        moves = moves.filter(pl.col("state").n_unique().over("number", *_HOLDER) == 1)
        return moves.join(holders, _HOLDER, "left").with_columns(
            pl.col("was_held", "is_held").fill_null(False), pl.col("before", "after").cast(pl.String)
        )

    def unissued(self, participant: str) -> list[range]:
        """The runs of documents whose dollars rest on what the later version does not give it.

        One runs from a mistyped link to its correction, or from the revision of an NMI to its transfer away.
        """
        losses = self._losses.filter(participant=participant)
        last = pl.lit(losses["number"].max() if len(losses) else len(self._steps) - 1)
        runs = (
            self._strays.filter(participant=participant)
            .group_by(_CELL)
            .agg(first=pl.min("number"))
            .join(losses.group_by(_CELL).agg(last=pl.max("number")), _CELL, "left")
            .select("first", pl.col("last").fill_null(last))
        )
        found: list[range] = []
        for first, end in sorted(runs.filter(pl.col("first") < pl.col("last")).unique().rows()):
            if found and first < found[-1].stop:
                earlier = found.pop()
                first, end = earlier.start, max(end, earlier.stop - 1)
            found.append(range(first, end + 1))
        return found

    def of(self, numbers: Sequence[int], participant: str) -> str:
        """Of one document, or of a run of them."""
        if len(numbers) == 1:
            # All those with no row of their own read the same.
            key = numbers[0], participant if (numbers[0], participant) in self._groups else ""
            if key not in self._told:
                self._told[key] = self._opening(key[0]) + _brief(self._own(*key), self._others(*key))
            return self._told[key]
        own = [each for number in numbers for each in self._own(number, participant)]
        return (
            f"{len(numbers):,} documents together: {_brief(own, ['a registration was changed'] * (not own))}"
        )

    def note(self, numbers: Sequence[int], participant: str) -> str:
        """In a run, a document of which it may see nothing was not meant for it."""
        meant = [each for each in numbers if len(numbers) == 1 or self._seen(each, participant)]
        return "; ".join(dict.fromkeys(filter(None, (self._steps[each].entries[0].note for each in meant))))

    def _opening(self, number: int) -> str:
        step = self._steps[number]
        if step.entries[0].topic != Retracted.topic or step.touched[0].topic == StatementIssued.topic:
            return ""
        is_undone = any(each.topic == Retracted.topic for each in step.touched)
        return f"{'a retraction was changed' if is_undone else 'a document was retracted'}, so "

    def _seen(self, number: int, participant: str) -> list[Group]:
        own, public = (self._groups.get((number, each), []) for each in (participant, PUBLIC))
        return [*own, *public]

    def _own(self, number: int, participant: str) -> list[str]:
        step = self._steps[number]
        done = "retracted" if len(step.after.void) > len(step.before.void) else "issued"
        versions = [
            f"version {each.version} of {Period.starting(each.first_day)} was {done}, which changed the "
            f"refunds that count towards this {self._period.noun}'s caps"
            for each in step.touched
            if each.topic == StatementIssued.topic
        ]
        return [*versions, *(phrase(each, self._period) for each in self._seen(number, participant))]

    def _others(self, number: int, participant: str) -> list[str]:
        unseen = dict(self._counts[number])
        for group in self._seen(number, participant):
            unseen[group.variable] -= group.rows
        subjects = sorted({subject_of(name) for name, count in unseen.items() if count > 0})
        return [others_phrase(subjects)] if subjects else []


def _brief(own: Sequence[str], others: Sequence[str]) -> str:
    own = list(dict.fromkeys(own))
    if len(own) > NAMED + 1:
        own = [*own[:NAMED], f"{len(own) - NAMED:,} more changes were made"]
    return "; ".join([*own, *others]) or "the market's data was revised"


def _parent(link: str) -> Scope:
    domain = INPUTS[link].domain
    assert isinstance(domain, Link)
    return domain.parent


def _stated(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each row's `state`, and takes away the values that may be another's."""
    names = [name for name in rows["variable"].unique() if name != METER_DATA.name]
    links = [
        name for name in names if isinstance(INPUTS[name].domain, Link) and _parent(name) not in PUBLIC_SCOPES
    ]
    is_link, is_meter = pl.col("variable").is_in(links), pl.col("variable") == METER_DATA.name
    state = (
        pl.when(pl.col("day").is_null())
        .then(pl.lit(OTHER_DAYS))
        .when(is_meter | is_link)
        .then(pl.lit(CHANGED))
        .when(pl.col("after").is_null())
        .then(pl.lit(WITHDRAWN))
        .when(pl.col("before").is_null() | ~pl.col("was_held"))
        .then(pl.lit(NEW))
        .otherwise(pl.lit(CHANGED))
    )
    return rows.with_columns(
        state=state,
        before=pl.when(~is_link & pl.col("was_held")).then("before"),
        after=pl.when(~is_link).then("after"),
    )
