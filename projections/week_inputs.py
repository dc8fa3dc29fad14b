"""Lays a week's facts and readings out as the matrices that the rules read."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ledger import payloads
from ledger.rules.arrays import NO_ROW, Mask, Rows, Values
from ledger.rules.catalogue import INPUTS
from ledger.rules.channels import SIGN_OF_CHANNEL, ChannelDays, NetEnergy, net_channels
from ledger.rules.market_time import DAY, MINUTES_PER_DAY, Grain, Grid
from ledger.rules.variables import Link, Scope
from projections.entities import find_codes, rows_of
from projections.snapshot import Snapshot

_METER_COLUMNS = (*payloads.CHANNEL_DAY_KEY, "minutes", "readings", "configuration", "revised_at")
_NO_FACTS = pl.DataFrame(schema=payloads.FACTS)


class WeekInputs:
    def __init__(self, snapshot: Snapshot, grid: Grid, participants: Iterable[str] = ()) -> None:
        """`participants` are given a row even if no fact names them any longer."""
        self.grid = grid
        self._snapshot = snapshot
        # The day before holds the SCADA reading that sets the first interval's runway.
        facts = snapshot.facts((grid.first_day - DAY, grid.last_day)).sort("period", "scope")
        self._facts = {
            str(key[0]): rows for key, rows in facts.partition_by("variable", as_dict=True).items()
        }
        calendar_days = (grid.first_day, grid.last_day + DAY)
        self._channel_days = snapshot.channel_days(calendar_days, columns=_METER_COLUMNS)
        self._codes = find_codes(facts, self._channel_days["nmi"].unique(), participants)
        self._cells: dict[tuple[str, Scope, int], Rows] = {}
        self._parents: dict[str, Rows] = {}

    def codes(self, scope: Scope) -> Sequence[str]:
        return self._codes[scope]

    def numbers(self, name: str, *, scope: Scope | None = None, lag: int = 0) -> Values:
        values = self._values(name).cast(pl.Float64).to_numpy()
        return np.append(values, np.nan)[self._facts_in_force(name, scope, lag)]

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        matches = self._values(name).is_in(options).to_numpy()
        return np.append(matches, False)[self._facts_in_force(name)]

    def parents(self, link: str) -> Rows:
        if link not in self._parents:
            domain = INPUTS[link].domain
            assert isinstance(domain, Link)
            rows = rows_of(self._values(link), self._codes[domain.parent]).to_numpy()
            self._parents[link] = np.append(rows, NO_ROW)[self._facts_in_force(link)]
        return self._parents[link]

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        if not days:
            return np.zeros((1, 0))
        facts = self._snapshot.facts((days[0], days[-1]), [INPUTS[name].subject])
        dated = facts.filter(variable=name).sort("period")
        latest = np.searchsorted(dated["period"].to_numpy(), np.array(days, "datetime64[us]"), "right") - 1
        return np.append(dated["value"].cast(pl.Float64).to_numpy(), np.nan)[latest][None, :]

    def _values(self, name: str) -> pl.Series:
        return self._facts.get(name, _NO_FACTS)["value"]

    def _facts_in_force(self, name: str, scope: Scope | None = None, lag: int = 0) -> Rows:
        """For each entity and period, the row of the fact that holds. -1 picks the absent value put last."""
        key = name, scope or INPUTS[name].scope, lag
        if key not in self._cells:
            self._cells[key] = self._place_facts(*key)
        return self._cells[key]

    def _place_facts(self, name: str, scope: Scope, lag: int) -> Rows:
        declared, facts = INPUTS[name], self._facts.get(name, _NO_FACTS)
        entities = rows_of(facts["scope"], self._codes[scope]).to_numpy()
        periods = facts["period"].to_numpy()
        cells = np.full((len(self._codes[scope]), self.grid.columns(declared.grain)), NO_ROW)
        known = entities != NO_ROW
        if declared.grain.is_interval:
            step = timedelta(minutes=self.grid.minutes(declared.grain))
            columns = (periods - np.datetime64(self.grid.opens)) // np.timedelta64(step) + lag
            inside = np.flatnonzero(known & (columns >= 0) & (columns < cells.shape[1]))
            cells[entities[inside], columns[inside]] = inside
            return cells
        for column, start in enumerate(np.array(self.grid.starts(declared.grain), "datetime64[us]")):
            holds = periods <= start if declared.standing else periods == start
            candidates = np.flatnonzero(known & (holds | (declared.grain is Grain.TIMELESS)))
            # Facts are sorted by period, so the highest row is the latest dated value.
            np.maximum.at(cells[:, column], entities[candidates], candidates)
        return cells

    @cached_property
    def net_energy(self) -> NetEnergy:
        nmis = self._codes[Scope.NMI]
        rows = self._channel_days.with_columns(
            nmi_row=rows_of(self._channel_days["nmi"], nmis),
            day_column=(pl.col("day") - self.grid.first_day).dt.total_days(),
        )
        listed: dict[str, Mask] = {}
        for (configuration,), group in rows.select("configuration", "nmi_row", "day_column").group_by(
            "configuration"
        ):
            for suffix in _settled_suffixes(str(configuration)):
                days = listed.setdefault(suffix, np.zeros((len(nmis), self.grid.day_count + 1), bool))
                days[group["nmi_row"].to_numpy(), group["day_column"].to_numpy()] = True
        return net_channels(self.grid, len(nmis), _blocks(rows), listed)


def _settled_suffixes(configuration: str) -> list[str]:
    suffixes = (configuration[start : start + 2] for start in range(0, len(configuration) - 1, 2))
    return [suffix for suffix in suffixes if suffix[0] in SIGN_OF_CHANNEL]


def _blocks(rows: pl.DataFrame) -> Iterator[ChannelDays]:
    is_settled = pl.col("suffix").str.head(1).is_in(list(SIGN_OF_CHANNEL))
    for block in rows.filter(is_settled).partition_by("suffix", "minutes"):
        shape = len(block), MINUTES_PER_DAY // block["minutes"][0]
        readings = block["readings"].explode()
        yield ChannelDays(
            suffix=block["suffix"][0],
            nmi_rows=block["nmi_row"].to_numpy(),
            day_columns=block["day_column"].to_numpy(),
            readings=readings.fill_null(0).to_numpy().reshape(shape),
            is_null=readings.is_null().to_numpy().reshape(shape),
        )
