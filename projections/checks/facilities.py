"""Checks each generator's meter against its SCADA and its capacity."""

from collections.abc import Iterator

import numpy as np

from ledger.rules.calendar.market_time import DAY_START, DISPATCH_HOURS, Grain
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, fold, spread
from projections.checks.observations import Observation, graded, largest_by_event, span
from projections.checks.review import Review, check
from projections.facts.revisions import Sources

# As shares of the larger of the two.
_APART, _FAR_APART = 0.2, 0.9
# Times its stated capacity; or without one, its credits, which for wind and sun are far below its size.
_OVER_CAPACITY, _OVER_SCHEDULED_CREDITS, _OVER_OTHER_CREDITS = 1.2, 2, 20
_MOST_MW = 1500
# The share of its credits that a facility with no SCADA is taken to have sent out.
_LOAD_FACTOR = 0.3


def _meter_sources(review: Review, facilities: Rows, columns: Rows) -> Sources:
    """The latest event behind each facility's meters, in a Trading Interval."""
    channels, grid = review.channels, review.grid
    minutes = columns * grid.trading_minutes
    calendar_days, days = (minutes + DAY_START.seconds // 60) // 1440, minutes // 1440
    parents = review.inputs.parents("N2F")
    linked = np.flatnonzero((parents != NO_ROW).any(axis=1)[channels.nmis])
    rows = np.full(len(facilities), NO_ROW)
    for case, (facility, day) in enumerate(zip(facilities, days, strict=True)):
        own = channels.rows[linked[parents[channels.nmis[linked], day] == facility], calendar_days[case]]
        rows[case] = own.max(initial=NO_ROW)
    return Sources.of(channels.table.packed, channels.table.positions, rows)


def _scada_sources(review: Review, facilities: Rows, columns: Rows) -> Sources:
    """The event behind each facility's largest SCADA in a Trading Interval."""
    by_interval = fold(review.value("SCADA_F_DI"), review.grid.columns(Grain.TRADING_INTERVAL))
    within = np.abs(by_interval[facilities, columns]).argmax(axis=1)
    return review.sources("SCADA_F_DI", facilities, columns * by_interval.shape[2] + within)


def _daily(review: Review, values: Values | Mask) -> Values:
    return np.asarray(fold(values, review.grid.day_count).sum(axis=2), np.float64)


def _worst(review: Review, values: Values, facilities: Rows, days: Rows) -> Rows:
    """The Trading Interval of each day with the highest value."""
    by_day = fold(values, review.grid.day_count)
    return np.asarray(days * by_day.shape[2] + by_day[facilities, days].argmax(axis=1))


@check("meter-against-scada")
def meters_that_differ_from_scada(review: Review) -> Iterator[Observation]:
    is_metered = review.flag("isGenerator_F_D") & review.flag("isTypical_F_D") & ~review.flag("NOINTMETER")
    compared = review.has_scada & spread(is_metered, review.has_scada.shape[1])
    if not compared.any():
        return
    meter, scada = (review.value(name) * compared for name in ("SOMSmeters_F_I", "SCADA_F_I"))
    apart, size = np.abs(meter - scada), _daily(review, np.maximum(np.abs(meter), np.abs(scada)))
    mwh = _daily(review, apart)
    facilities, days = np.nonzero(mwh > _APART * size)
    columns = _worst(review, apart, facilities, days)
    metered, measured = (
        _meter_sources(review, facilities, columns),
        _scada_sources(review, facilities, columns),
    )
    codes, labels = review.inputs.codes(Scope.FACILITY), review.grid.labels(Grain.DAY)
    totals = _daily(review, meter), _daily(review, scada)

    def describe(case: int) -> tuple[str, str, str]:
        cell, code, day = (facilities[case], days[case]), codes[facilities[case]], labels[days[case]]
        return (
            code,
            day,
            (
                f"{code} on {day} has {totals[0][cell]:,.6g} MWh by its meter "
                f"(position {metered.positions[case]}) and {totals[1][cell]:,.6g} by SCADA "
                f"(position {measured.positions[case]})"
            ),
        )

    # Readings that are absent are missing inputs, and a small facility's own use is often not in its SCADA.
    dollars = mwh[facilities, days] * review.price * (metered.positions > 0)
    is_far = (mwh > _FAR_APART * size) & (np.minimum(*totals) > 0)
    yield from largest_by_event(dollars, is_far[facilities, days], metered.later(measured), describe)


def _capacity_mw(review: Review) -> Values:
    stated, credits = np.maximum(review.value("MSGL_F_D"), review.value("MSGNL_F_D")), review.value("CC_F_D")
    inferred = credits * np.where(review.flag("isSF_F_D"), _OVER_SCHEDULED_CREDITS, _OVER_OTHER_CREDITS)
    return np.where(
        stated > 0, stated * _OVER_CAPACITY, np.minimum(np.where(credits > 0, inferred, np.inf), _MOST_MW)
    )


@check("above-capacity")
def output_above_capacity(review: Review) -> Iterator[Observation]:
    hours, output = review.grid.trading_hours, review.value("SOMSown_F_I")
    limit = _capacity_mw(review)
    excess = np.maximum(0, np.abs(output) - spread(limit, output.shape[1]) * hours)
    excess *= spread(review.flag("isGenerator_F_D"), output.shape[1])
    facilities, days = np.nonzero(mwh := _daily(review, excess))
    columns = _worst(review, excess, facilities, days)
    on_scada, peak = review.flag("NOINTMETER")[facilities, days], output[facilities, columns] / hours
    both = _scada_sources(review, facilities, columns), _meter_sources(review, facilities, columns)
    sources = Sources(*(np.where(on_scada, *each) for each in zip(*both, strict=True)))
    codes, labels = review.inputs.codes(Scope.FACILITY), review.grid.labels(Grain.TRADING_INTERVAL)

    def describe(case: int) -> tuple[str, str, str]:
        code, start, most = (
            codes[facilities[case]],
            labels[columns[case]],
            limit[facilities[case], days[case]],
        )
        return (
            code,
            start,
            f"{code} has {peak[case]:,.6g} MW at {start}, and {most:,.6g} is the most expected",
        )

    is_certain = np.abs(peak) >= 5 * limit[facilities, days]
    return largest_by_event(mwh[facilities, days] * review.price, is_certain, sources, describe)


@check("no-scada")
def scada_only_facilities_without_scada(review: Review) -> Iterator[Observation]:
    """Absent SCADA is settled as zero, and is not a missing input."""
    is_given, hours = review.inputs.is_given("SCADA_F_DI"), DISPATCH_HOURS
    needed = spread(review.flag("NOINTMETER") & review.flag("isTypical_F_D"), is_given.shape[1])
    if not (absent := needed & ~is_given).any():
        return
    is_sent, known, output = is_given.any(axis=0), is_given.sum(axis=1), np.abs(review.value("SCADA_F_DI"))
    credited = review.value("CC_F_D").max(axis=1, initial=0) * _LOAD_FACTOR * hours
    each_interval = np.where(known > 0, output.sum(axis=1) / np.maximum(known, 1), credited) * review.price
    labels, day = review.grid.labels(Grain.DISPATCH_INTERVAL), 24 / hours
    # A week with only a few intervals of SCADA is still coming in, which `status` shows.
    is_under_way = is_sent.any() and is_sent.mean() < 0.5
    for row in np.flatnonzero((absent & is_sent).any(axis=1)).tolist():
        lacking, code = np.flatnonzero(absent[row] & is_sent), review.inputs.codes(Scope.FACILITY)[row]
        dollars, period = len(lacking) * each_interval[row], span(labels[lacking[0]], labels[lacking[-1]])
        message = f"{code} settles on SCADA, and lacks it in {len(lacking):,} interval(s) that others have"
        is_wholly = not known[row] and len(lacking) >= day
        severity = "serious" if is_wholly else graded(dollars, is_certain=False)
        yield Observation(code, period, message, dollars, "warning" if is_under_way else severity)
    if (unsent := np.flatnonzero((absent & ~is_sent).any(axis=0))).size:
        dollars = float((absent & ~is_sent).sum(axis=1) @ each_interval)
        message = f"no facility has SCADA in {len(unsent):,} interval(s), and some settle on it"
        severity = graded(dollars, is_certain=False) if is_sent.any() else "serious"
        period = span(labels[unsent[0]], labels[unsent[-1]])
        yield Observation("", period, message, dollars, "warning" if is_under_way else severity)
