"""Checks what AEMO's dispatch results say of themselves, and what they leave unsaid."""

from collections.abc import Iterator

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.published import CLEARING_PRICE_FAILURE, REFERENCE_PRICE_FAILURE
from ledger.rules.catalogue.variables import NONE
from ledger.rules.engine.arrays import ratio
from projections.checks.observations import Observation, span
from projections.checks.review import Review, check

_PRICES = {REFERENCE_PRICE_FAILURE: "Reference Trading Price", CLEARING_PRICE_FAILURE: "clearing prices"}


@check("failure-reason")
def prices_with_a_failure_reason(review: Review) -> Iterator[Observation]:
    """They are AEMO's final prices all the same, so this is only a note."""
    for name, prices in _PRICES.items():
        labels = review.grid.labels(INPUTS[name].grain)
        for reason in sorted(set(review.inputs.facts(name).named_values) - {NONE}):
            columns = np.flatnonzero(review.inputs.is_one_of(name, [reason])[0])
            period = span(labels[columns[0]], labels[columns[-1]])
            message = (
                f"AEMO gives the Failure Reason {reason} for the {prices} of {len(columns):,} interval(s)"
            )
            source = review.sources(name, np.zeros(1, np.int64), columns[:1]).at(0)
            yield Observation("", period, message, 0, "note", *source)


@check("network-risk")
def network_risks_that_bear_no_cost(review: Review) -> Iterator[Observation]:
    """The Trading Day Report gives each contingency's risk, but not which was the largest."""
    if not review.inputs.facts("NR_NC_DI"):
        return
    risks = review.value("NR_NC_DI")
    excess = risks.max(axis=0) - review.value("LFR_G_DI")[0]
    is_unsaid = ~review.inputs.is_given("LCSC").any(axis=0) & ~review.inputs.is_given("LNR_G_DI")[0]
    cost = (review.value("CRpayment_G_DI") + review.value("RoCoFaddpayment_G_DI"))[0]
    if len(columns := np.flatnonzero(is_unsaid & (excess > 0) & (cost != 0))):
        labels = review.grid.labels(Grain.DISPATCH_INTERVAL)
        message = (
            f"a Network Risk is above every Facility Risk in {len(columns):,} interval(s), but its "
            "causers bear no cost, because LCSC and LNR_G_DI are not recorded"
        )
        dollars = float(np.abs(cost * ratio(excess, risks.max(axis=0)))[columns].sum())
        source = review.sources("NR_NC_DI", risks[:, columns[:1]].argmax(axis=0), columns[:1]).at(0)
        yield Observation(
            "", span(labels[columns[0]], labels[columns[-1]]), message, dollars, "warning", *source
        )
