"""Which participants an event is about, by any link that has ever been recorded.

That suits an auditor's search. What a participant may see of the data rests on `Holdings`.
"""

from collections import defaultdict
from functools import cached_property

import polars as pl

from ledger.decisions.events import DecisionMade
from ledger.documents import payloads
from ledger.documents.events import FactsRecorded, MeterDataRevised, PaymentsReceived
from ledger.event import Event
from ledger.parties import PartiesRecorded
from ledger.retractions import Retracted
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import NONE, Link, Scope
from ledger.rules.settlement.entitlement import OWNING_LINKS, PUBLIC_SCOPES
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.facts.entities import named_codes
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS

# Stands for data of the market as a whole, and for that of an entity that nobody has owned.
EVERYONE, NOBODY = "*", "?"


class EventParticipants:
    def __init__(self, log: LogView) -> None:
        self._log = log
        self._by_position: dict[int, frozenset[str]] = {}

    @cached_property
    def _parents(self) -> dict[tuple[Scope, str], list[tuple[Scope, str]]]:
        """Every link that has ever been recorded."""
        parents = defaultdict(list)
        links = self._log.fact_history(ALL_DAYS, variables=OWNING_LINKS).filter(pl.col("value") != NONE)
        for link, code, parent in links.select("variable", "scope", "value").unique().iter_rows():
            domain = INPUTS[link].domain
            assert isinstance(domain, Link)
            parents[INPUTS[link].scope, code].append((domain.parent, parent))
        return parents

    def _owners(self, scope: Scope, code: str) -> set[str]:
        if scope is Scope.PARTICIPANT or scope in PUBLIC_SCOPES:
            return {code if scope is Scope.PARTICIPANT else EVERYONE}
        if scope in (Scope.FACILITY_SERVICE, Scope.CONTINGENCY_FACILITY):
            return self._owners(Scope.FACILITY, code.split("/")[scope is Scope.CONTINGENCY_FACILITY])
        return {
            owner for parent in self._parents.get((scope, code), ()) for owner in self._owners(*parent)
        } or {NOBODY}

    def of(self, position: int) -> frozenset[str]:
        if position not in self._by_position:
            event = self._log.store.read(position, Event)
            if isinstance(event, Retracted):
                found = {code for part in event.parts for code in self.of(part.position)}
            else:
                named = self._named(position, event).items()
                found = {o for scope, codes in named for code in codes for o in self._owners(scope, code)}
            self._by_position[position] = frozenset(found)
        return self._by_position[position]

    def _named(self, position: int, event: Event) -> dict[Scope, set[str]]:
        if isinstance(event, FactsRecorded):
            return named_codes(payloads.decode(event.payload, ["variable", "scope", "value"]))
        if isinstance(event, MeterDataRevised):
            return {Scope.NMI: set(payloads.decode(event.payload, ["nmi"])["nmi"].unique())}
        codes: set[str] = set()
        if isinstance(event, PaymentsReceived):
            codes = set(payloads.decode(event.payload, ["participant"])["participant"])
        elif isinstance(event, PartiesRecorded):
            codes = set(event.participants)
        elif isinstance(event, StatementIssued):
            codes = {*event.invoices_cents, *event.payable_cents}
        elif isinstance(event, DecisionMade):
            # A later step of a notice names its participant only through the first.
            steps = self._log.index.entries(position, topics=DECISION_FOR_TOPIC, source=event.source)
            first = next(each.position for each in steps if self._log.at(position).stands(each.position))
            opening = self._log.store.read(first, DecisionMade).decision
            codes = {code for code, *_ in event.decision.figures() if code}
            codes |= {
                code for each in (opening, event.decision) if (code := getattr(each, "participant", None))
            }
            codes |= {each.participant for each in getattr(event.decision, "payments", ())}
        return {Scope.PARTICIPANT: {code or NOBODY for code in codes} or {NOBODY}}
