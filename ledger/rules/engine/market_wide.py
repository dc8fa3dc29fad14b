"""The variables that rest on other participants' data. A statement gives them to its receiver."""

from ledger.rules.catalogue.variables import Scope, Variable

_KNOWN_TO_ALL = {"TDTM_G_M", "TITM_G_M", "RCP_G_M", "RCP_G_I", "RefundFactor_G_D", "AfterIMDFlag_G_W"}
_SHARES = ("TRS_P_DI", "NetworkShare_P_I", "EAP_P_D", "SS_P_M", "IRCRS_P_M")
_SERVICE_FEES = ("SFMFSA_P_D", "SFRFSA_P_D", "SFCFSA_P_D")
# Each concerns only those with a facility that has this flag.
FOR_FACILITIES = {
    "MSNOTIONAL_G_I": "isNOTIONAL_F_D",
    "DSPL_F_I": "isDSP_F_D",
    "MINL_F_D": "isDSP_F_D",
    "NS_F_I": "isIML_F_D",
    "estNS_F_I": "isIML_F_D",
}


def is_market_wide(formula: Variable) -> bool:
    if formula.scope is Scope.GLOBAL:
        return formula.name not in _KNOWN_TO_ALL
    return formula.name in (*_SHARES, *_SERVICE_FEES, *FOR_FACILITIES)
