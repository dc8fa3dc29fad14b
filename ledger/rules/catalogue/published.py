"""What AEMO publishes that no formula reads: its own results, and why a price did not clear as usual."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.rules.catalogue.declaring import DOLLARS, FLAG, PRICE, Declare
from ledger.rules.catalogue.spelling import OpenList
from ledger.rules.catalogue.variables import NONE, SERVICES, Choice, Input, Subject

# Starts the stored name of AEMO's own figure for a variable that the ledger calculates.
PUBLISHED = "published:"
UPLIFT_PRICE, MISPRICING, FCESS_UPLIFT = "UPLIFTP_F_DI", "MISPRICE_F_DI", "FCESSUP_F_DI"
FCESS_SHARES = {service: f"FCESSUP{service}_F_DI" for service in SERVICES}
# How far five shares, each rounded to cents, may be from the payment, which is rounded too.
SHARE_ROUNDING = Decimal("0.03")
FCESS_FIGURES = (FCESS_UPLIFT, *FCESS_SHARES.values())
FIGURES = (MISPRICING, UPLIFT_PRICE, *FCESS_FIGURES)
FCESS_UPLIFT_IS_SUPPLIED = "FCESSUPsupplied_G_D"
REFERENCE_PRICE_FAILURE, CLEARING_PRICE_FAILURE = "FailureReason_G_I", "FailureReason_G_DI"


def figures() -> Iterator[Input]:
    declare = Declare(Subject.PUBLISHED)
    yield declare(PUBLISHED + MISPRICING, FLAG, "AEMO's own mispricing trigger", "9.9.9")
    yield declare(PUBLISHED + UPLIFT_PRICE, PRICE, "AEMO's own Energy Uplift Price", "9.9.10")
    yield declare(PUBLISHED + FCESS_UPLIFT, DOLLARS, "AEMO's own FCESS Uplift Payment", "9.10.3P")
    for service, name in FCESS_SHARES.items():
        yield declare(
            PUBLISHED + name, DOLLARS, f"AEMO's own share of FCESS uplift for {SERVICES[service]}", "9.10.3P"
        )
    meaning = "1 where the day's FCESS uplift is only what is supplied"
    yield Declare(Subject.SUPPLIED)(FCESS_UPLIFT_IS_SUPPLIED, FLAG, meaning, own_day=True)


def failure_reasons() -> Iterator[Input]:
    declare = Declare(Subject.DISPATCH)
    reasons = Choice(
        OpenList(("MarketIsSuspended", "AffectedDispatchInterval", "MarketAnalystOverride", NONE))
    )
    yield declare(REFERENCE_PRICE_FAILURE, reasons, "AEMO's Failure Reason for a Reference Trading Price")
    yield declare(CLEARING_PRICE_FAILURE, reasons, "AEMO's Failure Reason for the clearing prices")
