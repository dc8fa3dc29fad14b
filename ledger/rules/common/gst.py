"""GST on a statement's taxable lines (formulation 5.11; WEM Rules 9.1.3)."""

from collections.abc import Sequence

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.engine.arrays import Values, spread
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.settlement.rulebook import Line


def gst_rules(lines: Sequence[Line], grain: Grain) -> FormulaSet:
    rules, paid, charged = FormulaSet(), f"GSTP_P_{grain}", f"GSTC_P_{grain}"

    def gst_on(v: Operands, *, payments: bool) -> Values:
        taxable = np.sum(
            [v(line.variable) for line in lines if line.is_taxable and line.is_payment == payments], axis=0
        )
        # A month is taxed at the rate of its first day.
        columns = v.grid.first_columns(grain)
        return spread(v.times(taxable * np.isin(range(v.columns), columns), "GST_G_D")[:, columns], v.columns)

    rules.formula(paid, "$", "GST paid", Ref(371, "9.1.3"))(lambda v: gst_on(v, payments=True))
    rules.formula(charged, "$", "GST charged", Ref(372, "9.1.3"))(lambda v: gst_on(v, payments=False))
    rules.signed_sum(f"GST_P_{grain}", "Net GST", Ref(370, "9.1.3"), [paid], [charged])
    return rules
