"""Monthly Reserve Capacity settlement under Amending Rules RC_2017_04, until the market's reform."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.periods import MONTHLY_FROM
from ledger.rules.common.gst import gst_rules
from ledger.rules.common.interest import interest_rules
from ledger.rules.common.running_caps import GENERATION_REFUNDS
from ledger.rules.engine.registry import combine
from ledger.rules.settlement.rulebook import Rulebook
from ledger.rules.wem2017 import demand_side, participants, providers, purchasers, refunds, statement

RULEBOOK = Rulebook(
    name="wem-2017-10",
    edition=1,
    first_day=MONTHLY_FROM,
    period_grain=Grain.MONTH,
    result_grain=Grain.MONTH,
    trading_minutes=30,
    formulas=combine(
        participants.rules,
        demand_side.rules,
        refunds.rules,
        providers.rules,
        purchasers.rules,
        gst_rules(statement.LINES, Grain.MONTH),
        interest_rules(Grain.MONTH),
        statement.rules,
    ),
    lines=statement.LINES,
    balance_table=statement.BALANCE_TABLE,
    carried=(GENERATION_REFUNDS.carried,),
    check_inputs=participants.check_inputs,
)
