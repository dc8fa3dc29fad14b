"""Whose each facility, NMI and other entity was, day by day, as the links stood at a position."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import polars as pl

from ledger.rules.calendar.market_time import DAY
from ledger.rules.catalogue import INPUTS, KEEPER, METER_DATA, SUPPLIED
from ledger.rules.catalogue.variables import Link, Scope, shape_of
from ledger.rules.settlement.entitlement import (
    MEASURED_CLASSES,
    OWNERSHIP_INPUTS,
    OWNING_LINKS,
    PUBLIC_SCOPES,
)
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS, Days

# `kind` is a scope's letters, or this for what every participant may know.
PUBLIC = "*"
ENTITY = ("kind", "code")
SPANS = pl.Schema(
    {
        **dict.fromkeys((*ENTITY, "participant"), pl.String()),
        **dict.fromkeys(("first_day", "last_day"), pl.Date()),
    }
)
# A code of two parts is its facility's.
_FACILITY_PART = {Scope.FACILITY_SERVICE: 0, Scope.CONTINGENCY_FACILITY: 1}


def entity_of(scope: Scope, code: pl.Expr) -> dict[str, pl.Expr]:
    """The `kind` and the `code` of what must be a participant's, for this to be its own."""
    if scope in _FACILITY_PART:
        scope, code = Scope.FACILITY, code.str.split("/").list.get(_FACILITY_PART[scope], null_on_oob=True)
    return {"kind": pl.lit(PUBLIC if scope in PUBLIC_SCOPES else scope.value), "code": code}


def _scope_of(variable: str) -> Scope:
    if variable == METER_DATA.name:
        return Scope.NMI
    scope = shape_of(variable)[0] if variable.startswith(SUPPLIED) else INPUTS[variable].scope
    # A total of the market can be one party's figure, so one that is supplied is nobody's to see.
    is_closed = scope in PUBLIC_SCOPES and (variable.startswith(SUPPLIED) or variable == KEEPER)
    return Scope.CONTINGENCY if is_closed else scope


def is_public(variable: str) -> bool:
    return _scope_of(variable) in PUBLIC_SCOPES


def with_entities(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `kind` and `code` to rows that have a `variable` and a `scope`."""
    scopes = {name: _scope_of(name) for name in rows["variable"].unique()}
    columns = {"kind": pl.lit(""), "code": pl.col("scope")}
    for scope in set(scopes.values()):
        is_its = pl.col("variable").is_in([name for name, own in scopes.items() if own is scope])
        own = entity_of(scope, pl.col("scope"))
        columns = {name: pl.when(is_its).then(own[name]).otherwise(columns[name]) for name in ENTITY}
    return rows.with_columns(**columns)


def overlap(rows: pl.DataFrame, spans: pl.DataFrame, on: Iterable[str] = ENTITY) -> pl.DataFrame:
    """Each row with each span of its entity, cut to the days that they share."""
    return (
        rows.join(spans, list(on), suffix="_too")
        .with_columns(
            first_day=pl.max_horizontal("first_day", "first_day_too"),
            last_day=pl.min_horizontal("last_day", "last_day_too"),
        )
        .filter(pl.col("first_day") <= pl.col("last_day"))
        .drop("first_day_too", "last_day_too")
    )


def within(spans: pl.DataFrame, days: Days) -> pl.DataFrame:
    first, last = pl.col("first_day"), pl.col("last_day")
    return spans.filter(first <= days[1], last >= days[0]).with_columns(
        first.clip(lower_bound=days[0]), last.clip(upper_bound=days[1])
    )


def until_replaced(facts: pl.DataFrame) -> pl.DataFrame:
    """Adds the first and the last day for which each standing fact in force holds."""
    first = pl.col("period").dt.date()
    is_last = (pl.col("variable") != pl.col("variable").shift(-1)) | (
        pl.col("scope") != pl.col("scope").shift(-1)
    )
    return facts.sort("variable", "scope", "period").with_columns(
        first_day=first, last_day=pl.when(~is_last).then(first.shift(-1) - DAY).otherwise(date.max)
    )


def _without_facility_days(facts: pl.DataFrame) -> pl.DataFrame:
    """The links, with `N2P` cut where the NMI measures a facility."""
    variable, days = pl.col("variable"), ("first_day", "last_day")
    measured = facts.filter(variable == "CLASS_F_D", pl.col("value").is_in(MEASURED_CLASSES))
    in_facility = overlap(facts.filter(variable == "N2F"), measured.select(*days, value="scope"), ["value"])
    gaps = defaultdict(list)
    for nmi, first, last in in_facility.select("scope", *days).sort("first_day").iter_rows():
        gaps[nmi].append((first, last))
    links = facts.filter(variable != "CLASS_F_D").select("variable", "scope", "value", *days)
    is_cut, kept = (variable == "N2P") & pl.col("scope").is_in(list(gaps)), []
    for *link, start, end in links.filter(is_cut).iter_rows():
        for first, last in gaps[link[1]]:
            kept += [(*link, start, min(end, first - DAY))] if start and start < first else []
            start = max(start, last + DAY) if start and last < end else None
        kept += [(*link, start, end)] if start else []
    return pl.concat([links.filter(~is_cut), pl.DataFrame(kept, links.schema, orient="row")])


class Ownership:
    """It reads links alone, so it needs no replay. It gives what `Entitlement` does for a calculation."""

    def __init__(self, log: LogView, participant: str | None = None) -> None:
        self._log, self._participant = log, participant
        self._table = log.fact_table(ALL_DAYS, OWNERSHIP_INPUTS)
        self._spans: dict[object, pl.DataFrame] = {}

    def at(self, position: int) -> pl.DataFrame:
        """A table of `SPANS`. It has no rows for the participants themselves."""
        cut = self._log.at(position).cut
        state = cut.void, *(len(self._table.history(name, cut)) for name in OWNERSHIP_INPUTS)
        if state not in self._spans:
            links = self._table.frame(self._table.facts(name, cut).rows for name in OWNERSHIP_INPUTS)
            self._spans[state] = self._follow(_without_facility_days(until_replaced(links)))
        return self._spans[state]

    def named_by_standing_data(self, position: int) -> pl.DataFrame:
        """The `SPANS` that `N2P` would give if no NMI measured a facility."""
        rows = self._table.facts("N2P", self._log.at(position).cut).rows
        return self._follow(until_replaced(self._table.frame([rows])))

    def _follow(self, links: pl.DataFrame) -> pl.DataFrame:
        spans = pl.DataFrame(schema=SPANS)
        for (name,), own in sorted(links.partition_by("variable", as_dict=True).items(), key=_parents_first):
            declared = INPUTS[name]
            assert isinstance(declared.domain, Link)
            own = own.select(
                "scope", "first_day", "last_day", **entity_of(declared.domain.parent, pl.col("value"))
            )
            if declared.domain.parent is Scope.PARTICIPANT:
                own = own.with_columns(participant="code")
                own = own.filter(participant=self._participant) if self._participant else own
            else:
                own = overlap(own, spans)
            children = own.with_columns(**entity_of(declared.scope, pl.col("scope")))
            spans = pl.concat([spans, children.select(*SPANS)])
        return spans


def _parents_first(item: tuple[tuple[str, ...], pl.DataFrame]) -> int:
    return OWNING_LINKS.index(item[0][0])
