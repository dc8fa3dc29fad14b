"""What issued versions have given one participant, which is all that it may see of the recorded data."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import polars as pl

from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import MARKET_BODIES, Scope
from ledger.statements.events import version_name
from projections.facts.log_view import LogView
from projections.facts.ownership import ENTITY, PUBLIC, Ownership, overlap, within
from projections.log.entries import ALL_DAYS, Days, IndexEntry

WITHHELD = "(withheld)"


class Holding(NamedTuple):
    """Entities that were a participant's on some days of one week or month."""

    # As `WEEK:N`. It is empty for what has been recorded since the latest version.
    version: str
    # The last position whose rows the participant may see.
    up_to: int
    spans: pl.DataFrame


class Holdings:
    """A link that no version was issued with gives nothing, since it may be mistyped."""

    def __init__(self, log: LogView, participant: str) -> None:
        self._log, self.participant = log, participant

    @cached_property
    def _ownership(self) -> Ownership:
        return Ownership(self._log, self.participant)

    @cached_property
    def _versions(self) -> list[IndexEntry]:
        return self._log.statement_entries()[::-1]

    @cached_property
    def _ever(self) -> pl.DataFrame:
        states = {id(spans): spans for spans in (self._ownership.at(e.cutoff or 0) for e in self._versions)}
        none = pl.DataFrame(schema=dict.fromkeys(ENTITY, pl.String))
        return pl.concat([none, *(each.select(ENTITY) for each in states.values())]).unique()

    @cached_property
    def codes(self) -> set[str]:
        """Its own, and those of the entities that any version gave it."""
        return {self.participant, *self._ever["code"]}

    def on(self, days: Days) -> Iterator[Holding]:
        """The latest version first. What that gave, if it is still held, is open to the log's end."""
        seen = set()
        for entry in self._versions:
            if entry.first_day > days[1] or entry.last_day < days[0]:
                continue
            shared = max(entry.first_day, days[0]), min(entry.last_day, days[1])
            spans = within(self._ownership.at(entry.cutoff or 0), shared)
            if entry.first_day not in seen:
                seen.add(entry.first_day)
                present = self._ownership.at(self._log.position)
                yield Holding("", self._log.position, overlap(spans, present.drop("participant")))
            name = version_name(Period.starting(entry.first_day), entry.version or 0)
            yield Holding(name, entry.cutoff or 0, spans)

    def is_open(self) -> pl.Expr:
        """Whether a row is public or about the participant itself, and so needs no link."""
        is_itself = (pl.col("kind") == Scope.PARTICIPANT.value) & (pl.col("code") == self.participant)
        return (pl.col("kind") == PUBLIC) | is_itself

    def own(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Those that it may see, of rows with an entity, a `first_day`, a `last_day` and a `position`.

        A row of one of its entities is cut to days on which that was its own.
        """
        found, waiting = [rows.filter(self.is_open())], rows.filter(~self.is_open())
        waiting = (
            waiting.join(self._ever, ENTITY, "semi").with_row_index("number") if len(waiting) else waiting
        )
        days = waiting.select(pl.min("first_day"), pl.max("last_day")).row(0)
        for holding in self.on(days) if len(waiting) else ():
            held = overlap(waiting.filter(pl.col("position") <= holding.up_to), holding.spans)
            found.append(held.select(rows.columns))
            if (waiting := waiting.join(held, "number", "anti")).is_empty():
                break
        return pl.concat(found)

    @cached_property
    def _others(self) -> set[str]:
        registered = self._log.voiding(()).fact_history(ALL_DAYS, ["CLASS_P_D"])["scope"]
        return set(registered) - {self.participant, *MARKET_BODIES}

    def actor(self, name: str) -> str:
        """Who recorded an event, unless that name holds another participant's code."""
        words = {each.upper() for pattern in (r"\w+", r"[^\W_]+") for each in re.findall(pattern, name)}
        return name if self._others.isdisjoint({name.upper(), *words}) else "another participant"
