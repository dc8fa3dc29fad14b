"""Checks prices against each other and against their limits."""

from collections.abc import Iterator

import numpy as np

from ledger.findings import Severity
from ledger.rules.calendar.market_time import DISPATCH_HOURS, DISPATCH_MINUTES, Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import Rows, Values, fold, resample, spread
from projections.checks.observations import Observation, largest_by_event
from projections.checks.review import Review, check

# In $/MWh. A published price is rounded to cents.
_ROUNDING = 0.011
# What marks a slip: a difference of this many times the price, a wrong sign or point, or this many intervals.
_FAR_APART, _SLIPS, _MANY = 5, (-1, 0.1, 0.01, 0.001), 12


@check("reference-price")
def reference_prices_unlike_their_mean(review: Review) -> Iterator[Observation]:
    """A price may be corrected without its clearing prices, so a difference alone is only a warning."""
    reference = review.inputs.numbers("FRTP_G_I")[0]
    mean = fold(review.inputs.numbers("FEMCP_G_DI"), len(reference))[0].mean(axis=1)
    apart = np.abs(reference - mean)
    is_slip = apart > _FAR_APART * np.maximum(np.abs(mean), review.price)
    for factor in _SLIPS:
        is_slip |= np.abs(reference - mean * factor) <= _ROUNDING
    is_slip |= (apart > _ROUNDING).sum() >= _MANY
    yield from _unlike_mean(review, np.flatnonzero((apart > _ROUNDING) & is_slip), mean, "serious")
    yield from _unlike_mean(review, np.flatnonzero((apart > _ROUNDING) & ~is_slip), mean, "warning")


def _unlike_mean(review: Review, columns: Rows, mean: Values, severity: Severity) -> Iterator[Observation]:
    """Either may be the wrong one, so the event is whichever came later."""
    reference, labels = review.inputs.numbers("FRTP_G_I")[0], review.grid.labels(Grain.TRADING_INTERVAL)
    rows, width = np.zeros(len(columns), np.int64), review.grid.trading_minutes // DISPATCH_MINUTES
    sources = review.sources("FRTP_G_I", rows, columns)
    for step in range(width):
        sources = sources.later(review.sources("FEMCP_G_DI", rows, columns * width + step))

    def describe(case: int) -> tuple[str, str, str]:
        at = columns[case]
        return (
            "",
            labels[at],
            (
                f"the Reference Trading Price at {labels[at]} is {reference[at]:,.2f}, "
                f"and the mean of its clearing prices is {mean[at]:,.2f}"
            ),
        )

    dollars = np.abs(reference - mean)[columns] * review.traded_mwh[columns]
    return largest_by_event(dollars, True, sources, describe, severity)


def _beyond(
    review: Review, name: str, lowest: Values, highest: Values, quantity: Values
) -> Iterator[Observation]:
    prices, labels = review.inputs.numbers(name)[0], review.grid.labels(INPUTS[name].grain)
    low, high = (spread(each, len(prices))[0] for each in (lowest, highest))
    columns = np.flatnonzero((prices < low) | (prices > high))
    limits = np.where(prices < low, low, high)[columns]

    def describe(case: int) -> tuple[str, str, str]:
        at = columns[case]
        return (
            "",
            labels[at],
            f"{name} at {labels[at]} is {prices[at]:,.2f}, past its limit of {limits[case]:,.2f}",
        )

    sources = review.sources(name, np.zeros(len(columns), np.int64), columns)
    return largest_by_event(np.abs(prices[columns] - limits) * quantity[columns], True, sources, describe)


@check("price-limit")
def prices_beyond_their_limits(review: Review) -> Iterator[Observation]:
    lowest, highest, of_services = map(
        review.inputs.numbers, ("PRICEMIN_G_D", "PRICEMAX_G_D", "FCESSPRICEMAX_G_D")
    )
    if not np.isnan([lowest, highest]).all():
        each_dispatch = resample(
            review.traded_mwh[None, :], review.grid.columns(Grain.DISPATCH_INTERVAL), is_energy=True
        )
        yield from _beyond(review, "FRTP_G_I", lowest, highest, review.traded_mwh)
        yield from _beyond(review, "FEMCP_G_DI", lowest, highest, each_dispatch[0])
        yield from _beyond(
            review, "STEMP_G_I", lowest, highest, np.abs(review.value("STEMQ_P_I")).sum(axis=0) / 2
        )
    elif review.inputs.is_given("FRTP_G_I").any():
        message = "prices are not checked against limits: record PRICEMIN_G_D and PRICEMAX_G_D"
        yield Observation("", review.week.period.label, message, 0, "note")
    for service in () if np.isnan(of_services).all() else SERVICES:
        enabled = review.value(f"{service}quantity_F_DI").sum(axis=0) * DISPATCH_HOURS
        yield from _beyond(review, f"F{service}price_G_DI", of_services * 0, of_services, enabled)
