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


_LOSS_FACTOR = _Expected(1.1, 0.7, 1.4)
# A slip of the decimal point, less a little.
_CERTAIN = 5


def _earlier_values(review: Review, name: str) -> pl.DataFrame:
    """For the rows that follow another: the value of the period before, and the one that each replaced."""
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
            "holds": np.isin(history, facts.rows),
        }
    )
    number = pl.col("number")
    held = rows.with_columns(replaced=number.shift().over("scope", "period")).filter("holds").sort("period")
    return held.select("scope", "period", "replaced", dated=number.shift().over("scope"))


def _already_billed(review: Review, periods: Rows, positions: Rows) -> Mask:
    """A value that the week before was issued on has had its chance to be questioned."""
    day = review.grid.first_day - DAY
    cutoff = max((each.cutoff or 0 for each in review.log.statement_entries((day, day))), default=0)
    return np.asarray((positions <= cutoff) & (periods <= microseconds(day, Grain.DAY)))


def _times(one: Values, other: Values) -> Values:
    """NaN where either is absent or not above zero, since a rate often starts or stops."""
    one, other = (np.where(each > 0, each, np.nan) for each in (one, other))
    return np.asarray(np.maximum(one / other, other / one))


def _jumps(
    review: Review, name: str, expected: _Expected, dollars_of: Callable[[Rows], Values]
) -> Iterator[Observation]:
    """`dollars_of` gives, for some entities, what the week's amounts are that the value multiplies."""
    declared, facts, table = INPUTS[name], review.inputs.facts(name), review.replay.facts.table
    if not len(facts):
        return
    numbers, earlier = facts.numbers, _earlier_values(review, name)
    dated = replaced = np.full(len(numbers), np.nan)
    if len(earlier):
        own = pl.DataFrame({"scope": facts.scopes.gather(facts.scope_ids), "period": facts.periods})
        joined = own.join(earlier, ["scope", "period"], "left", maintain_order="left")
        dated, replaced = (joined[each].to_numpy() for each in ("dated", "replaced"))
    nearest = np.clip(numbers, expected.lowest, expected.highest)
    is_outside = (nearest != numbers) & (numbers != 0)
    # A correction is judged by the period before if there is one, and never by a value that was itself wrong.
    replaced = np.where(np.clip(replaced, expected.lowest, expected.highest) == replaced, replaced, np.nan)
    before = np.where(np.isnan(dated), replaced, dated)
    places = np.flatnonzero(is_outside | (_times(numbers, before) > expected.change))
    if len(places):
        places = places[np.isin(places, review.inputs.facts_in_force(name))]
        is_billed = _already_billed(review, facts.periods[places], table.positions[facts.rows[places]])
        places = places[is_outside[places] | ~is_billed]
    if not len(places):
        return
    codes, value = review.inputs.codes(declared.scope), numbers[places]
    rows = codes.rows_of(facts.scopes)[facts.scope_ids[places]]
    normal = np.where(np.isnan(before[places]), nearest[places], before[places])

    def describe(case: int) -> tuple[str, str, str]:
        code, day = codes[rows[case]], str(facts.periods[places[case]].astype("datetime64[us]"))[:10]
        beside = "past the usual" if np.isnan(before[places[case]]) else "and was"
        return (
            code,
            day,
            f"{name}{f' of {code}' * bool(code)} from {day} is {value[case]:g}, {beside} {normal[case]:g}",
        )

    is_certain = is_outside[places] | (_times(value, normal) >= _CERTAIN)
    sources = Sources.of(table.packed, table.positions, facts.rows[places])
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
