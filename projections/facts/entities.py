"""Finds the participants, facilities, NMIs and other entities that a set of facts speaks of."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import MARKET_BODIES, NONE, Link, Scope

_QUICKER_IN_PYTHON = 3000


def named_codes(facts: pl.DataFrame) -> dict[Scope, set[str]]:
    """The codes that facts give as their scope, or as the parent of a link."""
    groups = facts.select("variable", "scope", "value").group_by("variable")
    return _named({str(name): rows for (name,), rows in groups})


def _named(by_variable: Mapping[str, pl.DataFrame]) -> dict[Scope, set[str]]:
    named: dict[Scope, set[str]] = {scope: set() for scope in Scope}
    for name, rows in by_variable.items():
        declared = INPUTS[name]
        named[declared.scope].update(rows["scope"].unique().to_list())
        if isinstance(declared.domain, Link):
            named[declared.domain.parent].update(set(rows["value"].unique()) - {NONE})
    return named


def find_codes(
    by_variable: Mapping[str, pl.DataFrame], participants: Iterable[str]
) -> dict[Scope, list[str]]:
    """Each scope's codes, sorted so that no sum depends on the order in which facts arrived."""
    found = _named(by_variable)
    found[Scope.GLOBAL].add("")
    found[Scope.PARTICIPANT].update(MARKET_BODIES, participants)
    for pair in found[Scope.CONTINGENCY_FACILITY]:
        contingency, facility = pair.split("/")
        found[Scope.CONTINGENCY].add(contingency)
        found[Scope.FACILITY].add(facility)
    found[Scope.FACILITY].update(pair.split("/")[0] for pair in found[Scope.FACILITY_SERVICE])
    codes = {scope: sorted(found[scope]) for scope in Scope}
    return codes | {Scope.TRANCHE: codes[Scope.PARTICIPANT] + codes[Scope.FACILITY]}


def rows_of(codes: pl.Series, known: Sequence[str]) -> pl.Series:
    """The row of each code, or -1 for one that is not known."""
    if len(codes) + len(known) < _QUICKER_IN_PYTHON:
        row_of = {code: row for row, code in enumerate(known)}
        return pl.Series(codes.name, [row_of.get(code, -1) for code in codes.to_list()], pl.Int64)
    rows = pl.DataFrame({"code": pl.Series(known, dtype=pl.String)}).with_row_index()
    found = pl.DataFrame({"code": codes}).join(rows, "code", how="left", maintain_order="left")
    return found["index"].cast(pl.Int64).fill_null(-1)
