"""Metered Schedules (formulation section 3; WEM Rules 9.5)."""

from fractions import Fraction

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.engine.arrays import (
    UNITS_PER_MWH,
    Mask,
    Values,
    any_within,
    exact,
    from_parent,
    ratio,
    total,
)
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
# Below this fraction of the gross energy, float noise could pass for a net quantity.
_NEAR_CANCELLATION = 1e-9
# A large market's sums round each NMI's term, by less than this for a million of them together.
_ROUNDING_MWH = 1e-8


@rules.formula("SOMS_N_I", "MWh", "Generation less consumption at an NMI", Ref(30, "9.5.2"))
def nmi_sent_out(v: Operands) -> Values:
    return v.inputs.net_energy.mwh


@rules.formula("SCADA_F_I", "MWh", "Net generation measured by SCADA", Ref(90, "9.9.13"))
def interval_scada(v: Operands) -> Values:
    return exact(v.summed("SCADA_F_DI"))


@rules.nmi_sum("SOMSmeters_F_I", "Net energy of a facility's NMIs", Ref(35, "9.5.2"), "N2F")
def facility_meters(v: Operands) -> Values:
    return v("SOMS_N_I")


def own_energy(v: Operands, scada: str, metered: Values) -> Values:
    return np.where(v.flag("NOINTMETER"), v(scada), exact(metered)) * v("isMeasured_F_D")


@rules.formula("SOMSown_F_I", "MWh", "What a facility's own meters or SCADA measured", Ref(35, "9.5.2"))
def measured_energy(v: Operands) -> Values:
    return own_energy(v, "SCADA_F_I", v("SOMSmeters_F_I"))


@rules.formula("SOMStypical_F_I", "MWh", "A typical facility's energy, or its estimate", Ref(35, "9.5.2"))
def facility_sent_out(v: Operands) -> Values:
    return np.where(v.flag("isFromDispatch_F_I"), v("SOMSdispatch_F_I"), v("estSOMSown_F_I")) * v(
        "isTypical_F_D"
    )


@rules.formula("hasEnergy_N_D", "flag", "The NMI has energy that needs loss factors", Ref(31, "9.5.2"))
def has_energy_to_adjust(v: Operands) -> Mask:
    is_adjusted = v.flag("isStandAlone_N_D") | v.flag("isNS_N_D")
    return any_within(v.at(Grain.TRADING_INTERVAL).flag("estSOMSNDL_N_I"), v.columns) & is_adjusted


def _register_nmi_loss_factor(kind: str) -> None:
    own, by_code, code = f"{kind}_N_D", f"{kind}_LF_D", f"{kind}CODE_N_D"

    @rules.formula(f"{kind}applied_N_D", "factor", f"An NMI's own {kind}, or its code's", Ref(31, "9.5.2"))
    def applied_loss_factor(v: Operands) -> Values:
        codes, has_own = v.inputs.parents(code), v.is_given(own)
        has_energy = v.aside().flag("hasEnergy_N_D")
        coded = from_parent(v.need(by_code, v.per_parent(has_energy & ~has_own, code) != 0), codes)
        direct = v.need(own, has_energy & (codes < 0))
        differs = has_energy & has_own & (coded != 0) & (coded != direct)
        v.report_notice(own, differs, "used, though the NMI's code stands for another factor")
        return np.where(has_own, direct, coded)


_register_nmi_loss_factor("TLF")
_register_nmi_loss_factor("DLF")


@rules.formula("LFapplied_N_D", "factor", "Loss Factor of a stand-alone NMI", Ref(31, "9.5.2"))
def nmi_loss_factor(v: Operands) -> Values:
    return v("isStandAlone_N_D") * v("TLFapplied_N_D") * v("DLFapplied_N_D")


@rules.formula("MS_N_I", "MWh", "Metered Schedule of a stand-alone NMI", Ref(31, "9.5.2"))
def nmi_metered_schedule(v: Operands) -> Values:
    return v("estSOMSNDL_N_I") * v("LFapplied_N_D")


@rules.nmi_sum("MSout_P_I", "Metered Schedules of stand-alone NMIs that send out", Ref(80, "9.9.5"), "N2P")
def nmis_sending_out(v: Operands) -> Values:
    return np.maximum(0, v("MS_N_I"))


@rules.nmi_sum("MSin_P_I", "Metered Schedules of stand-alone NMIs that consume", Ref(59, "9.5.7"), "N2P")
def nmis_consuming(v: Operands) -> Values:
    return np.minimum(0, v("MS_N_I"))


def if_registered(v: Operands, amounts: Values) -> Values:
    """A participant's own sum of NMIs, which nobody can take if it is not registered."""
    v.need_registration(amounts != 0)
    return amounts * v("isRegistered_P_D")


@rules.formula("MStypical_F_I", "MWh", "A typical facility's energy, loss adjusted", Ref(31, "9.5.2"))
def measured_schedule(v: Operands) -> Values:
    return v.times(v("SOMStypical_F_I"), "TLF_F_D", "DLF_F_D")


def _register_real_facilities(kind: str, title: str, equation: int) -> None:
    @rules.formula(
        f"{kind}real_F_I", "MWh", f"{title} of a facility that is not notional", Ref(equation, "9.5.2")
    )
    def schedule(v: Operands) -> Values:
        embedded = v.per_parent(v(f"{kind}EG_F_I"), "IML2EG")
        return v(f"{kind}typical_F_I") + v(f"{kind}IL_F_I") + v(f"{kind}EL_F_I") + embedded


_register_real_facilities("MS", "Metered Schedule", 31)
_register_real_facilities("SOMS", "Sent Out Metered Schedule", 32)


@rules.formula(
    "MSNOTIONAL_G_I", "MWh", "Notional Wholesale Meter value", Ref(31, "9.5.3"), only_for="isNOTIONAL_F_D"
)
def notional_schedule(v: Operands) -> Values:
    net = total(v("MSreal_F_I")) + total(v("MSout_P_I") + v("MSin_P_I"))
    gross = total(np.abs(v("MSreal_F_I"))) + total(v("MSout_P_I") - v("MSin_P_I"))
    # Whether this is zero decides who bears costs (94, 212), so a near miss is worked out exactly.
    if (
        doubtful := np.flatnonzero(np.abs(net) < gross * _NEAR_CANCELLATION + _ROUNDING_MWH * (gross > 0))
    ).size:
        # An Intermittent Load's parts add up to its meter less the NMIs behind it, unless estimated.
        counted = v("isStandAlone_N_D") - v("isNS_N_D")
        sent_out = np.concatenate([v("SOMStypical_F_I") + v("NNMQ_F_I"), v("estSOMSNDL_N_I") * counted])
        behind = total(v("estNS_F_I"))
        estimated = exact(total(v("AMQ_F_I") - v("NMQ_F_I")) + behind)
        tlf = np.concatenate([v.or_zero("TLF_F_D"), v("TLFapplied_N_D")])
        dlf = np.concatenate([v.or_zero("DLF_F_D"), v("DLFapplied_N_D")])
        for column in doubtful:
            net[0, column] = (
                _exact_net(sent_out[:, column], tlf[:, column], dlf[:, column]) + estimated[0, column]
            )
    return -net


def _exact_net(sent_out: Values, tlf: Values, dlf: Values) -> float:
    units = np.rint(sent_out * UNITS_PER_MWH).astype(np.int64)
    terms = zip(units.tolist(), tlf.tolist(), dlf.tolist(), strict=True)
    # A float's shortest text is the decimal that it was read from.
    return float(sum(n * Fraction(str(t)) * Fraction(str(d)) for n, t, d in terms if n) / UNITS_PER_MWH)


@rules.formula("MS_F_I", "MWh", "Metered Schedule", Ref(31, "9.5.2"))
def metered_schedule(v: Operands) -> Values:
    return np.where(v.flag("isNOTIONAL_F_D"), v("MSNOTIONAL_G_I"), v("MSreal_F_I"))


@rules.formula(
    "MSREG_P_I", "MWh", "Energy supplied by Synergy's Registered Facilities", Ref(None, "9.14.2(d)(v)(2)")
)
def deemed_supply(v: Operands) -> Values:
    """Synergy is whoever has the Notional Wholesale Meter."""
    is_synergy = v.per_parent(v("isNOTIONAL_F_D"), "F2P") > 0
    return v.per_parent(v("MS_F_I") * v("isREG_F_D"), "F2P") * is_synergy


def before_losses(v: Operands, energy: Values) -> Values:
    return ratio(energy, v.need("TLF_F_D", energy != 0) * v.need("DLF_F_D", energy != 0))


@rules.formula("SOMS_F_I", "MWh", "Sent Out Metered Schedule", Ref(32, "9.5.2"))
def sent_out_metered_schedule(v: Operands) -> Values:
    return v("SOMSreal_F_I") + before_losses(v, v("MS_F_I") * v("isNOTIONAL_F_D"))


def _loads_per_owner(v: Operands, facilities: Values, nmis: Values) -> Values:
    return v.per_owner(facilities * v("isNDL_F_D")) + if_registered(v, nmis)


@rules.formula("CCQNDL_P_I", "MWh", "Consumption of Non-Dispatchable Loads", Ref(59, "9.5.7"))
def load_consumption(v: Operands) -> Values:
    return _loads_per_owner(v, np.minimum(0, v("MS_F_I")), v("MSin_P_I"))


@rules.formula("ABSNDL_P_I", "MWh", "Absolute energy of Non-Dispatchable Loads", Ref(60, "9.10.38"))
def load_absolute_energy(v: Operands) -> Values:
    return _loads_per_owner(v, np.abs(v("MS_F_I")), v("MSout_P_I") - v("MSin_P_I"))


@rules.nmi_sum(
    "SOMSassociated_F_I", "Net energy of a programme's Associated Loads", Ref(61, "9.5.4"), "N2DSP"
)
def associated_loads(v: Operands) -> Values:
    return v("SOMS_N_I")


@rules.formula("DSPL_F_I", "MWh", "Demand Side Programme Load", Ref(61, "9.5.4"), only_for="isDSP_F_D")
def programme_load(v: Operands) -> Values:
    return -exact(v("SOMSassociated_F_I")) * v("isDSP_F_D")


@rules.formula("SOMS_G_I", "MWh", "Total Sent Out Generation", Ref(62, "11"))
def total_sent_out(v: Operands) -> Values:
    return total(np.maximum(0, v("SOMSreal_F_I")) * v("isGenerator_F_D"))
