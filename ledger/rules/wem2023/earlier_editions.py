"""The editions that earlier releases issued with, by which their versions still replay."""

from dataclasses import replace

import numpy as np

from ledger.rules.engine.arrays import Values
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.wem2023 import RULEBOOK
from ledger.rules.wem2023.statement.fees import levy_adjustment_of, registered_in_week

# Release 0.1.0 had no Intermittent Loads, SESSM or capacity refunds.
_NOT_CALCULATED = (
    "isIML_F_D",
    "AP_SA_DI",
    "CCR_P_D",
    "GCCR_P_D",
    "IMLR_P_D",
    "CAPREBSA_P_D",
    "MAXPR_P_D",
    "MAXPGR_P_D",
)


def _always_zero(formula: Formula) -> Formula:
    return replace(formula, compute=lambda v: v.zeros(formula.scope))


def _while_registered(name: str, sign: int) -> Formula:
    """Release 0.2.0 settled no levy adjustment with a participant that had left."""

    def adjustment(v: Operands) -> Values:
        v.reach(Reach.ALL_PERIODS)
        return np.maximum(0, sign * levy_adjustment_of(v, registered_in_week(v)))

    return replace(RULEBOOK.formulas[name], compute=adjustment, text=f"max(0, {'-' * (sign < 0)}DLA_P_W / 7)")


# Values are reused only between calculations that share their formulas, so it has a copy of them.
THIRD_EDITION = replace(
    RULEBOOK, edition=3, formulas={**RULEBOOK.formulas}, review_meters=None, displaces_channels=False
)
SECOND_EDITION = replace(
    THIRD_EDITION,
    edition=2,
    formulas={
        **RULEBOOK.formulas,
        "DLAP_P_D": _while_registered("DLAP_P_D", 1),
        "DLAC_P_D": _while_registered("DLAC_P_D", -1),
    },
)
FIRST_EDITION = replace(
    SECOND_EDITION,
    edition=1,
    formulas={
        **SECOND_EDITION.formulas,
        **{name: _always_zero(RULEBOOK.formulas[name]) for name in _NOT_CALCULATED},
    },
    carried=(),
)
