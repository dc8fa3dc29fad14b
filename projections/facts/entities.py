"""Finds the participants, facilities, NMIs and other entities that a set of facts speaks of."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import MARKET_BODIES, NONE, Link, Scope
from ledger.rules.engine.arrays import NO_ROW, Rows
from projections.facts.fact_table import Facts

_QUICKER_IN_PYTHON = 3000


class Codes(list[str]):
    """The code of each row of a matrix. It remembers where its codes are among a table's sorted words."""

    def __init__(self, codes: Iterable[str] | pl.Series = ()) -> None:
        super().__init__(codes.to_list() if isinstance(codes, pl.Series) else codes)
        self._series = codes if isinstance(codes, pl.Series) else None
        self._places: dict[int, tuple[pl.Series, Rows]] = {}

    @property
    def series(self) -> pl.Series:
        if self._series is None:
            self._series = pl.Series(self, dtype=pl.String)
        return self._series

    def places_in(self, words: pl.Series) -> Rows:
        """For each code, its place among distinct words, or -1."""
        if id(words) not in self._places:
            self._places[id(words)] = words, rows_of(self.series, words)
        return self._places[id(words)][1]

    def rows_of_codes(self, codes: Iterable[str]) -> Rows:
        return rows_of(pl.Series(list(codes), dtype=pl.String), self.series)

    def rows_of(self, words: pl.Series) -> Rows:
        """For each of some distinct words, its row, or -1."""
        places, rows = self.places_in(words), np.full(len(words) + 1, NO_ROW)
        rows[places] = np.arange(len(self))
        return rows[:-1]


def rows_of(codes: pl.Series, known: pl.Series) -> Rows:
    """The place of each code among distinct known ones, or -1."""
    if len(codes) + len(known) < _QUICKER_IN_PYTHON or not known.is_sorted():
        row_of = {code: row for row, code in enumerate(known.to_list())}
        return np.array([row_of.get(code, NO_ROW) for code in codes.to_list()], np.int64)
    if not len(codes) or not len(known):
        return np.full(len(codes), NO_ROW)
    # A market's NMIs are usually one run of the words.
    start = int(known.search_sorted(codes[:1])[0])
    if known.slice(start, len(codes)).equals(codes):
        return np.arange(start, start + len(codes))
    places = np.minimum(known.search_sorted(codes).to_numpy().astype(np.int64), len(known) - 1)
    return np.where((known.gather(places) == codes).to_numpy(), places, NO_ROW)


def named_codes(facts: pl.DataFrame) -> dict[Scope, set[str]]:
    """The codes that facts give as their scope, or as the parent of a link."""
    named: dict[Scope, set[str]] = {scope: set() for scope in Scope}
    for (name,), rows in facts.select("variable", "scope", "value").group_by("variable"):
        declared = INPUTS[str(name)]
        named[declared.scope].update(rows["scope"].unique().to_list())
        if isinstance(declared.domain, Link):
            named[declared.domain.parent].update(set(rows["value"].drop_nulls().unique()) - {NONE})
    return named


def find_codes(by_variable: Mapping[str, Facts], participants: Iterable[str]) -> dict[Scope, Codes]:
    """Each scope's codes but the NMIs, sorted so that no sum depends on the order in which facts arrived."""
    found: dict[Scope, set[str]] = {scope: set() for scope in Scope if scope is not Scope.NMI}
    for name, facts in by_variable.items():
        declared = INPUTS[name]
        if declared.scope is not Scope.NMI:
            found[declared.scope].update(facts.named_scopes.to_list())
        if isinstance(declared.domain, Link):
            found[declared.domain.parent].update(set(facts.named_values) - {NONE})
    found[Scope.GLOBAL].add("")
    found[Scope.PARTICIPANT].update(MARKET_BODIES, participants)
    for pair in found[Scope.CONTINGENCY_FACILITY]:
        contingency, facility = pair.split("/")
        found[Scope.CONTINGENCY].add(contingency)
        found[Scope.FACILITY].add(facility)
    found[Scope.FACILITY].update(pair.split("/")[0] for pair in found[Scope.FACILITY_SERVICE])
    codes = {scope: Codes(sorted(named)) for scope, named in found.items()}
    return codes | {Scope.TRANCHE: Codes(codes[Scope.PARTICIPANT] + codes[Scope.FACILITY])}


def merged(listed: Iterable[pl.Series], like: Codes | None = None) -> Codes:
    """All the codes of several sorted lists. If they are those of `like`, it is given again."""
    *others, codes = sorted([*(each.alias("") for each in listed), pl.Series([], dtype=pl.String)], key=len)
    # The longest mostly has all the others.
    if extra := [each for each in others if len(each) and (rows_of(each, codes) == NO_ROW).any()]:
        codes = pl.concat([codes, *extra]).unique().sort()
    return like if like is not None and like.series.equals(codes) else Codes(codes)
