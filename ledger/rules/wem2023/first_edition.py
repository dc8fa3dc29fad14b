"""The edition that release 0.1.0 issued with. It had no Intermittent Loads, SESSM or capacity refunds."""

from dataclasses import replace

from ledger.rules.engine.formula import Formula
from ledger.rules.wem2023 import RULEBOOK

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


FIRST_EDITION = replace(
    RULEBOOK,
    edition=1,
    formulas={
        **RULEBOOK.formulas,
        **{name: _always_zero(RULEBOOK.formulas[name]) for name in _NOT_CALCULATED},
    },
    carried=(),
)
