"""Metered Schedules (formulation section 3; WEM Rules 9.5)."""

from fractions import Fraction

import numpy as np

from ledger.rules.arrays import UNITS_PER_MWH, Values, any_within, exact, from_parent, ratio, total
from ledger.rules.catalogue import METER_DATA
from ledger.rules.engine import Operands
from ledger.rules.registry import Ref, Topic

rules = Topic()
# Below this fraction of the gross energy, float noise could pass for a net quantity.
_NEAR_CANCELLATION = 1e-9


@rules.formula("SOMS_N_I", "MWh", "Generation less consumption at an NMI", Ref(30, "9.5.2"))
def nmi_sent_out(v: Operands) -> Values:
    energy, active = v.inputs.net_energy, v.flag("isActive_N_D")
    v.report_missing(METER_DATA.name, active & energy.is_incomplete, "meter data missing")
    problem = "a channel in the NMI's configuration has no readings, and is taken as zero"
    v.report_notice(METER_DATA.name, active & energy.lacks_listed_channel, problem)
    return energy.mwh


@rules.formula("SCADA_F_I", "MWh", "Net generation measured by SCADA", Ref(90, "9.9.13"))
def interval_scada(v: Operands) -> Values:
    return exact(v.summed("SCADA_F_DI"))


@rules.formula("SOMStypical_F_I", "MWh", "A facility's own measured energy", Ref(35, "9.5.2"))
def facility_sent_out(v: Operands) -> Values:
    metered = exact(v.per_parent(v("SOMS_N_I"), "N2F"))
    return np.where(v.flag("NOINTMETER"), v("SCADA_F_I"), metered) * v("isMeasured_F_D")


def _register_nmi_loss_factor(kind: str) -> None:
    own, by_code, code = f"{kind}_N_D", f"{kind}_LF_D", f"{kind}CODE_N_D"

    @rules.formula(f"{kind}applied_N_D", "factor", f"An NMI's own {kind}, or its code's", Ref(31, "9.5.2"))
    def applied_loss_factor(v: Operands) -> Values:
        codes, has_own = v.inputs.parents(code), v.is_given(own)
        has_energy = any_within(v.inputs.net_energy.mwh != 0, v.columns) & v.flag("isStandAlone_N_D")
        coded = from_parent(v.need(by_code, v.per_parent(has_energy & ~has_own, code) != 0), codes)
        direct = v.need(own, has_energy & (codes < 0))
        differs = has_energy & has_own & (coded != 0) & (coded != direct)
        v.report_notice(own, differs, "used, though the NMI's code stands for another factor")
        return np.where(has_own, direct, coded)


_register_nmi_loss_factor("TLF")
_register_nmi_loss_factor("DLF")


@rules.formula("MS_N_I", "MWh", "Metered Schedule of a stand-alone NMI", Ref(31, "9.5.2"))
def nmi_metered_schedule(v: Operands) -> Values:
    return v("SOMS_N_I") * v("isStandAlone_N_D") * v("TLFapplied_N_D") * v("DLFapplied_N_D")


@rules.formula("MStypical_F_I", "MWh", "A facility's own energy, loss adjusted", Ref(31, "9.5.2"))
def measured_schedule(v: Operands) -> Values:
    return v.times(v("SOMStypical_F_I"), "TLF_F_D", "DLF_F_D")


@rules.formula("MSNOTIONAL_G_I", "MWh", "Notional Wholesale Meter value", Ref(31, "9.5.3"))
def notional_schedule(v: Operands) -> Values:
    facilities, nmis = v("MStypical_F_I"), v("MS_N_I")
    net = total(facilities) + total(nmis)
    gross = total(np.abs(facilities)) + total(np.abs(nmis))
    # Whether this is zero decides who bears costs (94, 212), so a near miss is worked out exactly.
    if (doubtful := np.flatnonzero(np.abs(net) < gross * _NEAR_CANCELLATION)).size:
        sent_out = np.concatenate([v("SOMStypical_F_I"), v("SOMS_N_I") * v("isStandAlone_N_D")])
        tlf = np.concatenate([v.or_zero("TLF_F_D"), v("TLFapplied_N_D")])
        dlf = np.concatenate([v.or_zero("DLF_F_D"), v("DLFapplied_N_D")])
        for column in doubtful:
            net[0, column] = _exact_net(sent_out[:, column], tlf[:, column], dlf[:, column])
    return -net


def _exact_net(sent_out: Values, tlf: Values, dlf: Values) -> float:
    units = np.rint(sent_out * UNITS_PER_MWH).astype(np.int64)
    terms = zip(units.tolist(), tlf.tolist(), dlf.tolist(), strict=True)
    # A float's shortest text is the decimal that it was read from.
    return float(sum(n * Fraction(str(t)) * Fraction(str(d)) for n, t, d in terms if n) / UNITS_PER_MWH)


@rules.formula("MS_F_I", "MWh", "Metered Schedule", Ref(31, "9.5.2"))
def metered_schedule(v: Operands) -> Values:
    return np.where(v.flag("isNOTIONAL_F_D"), v("MSNOTIONAL_G_I"), v("MStypical_F_I"))


@rules.formula("SOMS_F_I", "MWh", "Sent Out Metered Schedule", Ref(32, "9.5.2"))
def sent_out_metered_schedule(v: Operands) -> Values:
    notional = v("MS_F_I") * v("isNOTIONAL_F_D")
    loss_factor = v.need("TLF_F_D", notional != 0) * v.need("DLF_F_D", notional != 0)
    return v("SOMStypical_F_I") + ratio(notional, loss_factor)


def _loads_per_owner(v: Operands, facilities: Values, nmis: Values) -> Values:
    return v.per_owner(facilities * v("isNDL_F_D")) + v.per_owner(nmis, "N2P")


@rules.formula("CCQNDL_P_I", "MWh", "Consumption of Non-Dispatchable Loads", Ref(59, "9.5.7"))
def load_consumption(v: Operands) -> Values:
    return _loads_per_owner(v, np.minimum(0, v("MS_F_I")), np.minimum(0, v("MS_N_I")))


@rules.formula("ABSNDL_P_I", "MWh", "Absolute energy of Non-Dispatchable Loads", Ref(60, "9.10.38"))
def load_absolute_energy(v: Operands) -> Values:
    return _loads_per_owner(v, np.abs(v("MS_F_I")), np.abs(v("MS_N_I")))


@rules.formula("DSPL_F_I", "MWh", "Demand Side Programme Load", Ref(61, "9.5.4"))
def programme_load(v: Operands) -> Values:
    return -exact(v.per_parent(v("SOMS_N_I"), "N2DSP")) * v("isDSP_F_D")


@rules.formula("SOMS_G_I", "MWh", "Total Sent Out Generation", Ref(62, "11"))
def total_sent_out(v: Operands) -> Values:
    return total(np.maximum(0, v("SOMStypical_F_I")) * v("isGenerator_F_D"))
