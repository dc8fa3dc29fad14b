"""Fees, service fees and the Default Levy adjustment (formulation 5.8 to 5.10)."""

import numpy as np

from ledger.rules.calendar.market_time import DAY, WEEK, week_of
from ledger.rules.catalogue.variables import AEMO, COORDINATOR, ERA
from ledger.rules.engine.arrays import Mask, Values, spread, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("PC_P_I", "MWh", "Participant Contribution", Ref(361, "9.12.5"))
def participant_contribution(v: Operands) -> Values:
    return v("ABSNDL_P_I") + v.per_owner(np.abs(v("MS_F_I")) * v("isGenerator_F_D"))


rules.time_sum("PC_P_D", "PC_P_I", Ref(360, "9.12.5"))


def _register_fee(initials: str, title: str, payee: str, charge: Ref, payment: Ref) -> None:
    @rules.formula(f"MP{initials}SA_P_D", "$", f"{title} charged", charge)
    def fee(v: Operands) -> Values:
        return v.times(v("PC_P_D"), f"{initials}RATE_G_FY")

    @rules.formula(f"SF{initials}SA_P_D", "$", f"{title} paid to {payee}", payment, market_wide=True)
    def service_fee(v: Operands) -> Values:
        v.reach(Reach.ALL_ENTITIES)
        return np.where(v.flag(f"is{payee}_P_D"), total(v(f"MP{initials}SA_P_D")), 0)


_register_fee("MF", "Market Fees", AEMO, Ref(359, "9.12.3"), Ref(364, "9.13.2"))
_register_fee("RF", "Regulator Fees", ERA, Ref(362, "9.12.4"), Ref(365, "9.13.3"))
_register_fee("CF", "Coordinator Fees", COORDINATOR, Ref(363, "9.12.4A"), Ref(366, "9.13.4"))
rules.signed_sum(
    "MPFSA_P_D",
    "Market Participant fee settlement amount",
    Ref(358, "9.12.2"),
    minus=["MPMFSA_P_D", "MPRFSA_P_D", "MPCFSA_P_D"],
)


def _daily_levy_adjustment(v: Operands) -> Values:
    # The amount is weekly, and is settled whole even with a participant that has left the market.
    v.reach(Reach.ALL_PERIODS)
    has_left = v.is_given("CLASS_P_D").any(axis=1, keepdims=True)
    return levy_adjustment_of(v, registered_in_week(v) | has_left)


def registered_in_week(v: Operands) -> Mask:
    registered, week = v("isRegistered_P_D"), week_of(v.grid.first_day)
    if v.grid.day_count < WEEK.days and v("DLA_P_W").any():
        registered = v.look_back("isRegistered_P_D", week, week + WEEK - DAY)
    return spread(np.asarray(registered.any(axis=1, keepdims=True)), v.columns)


def levy_adjustment_of(v: Operands, is_settled: Mask) -> Values:
    v.need_registration((v("DLA_P_W") != 0) & ~is_settled)
    return np.where(is_settled, v("DLA_P_W") / WEEK.days, 0)


@rules.formula("DLAP_P_D", "$", "Default Levy re-allocation paid", Ref(368, "9.20.11(e)"))
def levy_paid(v: Operands) -> Values:
    return np.maximum(0, _daily_levy_adjustment(v))


@rules.formula("DLAC_P_D", "$", "Default Levy re-allocation charged", Ref(369, "9.20.11(e)"))
def levy_charged(v: Operands) -> Values:
    return -np.minimum(0, _daily_levy_adjustment(v))


rules.signed_sum("DLASA_P_D", "Default Levy adjustment", Ref(367, "9.20.11(e)"), ["DLAP_P_D"], ["DLAC_P_D"])
