"""Calculates a received statement's bill, from our own data and from what only the statement has."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.facts.batching import read_facts
from consumers.formats.facts.checking import read_fact_period
from consumers.formats.received_statements import SETTLEMENT_DATE, ReceivedStatement
from consumers.text.times import read_day
from ledger.documents import payloads
from ledger.documents.batches import Batch, fact_batches
from ledger.documents.events import ValuesSupplied
from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS, VersionDates
from ledger.rules.catalogue import INPUTS, KEEPER
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, spread
from ledger.rules.engine.inputs import EarlierVersion, Run
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.entitlement import PUBLIC_SCOPES, Entitlement
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.settlement_week import SettlementWeek
from projections.facts.entities import rows_of
from projections.facts.log_view import LogView
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import Replay, draft_dates, run_of

_NET_READING = "SOMS_N_I"
_EARLIER_TOTAL = re.compile(r"NOINT([0-3])_P_([DM])")


class Recalculation:
    def __init__(
        self, received: ReceivedStatement, participant: str, period: Period, context: ReaderContext
    ) -> None:
        self._received, self._participant, self._period, self._context = (
            received,
            participant,
            period,
            context,
        )
        self._dates = _version_dates(received, context)
        self.version = self._dates.version if self._dates else None

    @property
    def billed_before(self) -> dict[str, float] | None:
        """By line. None where the file does not say."""
        earlier = self._received.earlier
        if not earlier and self.version != 0:
            return None
        return {
            each.variable: float(each.value)
            for each in earlier
            if not each.variable.startswith(SETTLEMENT_DATE)
        }

    def with_ledger(self, log: LogView) -> Replay:
        """Today's data, settled as that version. An own ledger takes the market's from the statement."""
        rulebook = log.schedule.rulebook_for(self._period)
        run, interest = self._run(log, rulebook)
        supplied = [*(self._market() if log.keeper else ()), *interest]
        return self._replay(log.supposing(self._lacking(log, supplied)), rulebook, run)

    def with_statement(self, log: LogView, own: Sequence[Batch]) -> Replay:
        """By the statement's rulebook, with whatever the ledger and some files of our own lack."""
        received, rulebook = self._received, self._stated_rulebook()
        run, interest = self._run(None, rulebook)
        # Its working has the same readings, which count only where we have none.
        market = [each for each in self._market() if each.variable != _NET_READING]
        stated = [Stated(0, KEEPER, "", "", self._participant), *received.inputs, *market, *interest]
        batches = [*own, *self._lacking(log.supposing(own), stated, own)]
        replay = self._replay(log.supposing(batches), rulebook, run)
        if rulebook.check_meters and (readings := self._lacking_readings(replay)):
            replay = self._replay(
                log.supposing([*batches, *read_facts(readings, self._context)]), rulebook, run
            )
        return replay

    def _market(self) -> list[Stated]:
        if supplied := self._received.heading.get("supplied"):
            self._context.warn(
                supplied.line,
                f"the operator supplied values of {', '.join(supplied.value.split())} in place of "
                "calculating them. They are taken as stated, so the data behind them is not checked",
            )
        return self._received.market

    def _replay(self, log: LogView, rulebook: Rulebook, run: Run) -> Replay:
        facts = PeriodFacts(log, rulebook, rulebook.grid(self._period), [self._participant, *run.billed])
        return Replay.of(facts, run)

    def _stated_rulebook(self) -> Rulebook:
        if not (stated := self._received.heading.get("rulebook")):
            raise self._context.error(None, "its statement section lacks 'rulebook'")
        name, _, edition = stated.value.rpartition(", edition ")
        if not (edition.isascii() and edition.isdigit()):
            raise self._context.error(stated.line, f"{quote(stated.value)} is not a rulebook and its edition")
        return rulebook_named(name, int(edition))

    def _run(self, log: LogView | None, rulebook: Rulebook) -> tuple[Run, list[Stated]]:
        """With the interest, where neither the ledger nor the statement has the versions that it rests on."""
        week = log.settlement_week(self._period) if log else SettlementWeek(self._period)
        if not (dates := self._dates):
            return run_of(week, draft_dates(log, week) if log else None, rulebook), []
        if self._received.earlier:
            return Run(dates.version, dates.settlement_date, self._earlier_versions()), []
        before = tuple(each for each in week.statements if each.version < dates.version)
        replaced = self._received.heading.get("replaces")
        if not dates.version or (before and replaced and replaced.value.startswith(str(before[-1].version))):
            return run_of(SettlementWeek(self._period, before), dates, rulebook), []
        self._context.warnings.append(
            "interest is taken from the statement, because this ledger has not issued the version before it"
        )
        pattern = rf"^INT\d{rulebook.result_name('')}$"
        interest = self._received.values.filter(pl.col("variable").str.contains(pattern))
        return Run(0, dates.settlement_date), _as_facts(interest)

    def _earlier_versions(self) -> dict[int, EarlierVersion]:
        settled, totals = dict[int, date](), defaultdict[int, dict[tuple[str, date], float]](dict)
        for fact in self._received.earlier:
            with self._context.at(fact.line):
                if (number := fact.variable.removeprefix(SETTLEMENT_DATE)) in map(str, VERSIONS):
                    settled[int(number)] = date.fromisoformat(fact.value)
                elif found := _EARLIER_TOTAL.fullmatch(fact.variable):
                    start = read_fact_period(fact.period, Grain(found[2]))
                    assert start
                    totals[int(found[1])][self._participant, start.date()] = float(fact.value)
        if lacking := sorted({0, *totals} - settled.keys()):
            raise self._context.error(None, f"its earlier section lacks {SETTLEMENT_DATE}{lacking[0]}")
        return {number: EarlierVersion(day, totals[number]) for number, day in settled.items()}

    def _lacking(self, log: LogView, stated: Sequence[Stated], own: Sequence[Batch] = ()) -> list[Batch]:
        """Market totals are always the statement's. Any other fact is, only where this ledger has none.

        A standing value in our `own` files holds on, whatever the statement dates later.
        """
        kept = []
        tables = [each.table.select(payloads.FACT_KEY) for each in own if "variables" in each.fields]
        # Inputs that are apart from calculated values are read in columns, which is much quicker.
        parts = (
            [each for each in stated if (each.variable in INPUTS) == is_input] for is_input in (True, False)
        )
        for batch in (batch for part in parts if part for batch in read_facts(part, self._context)):
            if batch.event_type is ValuesSupplied:
                kept.append(batch)
                continue
            days = batch.fields["first_day"], batch.fields["last_day"]
            held = log.facts(days, variables=batch.fields["variables"]).filter(pl.col("variable") != KEEPER)
            lacking = batch.table.join(held, payloads.FACT_KEY, how="anti", nulls_equal=True)
            if not batch.fields["is_weekly"]:
                lacking = _not_after(lacking, pl.concat(tables)) if tables else lacking
                self._warn_of_overridden(held, lacking)
            kept += fact_batches("", lacking)
        return kept

    def _warn_of_overridden(self, held: pl.DataFrame, taken: pl.DataFrame) -> None:
        """Public rates are left out, since the ledger may have them from an earlier statement."""
        private = [
            name
            for name in held["variable"].unique()
            if INPUTS[name].standing and INPUTS[name].scope not in PUBLIC_SCOPES
        ]
        ours = (
            held.filter(pl.col("variable").is_in(private))
            .sort("period")
            .unique(["variable", "scope"], keep="last")
        )
        pairs = taken.join(ours, ["variable", "scope"], suffix="_ours", maintain_order="left").filter(
            pl.col("period") > pl.col("period_ours"), pl.col("value") != pl.col("value_ours")
        )
        if len(pairs):
            first = pairs.row(0, named=True)
            self._context.warn(
                first["line"],
                f"{first['variable']} of {first['scope']} is {first['value']} from "
                f"{first['period']:%Y-%m-%d}, which takes over from this ledger's {first['value_ours']} "
                f"({len(pairs):,} such value(s) are taken)",
            )

    def _lacking_readings(self, replay: Replay) -> list[Stated]:
        """The statement's net readings, for the intervals in which we have none of our own, or only some."""
        inputs, energy = replay.inputs, replay.inputs.net_energy
        codes, labels = inputs.codes(Scope.NMI).series, pl.Series(inputs.grid.labels(Grain.TRADING_INTERVAL))
        is_own = Entitlement(replay.rulebook, replay.calculation, self._participant).owned[Scope.NMI]
        lacks = energy.is_incomplete & spread(is_own, len(labels))
        stated = self._received.values.filter(variable=_NET_READING)
        rows, columns = rows_of(stated["scope"], codes), rows_of(stated["period"], labels)
        theirs, fits = np.zeros(lacks.shape), (rows != NO_ROW) & (columns != NO_ROW)
        theirs[rows[fits], columns[fits]] = stated["value"].to_numpy()[fits]
        if count := int(
            (lacks & spread(replay.calculation.value("isActive_N_D") != 0, len(labels))).any(axis=1).sum()
        ):
            self._context.warnings.append(
                f"readings of {count:,} NMI(s) are taken from the statement, and are not checked: "
                "to check them, give your own meter files too"
            )
        rows, columns = np.nonzero(lacks & (theirs != energy.mwh))
        taken = {
            "scope": codes.gather(rows),
            "period": labels.gather(columns),
            "value": theirs[rows, columns],
        }
        return (
            _as_facts(pl.DataFrame(taken).select(pl.lit(_NET_READING).alias("variable"), pl.all()))
            if len(rows)
            else []
        )


def _not_after(facts: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    standing = [name for name in own["variable"].unique() if INPUTS[name].standing]
    since = (
        own.filter(pl.col("variable").is_in(standing))
        .group_by("variable", "scope")
        .agg(since=pl.min("period"))
    )
    joined = facts.join(since, ["variable", "scope"], how="left", maintain_order="left")
    return joined.filter(pl.col("since").is_null() | (pl.col("period") < pl.col("since"))).drop("since")


def _as_facts(values: pl.DataFrame) -> list[Stated]:
    return [
        Stated(0, name, code, period, f"{value:.15f}") for name, code, period, value in values.iter_rows()
    ]


def _version_dates(received: ReceivedStatement, context: ReaderContext) -> VersionDates | None:
    if not received.heading:
        return None
    try:
        version, issued_on, settled = (
            received.heading[name] for name in ("version", "issued_on", "settlement_date")
        )
    except KeyError as absent:
        raise context.error(None, f"its statement section lacks {absent}") from None
    with context.at(version.line):
        if version.value.removesuffix(".0") not in map(str, VERSIONS):
            raise BadValue("the version must be 0 to 3")
        return VersionDates(int(version.value[0]), read_day(issued_on.value), read_day(settled.value))
