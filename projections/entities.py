"""Finds the participants, facilities, NMIs and other entities that a set of facts speaks of."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import polars as pl

from ledger.rules.catalogue import INPUTS
from ledger.rules.variables import MARKET_BODIES, NONE, Link, Scope


def find_codes(
    facts: Mapping[str, pl.DataFrame], nmis: Iterable[str], participants: Iterable[str]
) -> dict[Scope, list[str]]:
    """Each scope's codes, sorted so that no sum depends on the order in which facts arrived."""
    found: dict[Scope, set[str]] = defaultdict(set)
    found[Scope.GLOBAL] = {""}
    found[Scope.NMI] = set(nmis)
    found[Scope.PARTICIPANT] = {*MARKET_BODIES, *participants}
    for name, rows in facts.items():
        declared = INPUTS[name]
        found[declared.scope].update(rows["scope"].unique())
        if isinstance(declared.domain, Link):
            found[declared.domain.parent].update(set(rows["value"].unique()) - {NONE})
    for pair in found[Scope.CONTINGENCY_FACILITY].copy():
        contingency, facility = pair.split("/")
        found[Scope.CONTINGENCY].add(contingency)
        found[Scope.FACILITY].add(facility)
    codes = {scope: sorted(found[scope]) for scope in Scope}
    return codes | {Scope.TRANCHE: codes[Scope.PARTICIPANT] + codes[Scope.FACILITY]}


def rows_of(codes: pl.Series, known: list[str]) -> pl.Series:
    """The row of each code, or -1 for one that is not known."""
    return codes.cast(pl.Enum(known), strict=False).to_physical().cast(pl.Int64).fill_null(-1)
