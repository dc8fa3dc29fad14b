"""The WEM Rules as they stood for 1 October 2023, by the names and equations of AEMO's draft formulation."""

from datetime import date

from ledger.rules.registry import combine
from ledger.rules.rulebook import Rulebook
from ledger.rules.wem2023 import (
    capacity_costs,
    capacity_payments,
    contracts,
    energy,
    energy_uplift,
    fcess_uplift,
    fees,
    frequency_services,
    interest,
    metering,
    registration,
    rocof,
    runway,
    service_costs,
    shares,
    stem,
    totals,
)
from ledger.rules.wem2023.lines import BALANCE_TABLE, LINES
from ledger.rules.wem2023.unused_inputs import check_inputs

RULEBOOK = Rulebook(
    name="wem-2023-10",
    first_day=date(2023, 10, 1),
    trading_minutes=30,
    formulas=combine(
        registration.rules,
        metering.rules,
        shares.rules,
        stem.rules,
        energy.rules,
        energy_uplift.rules,
        frequency_services.rules,
        fcess_uplift.rules,
        runway.rules,
        service_costs.rules,
        rocof.rules,
        contracts.rules,
        capacity_payments.rules,
        capacity_costs.rules,
        fees.rules,
        interest.rules,
        totals.rules,
    ),
    lines=LINES,
    balance_table=BALANCE_TABLE,
    check_inputs=check_inputs,
)
