"""What has changed since 1 October 2023. The dates are from AEMO's advisories and cover pages."""

from datetime import date

from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.settlement.amendment import Amendment

FORMULATION_6 = Amendment(date(2023, 12, 13), "AEMO's formulation 6.0", "its lines are not known")
FCESS_COST_REVIEW = Amendment(
    date(2024, 11, 20),
    "the FCESS Cost Review and formulation 8.0",
    "FCESS uplift, the service charges that recover it, and perhaps energy uplift",
    ("FCESSUP_P_D", *(f"{service}charge_P_D" for service in SERVICES), "EUP_P_D", "EUR_P_D"),
)
COST_ALLOCATION_REFORM = Amendment(
    date(2025, 10, 30),
    "the Cost Allocation Reform, Schedule 4",
    "the Contingency Reserve Lower charge",
    ("CLcharge_P_D",),
)
LATER_AMENDMENTS = FORMULATION_6, FCESS_COST_REVIEW, COST_ALLOCATION_REFORM
