"""The WEM Rules as they stood for 1 October 2023, by the names and equations of AEMO's draft formulation."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.periods import WEEKLY_FROM
from ledger.rules.catalogue.variables import WEEKLY_RULEBOOK
from ledger.rules.common.gst import gst_rules
from ledger.rules.common.interest import interest_rules
from ledger.rules.engine.registry import combine
from ledger.rules.settlement.rulebook import Rulebook
from ledger.rules.wem2023 import registration
from ledger.rules.wem2023.capacity import (
    capacity_costs,
    capacity_payments,
    deficits,
    highest_output,
    net_stem,
    rebates,
    refund_caps,
    refund_rates,
    refunds,
)
from ledger.rules.wem2023.energy import energy_uplift, real_time, stem
from ledger.rules.wem2023.input_checks import check_inputs
from ledger.rules.wem2023.later_amendments import LATER_AMENDMENTS
from ledger.rules.wem2023.metering import estimation, intermittent_loads, schedules, shares
from ledger.rules.wem2023.metering.meter_checks import check_meters, find_stopped_channels
from ledger.rules.wem2023.services import (
    contracts,
    fcess_uplift,
    frequency_services,
    rocof,
    runway,
    service_costs,
    sessm,
)
from ledger.rules.wem2023.statement import fees, totals
from ledger.rules.wem2023.statement.lines import BALANCE_TABLE, LINES

RULEBOOK = Rulebook(
    name=WEEKLY_RULEBOOK,
    edition=4,
    first_day=WEEKLY_FROM,
    period_grain=Grain.WEEK,
    result_grain=Grain.DAY,
    trading_minutes=30,
    formulas=combine(
        registration.rules,
        schedules.rules,
        estimation.rules,
        intermittent_loads.rules,
        shares.rules,
        stem.rules,
        real_time.rules,
        energy_uplift.rules,
        sessm.rules,
        frequency_services.rules,
        fcess_uplift.rules,
        runway.rules,
        service_costs.rules,
        rocof.rules,
        contracts.rules,
        capacity_payments.rules,
        capacity_costs.rules,
        refund_caps.rules,
        deficits.rules,
        highest_output.rules,
        refund_rates.rules,
        net_stem.rules,
        refunds.rules,
        rebates.rules,
        fees.rules,
        gst_rules(LINES, Grain.DAY),
        interest_rules(Grain.DAY),
        totals.rules,
    ),
    lines=LINES,
    balance_table=BALANCE_TABLE,
    carried=("FRCDR_F_D", "DSPCCR_F_D", "GCCR_P_D", "Refund_SA_D"),
    check_inputs=check_inputs,
    check_meters=check_meters,
    review_meters=find_stopped_channels,
    also_stated=("MSREG_P_I",),
    lacks=LATER_AMENDMENTS,
)
