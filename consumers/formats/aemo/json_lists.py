"""The lists in AEMO's JSON files, and the facts that each gives."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.aemo.envelope import Item
from consumers.formats.aemo.stating import warn_of_first
from consumers.text.codes import read_code
from consumers.text.numbers import NumberReader, plain_text
from consumers.text.times import read_moment
from ledger.rules.calendar.market_time import trading_day_of
from ledger.rules.catalogue.published import MISPRICING, PUBLISHED, UPLIFT_PRICE

_DISPATCH, _TRADING = "dispatchInterval", "tradingInterval"


class Listing(NamedTuple):
    read: Callable[[list[Item], ReaderContext], Iterator[Stated]]
    # Those of which it is the whole day's list.
    variables: tuple[str, ...]
    period_field: str = _DISPATCH


def _by_facility(inner: str, period_field: str = _DISPATCH, **variable_for_field: str) -> Listing:
    def read(intervals: list[Item], _: ReaderContext) -> Iterator[Stated]:
        for interval in intervals:
            period = interval.text(period_field)
            for item in interval.items(inner):
                for field, name in variable_for_field.items():
                    yield Stated(item.line, name, item.text("facilityCode"), period, item.text(field))

    return Listing(read, tuple(variable_for_field.values()), period_field)


def _scada(items: list[Item], _: ReaderContext) -> Iterator[Stated]:
    for item in items:
        yield Stated(item.line, "SCADA_F_DI", item.text("code"), item.text(_DISPATCH), item.text("quantity"))


def _reference_prices(items: list[Item], context: ReaderContext) -> Iterator[Stated]:
    unpublished = []
    for item in items:
        if not item.has("isPublished") or item.text("isPublished").lower() in ("true", "1"):
            yield Stated(item.line, "FRTP_G_I", "", item.text(_TRADING), item.text("referenceTradingPrice"))
        else:
            unpublished.append(item.line)
    warn_of_first(
        unpublished, "price(s) that are not published yet (isPublished), and record nothing", context
    )


def _network_risks(intervals: list[Item], context: ReaderContext) -> Iterator[Stated]:
    """An interval comes more than once, and its lists are taken together."""
    risks = [(each.text(_DISPATCH), item) for each in intervals for item in each.items("networkRisks")]
    for period, item in risks:
        name = item.text("networkContingency")
        yield Stated(item.line, "NR_NC_DI", name, period, item.text("networkRiskValue"))
        for code in item.texts("associatedFacilityCodes"):
            yield Stated(item.line, "CF_NC_DI", f"{name}/{code}", period, "1")
    if risks:
        context.warn(
            None,
            "its Network Risks bear no cost until LCSC and LNR_G_DI are recorded, since it does not say "
            "which of them set the Largest Credible Supply Contingency",
        )


def _ncess(items: list[Item], context: ReaderContext) -> Iterator[Stated]:
    """A contract's payment is the sum over its facilities and services."""
    numbers = NumberReader(lambda: (item.text("amountPayable") for item in items), context)
    parts: dict[tuple[str, str], dict[tuple[str, ...], tuple[int, Decimal]]] = {}
    holders, repeats = {}, []
    for item in items:
        try:
            contract, period = read_code(item.text("contractId")), item.text(_DISPATCH)
            start, holder = read_moment(period), item.text("participantCode")
            day = trading_day_of(start.at).isoformat()
            holders[contract, day, holder] = Stated(item.line, "C2P", contract, day, holder)
            if not (text := item.text("amountPayable")):
                yield Stated(item.line, "NCESSpayment_C_DI", contract, period, "")
                continue
            amount = numbers.read(text)
        except BadValue as bad:
            context.refuse_row(item.line, f"NCESSpayment_C_DI: {bad}")
            continue
        own = parts.setdefault((contract, start.at.isoformat() if start.has_time else period), {})
        part = tuple(
            item.text(name).upper() if item.has(name) else "" for name in ("facilityCode", "service")
        )
        repeats += [item.line] * (part in own)
        own[part] = item.line, amount
    warn_of_first(
        repeats, "payment(s) given again for one contract, facility and service; the last is used", context
    )
    for (contract, period), own in parts.items():
        lines, amounts = zip(*own.values(), strict=True)
        yield Stated(lines[0], "NCESSpayment_C_DI", contract, period, plain_text(sum(amounts, Decimal())))
    yield from holders.values()


LISTINGS = {
    "facilityScadaDispatchIntervals": Listing(_scada, ("SCADA_F_DI",)),
    "referenceTradingPrices": Listing(_reference_prices, ("FRTP_G_I",), _TRADING),
    "ncessContractDetails": Listing(_ncess, ("NCESSpayment_C_DI",)),
    "data": _by_facility("notInServiceCapacities", notInServiceCapacity="NISCap_F_DI"),
    "congestionRentalCalculations": _by_facility("congestionRentals", congestionRentalValue="CRENT_F_DI"),
    "facilityRiskCalculations": _by_facility("facilityRisks", facilityRiskValue="FR_F_DI"),
    "networkRiskCalculations": Listing(_network_risks, ("NR_NC_DI", "CF_NC_DI")),
    "dspReductionInstructions": _by_facility(
        "requestedReductions", _TRADING, requestedReductionValue="DIMW_F_I"
    ),
    "energyUpliftPricesAndUpliftPaymentMispricingTriggers": _by_facility(
        "facilities",
        energyUpliftPrice=PUBLISHED + UPLIFT_PRICE,
        upliftMispricingTrigger=PUBLISHED + MISPRICING,
    ),
}
# They serve an amendment that no rulebook here has.
UNUSED_LISTS = ("facilityLowerRiskCalculations", "networkLowerRiskCalculations")
