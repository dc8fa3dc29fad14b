"""What an event says of one participant, in words that name nobody else."""

from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from ledger.cash.defaults.events import AboutVersion
from ledger.decisions.decision import clock, money
from ledger.decisions.events import DecisionMade
from ledger.documents import payloads
from ledger.documents.batches import with_trading_days
from ledger.documents.events import DataRecorded, FactsRecorded, MeterDataRevised, PaymentsReceived
from ledger.event import Event
from ledger.parties import PartiesRecorded
from ledger.retractions import Part, Retracted
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import AEMO
from ledger.rules.settlement.directions import paid_by
from ledger.rules.settlement.entitlement import OWNING_LINKS
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from projections.explain.statement_money import own_figures
from projections.explain.wording import NAMED, entities_in_words, listed, variable_in_words
from projections.facts.event_participants import EventParticipants
from projections.facts.holdings import Holdings
from projections.facts.log_view import LogView
from projections.facts.ownership import is_public, until_replaced, with_entities
from projections.log.entries import ALL_DAYS


class OwnEvents:
    def __init__(self, log: LogView, participant: str) -> None:
        self._log, self._participant = log, participant
        self.holdings, self._participants = Holdings(log, participant), EventParticipants(log)
        self._standing: dict[str, pl.DataFrame] = {}

    def summary(self, part: Part) -> str:
        """Empty if the event is not about the participant."""
        event = self._log.store.read(part.position, Event)
        match event:
            case Retracted():
                taken = list(dict.fromkeys(filter(None, map(self.summary, event.parts))))
                return f"takes back: {'; '.join(taken)}" * bool(taken)
            case StatementIssued() if self._participant in self._participants.of(part.position):
                cents = sum(event.invoices_cents.get(self._participant, {}).values())
                return f"{event.title}: {self._participant} {paid_by(to_dollars(cents))}"
            case DecisionMade():
                return self._step(part.position, event)
            case PaymentsReceived():
                own = _rows(event, part, ["participant", "receipt", "cents"])
                paid = own.filter(participant=self._participant).select("receipt", "cents").rows()
                return _some([f"receipt {receipt} of {money(cents)}" for receipt, cents in paid])
            case PartiesRecorded():
                named = tuple(each for each in event.participants if each in (self._participant, AEMO))
                return event.model_copy(update={"participants": named}).summary if named else ""
            case FactsRecorded() | MeterDataRevised():
                return _some(list(self._data(event, part)))
        return ""

    def _data(self, event: FactsRecorded | MeterDataRevised, part: Part) -> Iterable[str]:
        """Most events name none of its entities, and need not be unpacked."""
        names = event.variables if isinstance(event, FactsRecorded) else ()
        codes = payloads.distinct_texts(event.payload, "scope" if names else "nmi")
        if part.offset is None and self.holdings.codes.isdisjoint("/".join(codes).split("/")):
            return map(variable_in_words, sorted(filter(is_public, names)))
        return _subjects(self.holdings.own(self._dated(event, part)))

    def _step(self, position: int, event: DecisionMade) -> str:
        step, named = event.decision, self._participants.of(position)
        figures = [f"{item} {money(cents)}" for item, cents in own_figures(step, self._participant)]
        # The words of a step that shares money out can name the case of somebody else.
        if named == {self._participant} and (hasattr(step, "participant") or not any(step.figures())):
            return event.summary
        if not figures and self._participant not in named:
            return ""
        about = (
            f" for version {step.version} of {Period.starting(step.week)}"
            if isinstance(step, AboutVersion)
            else ""
        )
        own = f". {self._participant}: {', '.join(figures)}" * bool(figures)
        return f"{clock(step.at)}: {step.topic.replace('-', ' ')}{about}{own}"

    def _dated(self, event: DataRecorded, part: Part) -> pl.DataFrame:
        """Its rows, with the Trading Days that each is for."""
        position = pl.lit(part.position)
        if isinstance(event, MeterDataRevised):
            rows = _rows(event, part, ["nmi", "day"]).select(
                variable=pl.lit(METER_DATA.name), scope="nmi", first_day=pl.col("day") - DAY, last_day="day"
            )
            return with_entities(rows).with_columns(position=position)
        rows = with_trading_days(_rows(event, part, ["variable", "scope", "period"]))
        for name in (each for each in rows["variable"].unique() if INPUTS[each].standing):
            rows = pl.concat([rows.filter(pl.col("variable") != name), self._ended(rows, name)])
        # A link that ends a holding is about the participant too, whenever it is recorded.
        is_link = pl.col("variable").is_in(OWNING_LINKS)
        return with_entities(rows).select(
            *("variable", "scope", "kind", "code", "last_day"),
            first_day=pl.when(is_link).then(pl.col("first_day") - DAY).otherwise("first_day"),
            position=pl.when(is_link).then(0).otherwise(position),
        )

    def _ended(self, rows: pl.DataFrame, name: str) -> pl.DataFrame:
        """One standing variable's rows, each ending where a later value starts."""
        if name not in self._standing:
            held = until_replaced(self._log.facts(ALL_DAYS, [name]))
            self._standing[name] = held.select("scope", next_day="first_day").sort("next_day")
        return (
            rows.filter(variable=name)
            .sort("first_day")
            .join_asof(
                self._standing[name],
                left_on="first_day",
                right_on="next_day",
                by="scope",
                strategy="forward",
                allow_exact_matches=False,
                check_sortedness=False,
            )
            .with_columns(last_day=(pl.col("next_day") - DAY).fill_null(date.max))
            .select(rows.columns)
        )


def _rows(event: DataRecorded, part: Part, columns: list[str]) -> pl.DataFrame:
    if part.offset is None:
        return payloads.decode(event.payload, columns)
    return payloads.decode(event.payload, [*columns, "offset"]).filter(offset=part.offset)


def _subjects(rows: pl.DataFrame) -> Iterator[str]:
    codes = pl.col("code").unique().sort()
    groups = rows.group_by("variable", "kind").agg(codes.head(NAMED), count=codes.len())
    for variable, kind, named, count in groups.sort("variable", "kind").iter_rows():
        entities = entities_in_words(kind, named, count)
        what = "the registration" if variable in OWNING_LINKS else variable_in_words(variable)
        yield what + f" of {entities}" * bool(entities)


def _some(phrases: list[str]) -> str:
    if len(phrases) > NAMED + 1:
        phrases = [*phrases[:NAMED], f"{len(phrases) - NAMED:,} more"]
    return listed(phrases) if phrases else ""
