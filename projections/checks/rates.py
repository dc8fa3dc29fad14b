"""Checks loss factors, rates and fees against the values that they follow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ledger.documents import packed_facts
from ledger.rules.calendar.market_time import DAY, Grain, period_start
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.common.interest import DAYS_PER_YEAR
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from projections.checks.channel_days import times_apart
from projections.checks.observations import Observation, largest_by_event
from projections.checks.review import Review, check
from projections.facts.fact_table import microseconds
from projections.facts.revisions import Sources


@dataclass(frozen=True)
class _Expected:
    # The most that one value is times the other, when it has not jumped.
    change: float
    lowest: float = 0
    highest: float = np.inf

    def has_jumped(self, value: Values, before: Values) -> Mask:
        """A rate may start from zero, but seldom stops."""
        return np.asarray((before > 0) & (times_apart(value, before) > self.change))

    def agree(self, one: Values, other: Values) -> Mask:
        return times_apart(one, other) <= self.change

    def credible(self, values: Values) -> Values:
        """NaN for one that is no measure of another."""
        return np.where((values > 0) & (values >= self.lowest) & (values <= self.highest), values, np.nan)


_LOSS_FACTOR = _Expected(1.1, 0.7, 1.4)
# A slip of the decimal point, less a little.
_CERTAIN = 5


# What a value is compared with: the last other value of its period, and the first if it has had a third;
# then the value of the period before and of the one after, each with what that replaced.
_NEIGHBOURS = ("replaced", "first", "dated", "dated_replaced", "next", "next_replaced")
_DATED_SOURCE = ("dated_period", "dated_position", "dated_offset")


def _neighbours(review: Review, name: str) -> pl.DataFrame:
    """For the rows in force of each scope that has several rows."""
    declared, log, first = INPUTS[name], review.log, review.grid.first_day
    before = period_start(declared.grain, period_start(declared.grain, first) - DAY)
    table = review.replay.facts.table
    if not declared.standing:
        table = log.fact_table((before, review.grid.last_day), [name])
    history, facts = table.history(name, log.cut), table.facts(name, log.cut)
    scopes = table.packed.texts("scope").ids[history]
    history = history[(np.bincount(scopes) > 1)[scopes]]
    if not len(history):
        return pl.DataFrame()
    history = history[~packed_facts.is_withdrawal(table.packed, history)]
    rows = pl.DataFrame(
        {
            "scope": table.packed.texts("scope").series(history),
            "period": table.packed.integers("period")[history],
            "number": packed_facts.numbers(table.packed, history),
            "position": table.positions[history],
            "offset": table.packed.integers("offset")[history],
            "holds": np.isin(history, facts.rows),
        }
    )
    number, replaced = pl.col("number"), pl.col("replaced")
    other = pl.when(number != number.shift()).then(number.shift()).forward_fill()
    rows = rows.with_columns(
        replaced=other.over("scope", "period"), first=number.first().over("scope", "period")
    )
    held = rows.filter("holds").sort("scope", "period")

    def beside(column: str, step: int) -> pl.Expr:
        return pl.when(pl.col("scope") == pl.col("scope").shift(step)).then(pl.col(column).shift(step))

    return held.select(
        "scope",
        "period",
        replaced,
        first=pl.when(pl.col("first") != replaced).then("first"),
        dated=beside("number", 1),
        next=beside("number", -1),
        next_replaced=beside("replaced", -1),
        **{f"dated_{each}": beside(each, 1) for each in ("replaced", "period", "position", "offset")},
    )


def _judged_by(expected: _Expected, numbers: Values, near: dict[str, Values]) -> tuple[Values, Mask]:
    """The value that each is compared with, and whether that is the period before's."""
    is_vouched_for = expected.agree(numbers, near["next"]) & ~expected.has_jumped(
        near["next"], near["next_replaced"]
    )
    is_correction = is_vouched_for | expected.agree(numbers, near["first"])
    replaced = np.where(is_correction & (numbers != 0), np.nan, expected.credible(near["replaced"]))
    dated = expected.credible(near["dated"])
    # A correction is judged by the period before, unless the two have jumped together.
    are_both_moved = expected.has_jumped(numbers, replaced) & expected.has_jumped(
        dated, near["dated_replaced"]
    )
    is_dated = ~np.isnan(dated) & ~are_both_moved
    return np.where(is_dated, dated, replaced), is_dated


def _already_billed(review: Review, periods: Rows, positions: Rows) -> Mask:
    """A value that the week before was issued on has had its chance to be questioned."""
    day = review.grid.first_day - DAY
    cutoff = max((each.cutoff or 0 for each in review.log.statement_entries((day, day))), default=0)
    return np.asarray((positions <= cutoff) & (periods <= microseconds(day, Grain.DAY)))


def _jumps(
    review: Review, name: str, expected: _Expected, dollars_of: Callable[[Rows], Values]
) -> Iterator[Observation]:
    """`dollars_of` gives, for some entities, what the week's amounts are that the value multiplies."""
    declared, facts, table = INPUTS[name], review.inputs.facts(name), review.replay.facts.table
    if not len(facts):
        return
    numbers, earlier = facts.numbers, _neighbours(review, name)
    near, joined = dict.fromkeys(_NEIGHBOURS, np.full(len(numbers), np.nan)), pl.DataFrame()
    if len(earlier):
        own = pl.DataFrame({"scope": facts.scopes.gather(facts.scope_ids), "period": facts.periods})
        joined = own.join(earlier, ["scope", "period"], "left", maintain_order="left")
        near = {each: joined[each].to_numpy() for each in _NEIGHBOURS}
    nearest = np.clip(numbers, expected.lowest, expected.highest)
    is_outside = (nearest != numbers) & (numbers != 0)
    before, is_dated = _judged_by(expected, numbers, near)
    places = np.flatnonzero(is_outside | expected.has_jumped(numbers, before))
    if len(places):
        places = places[np.isin(places, review.inputs.facts_in_force(name))]
        is_billed = _already_billed(review, facts.periods[places], table.positions[facts.rows[places]])
        places = places[is_outside[places] | ~is_billed]
    if not len(places):
        return
    sources, is_overtaken = Sources.of(table.packed, table.positions, facts.rows[places]), places < 0
    if len(joined):
        periods, *theirs = (joined[each].fill_null(0).to_numpy()[places] for each in _DATED_SOURCE)
        # The period before is the event if it came later and made the difference.
        was = near["dated_replaced"][places]
        is_cause = is_dated[places] & ~is_outside[places] & ~expected.has_jumped(numbers[places], was)
        is_overtaken = is_cause & (theirs[0] > sources.positions)
        sources = Sources(*(np.where(is_overtaken, *each) for each in zip(theirs, sources, strict=True)))
        # If it has a finding of its own, one is enough.
        listed = pl.DataFrame({"scope": facts.scope_ids[places], "period": facts.periods[places]})
        wanted = listed.with_columns(period=pl.Series(periods)).to_struct()
        is_kept = ~(is_overtaken & wanted.is_in(listed.to_struct().implode()).to_numpy())
        places, is_overtaken = places[is_kept], is_overtaken[is_kept]
        sources = Sources(*(each[is_kept] for each in sources))
    codes, value = review.inputs.codes(declared.scope), numbers[places]
    rows = codes.rows_of(facts.scopes)[facts.scope_ids[places]]
    normal = np.where(np.isnan(before[places]), nearest[places], before[places])

    def describe(case: int) -> tuple[str, str, str]:
        code, day = codes[rows[case]], str(facts.periods[places[case]].astype("datetime64[us]"))[:10]
        beside = "past the usual" if np.isnan(before[places[case]]) else "and was"
        message = (
            f"{name}{f' of {code}' * bool(code)} from {day} is {value[case]:g}, {beside} {normal[case]:g}"
        )
        return code, day, message + " before that, by a later document" * bool(is_overtaken[case])

    is_certain = is_outside[places] | (times_apart(value, normal) >= _CERTAIN)
    yield from largest_by_event(dollars_of(rows) * np.abs(value - normal), is_certain, sources, describe)


def _nmi_dollars(review: Review) -> Values:
    channels = review.channels
    mwh = np.nansum(channels.mwh, axis=1) * review.grid.day_count / channels.mwh.shape[1]
    return np.asarray(np.bincount(channels.nmis, mwh, len(review.inputs.codes(Scope.NMI))) * review.price)


@check("loss-factor-jump")
def loss_factors_that_jump(review: Review) -> Iterator[Observation]:
    def of_facilities(rows: Rows) -> Values:
        return np.asarray(np.abs(review.value("SOMS_F_I")[rows]).sum(axis=1) * review.price)

    for kind in ("TLF", "DLF"):

        def of_codes(rows: Rows, kind: str = kind) -> Values:
            codes, count = review.inputs.parents(f"{kind}CODE_N_D")[:, -1], rows.max() + 1
            dollars = np.bincount(codes[codes != NO_ROW], _nmi_dollars(review)[codes != NO_ROW], count)
            return np.asarray(dollars[rows], np.float64)

        yield from _jumps(review, f"{kind}_F_D", _LOSS_FACTOR, of_facilities)
        yield from _jumps(review, f"{kind}_N_D", _LOSS_FACTOR, lambda rows: _nmi_dollars(review)[rows])
        yield from _jumps(review, f"{kind}_LF_D", _LOSS_FACTOR, of_codes)


@check("rate-jump")
def rates_and_fees_that_jump(review: Review) -> Iterator[Observation]:
    def in_all(*names: str, times: float = 1) -> Callable[[Rows], Values]:
        return lambda rows: np.full(len(rows), review.total(*names) * times)

    def of_credits(rows: Rows) -> Values:
        return np.asarray(review.value("CC_F_D")[rows].sum(axis=1) / DAYS_PER_YEAR)

    for fee in ("MF", "RF", "CF"):
        yield from _jumps(review, f"{fee}RATE_G_FY", _Expected(2, highest=20), in_all("PC_P_D"))
    yield from _jumps(review, "GST_G_D", _Expected(1.01, 0.05, 0.2), in_all("NETSA_P_D", times=0.5))
    # As if a tenth of the week were adjusted after half a year.
    yield from _jumps(review, "BBR_G_D", _Expected(2, highest=0.2), in_all("NETSA_P_D", times=0.025))
    yield from _jumps(review, "RCP_F_CY", _Expected(3, 10_000, 1_000_000), of_credits)
