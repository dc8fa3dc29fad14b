"""Splits an Intermittent Load's meter between its loads and its generator (formulation 3.3.2; 2.30B)."""

import numpy as np

from ledger.rules.engine.arrays import Mask, Values, exact
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.metering.schedules import before_losses

rules = FormulaSet()
_SPLIT = "2.30B.10(c)"


@rules.formula("isLegacy_F_D", "flag", "Legacy Intermittent Load", Ref(48, "1.48.2"))
def legacy_loads(v: Operands) -> Mask:
    return v.flag("isIML_F_D") & v.flag("LegacyIML")


@rules.formula("hasEG_F_D", "flag", "Intermittent Load with a registered generator", Ref(48, "2.30B.2(a)"))
def loads_with_generators(v: Operands) -> Mask:
    has_generator = v.flag("isIML_F_D") & v.of_parent(v.flag("isEG_F_D"), "IML2EG")
    is_linked = v.flag("isIML_F_D") & (v.inputs.parents("IML2EG") >= 0)
    v.report_notice(
        "IML2EG", is_linked & ~has_generator, "not used, because it is not a registered generator"
    )
    return has_generator


@rules.formula("isNS_N_D", "flag", "NMI that an Intermittent Load also measures", Ref(40, "2.30B.10(a)(ii)"))
def separately_metered(v: Operands) -> Mask:
    return v.of_parent(v.flag("isIML_F_D"), "IML2NS")


def _register_quantities(est: str, own: str, nmis: str, first_equation: int, qualifier: str) -> None:
    def ref(offset: int, item: str) -> Ref:
        return Ref(first_equation + offset, f"2.30B.10(a)({item})")

    @rules.formula(f"{est}NNMQ_F_I", "MWh", f"Net metered quantity{qualifier}", ref(0, "i"))
    def net_metered(v: Operands) -> Values:
        return v(own) * v("isIML_F_D")

    @rules.formula(f"{est}NMQ_F_I", "MWh", f"Loss adjusted net metered quantity{qualifier}", ref(2, "i"))
    def loss_adjusted(v: Operands) -> Values:
        return v.times(v(f"{est}NNMQ_F_I"), "TLF_F_D", "DLF_F_D")

    @rules.nmi_sum(
        f"{est}NS_F_I",
        f"Net supply that is separately metered{qualifier}",
        ref(4, "ii"),
        "IML2NS",
        only_for="isIML_F_D",
    )
    def net_supply(v: Operands) -> Values:
        return v(nmis) * v("TLFapplied_N_D") * v("DLFapplied_N_D") * v("isNS_N_D")


_register_quantities("", "SOMSown_F_I", "SOMS_N_I", 36, "")
_register_quantities("est", "estSOMSown_F_I", "estSOMSNDL_N_I", 37, ", or its estimate")


@rules.formula("estAMQ_F_I", "MWh", "Adjusted meter quantity, or its estimate", Ref(43, "2.30B.10(a)(vi)"))
def estimated_adjusted_quantity(v: Operands) -> Values:
    quantity = np.select(
        [v.flag("isFromDispatch_F_I"), v.flag("isFromLikeDay_F_I")],
        [v("SOMSdispatch_F_I"), v("estNMQ_F_I") - v("estNS_F_I")],
        v("NMQ_F_I") - v("NS_F_I"),
    )
    # Whether the generator ran decides its rebates (355), so float noise must not pass for output.
    return np.where(exact(quantity) == 0, 0, quantity) * v("isIML_F_D")


@rules.formula("AMQ_F_I", "MWh", "Adjusted meter quantity", Ref(42, "2.30B.10(a)(vi)"))
def adjusted_quantity(v: Operands) -> Values:
    return v("estAMQ_F_I")


@rules.formula("NL_F_D", "MWh", "Most non-intermittent consumption, negative", Ref(44, "2.30B.10(a)(iii)"))
def non_intermittent_limit(v: Operands) -> Values:
    return -v("NLstanding_F_D") * v("LF_F_D")


@rules.formula("SOC_F_D", "MW", "Sent Out Capacity", Ref(47, "11"))
def sent_out_capacity(v: Operands) -> Values:
    return np.maximum(v("MSGL_F_D"), v("MSGNL_F_D"))


@rules.formula("MSG_F_D", "MWh", "Most sent out generation in an interval", Ref(46, "2.30B.10(a)(v)"))
def generation_limit(v: Operands) -> Values:
    return v.grid.trading_hours * v("SOC_F_D") * v("LF_F_D")


@rules.formula("MSGEG_F_D", "MWh", "That of a load's embedded generator", Ref(45, "2.30B.10(a)(v)"))
def embedded_generation_limit(v: Operands) -> Values:
    return v.of_parent(v("MSG_F_D"), "IML2EG") * v("hasEG_F_D")


@rules.formula("MSEL_F_I", "MWh", "Metered Schedule of the embedded load", Ref(48, _SPLIT))
def embedded_load(v: Operands) -> Values:
    quantity, is_legacy = v("AMQ_F_I"), v.flag("isLegacy_F_D")
    v.expect("NLstanding_F_D", is_legacy & (quantity < 0))
    return np.select(
        [is_legacy, v.flag("hasEG_F_D")],
        [np.minimum(0, np.maximum(v("NL_F_D"), quantity)), np.minimum(0, quantity)],
        quantity,
    )


@rules.formula("MSEG_F_I", "MWh", "Metered Schedule of a load's embedded generator", Ref(49, _SPLIT))
def embedded_generation(v: Operands) -> Values:
    generated, is_legacy = np.maximum(0, v("AMQ_F_I")) * v("hasEG_F_D"), v.flag("isLegacy_F_D")
    is_limited = v.per_parent(is_legacy & (generated > 0), "IML2EG") > 0
    v.expect("MSGNL_F_D", is_limited & ~v.is_given("MSGL_F_D"))
    v.times(is_limited * v("SOC_F_D"), "TLF_F_D", "DLF_F_D")
    return np.where(is_legacy, np.minimum(v("MSGEG_F_D"), generated), generated)


@rules.formula("MSIL_F_I", "MWh", "Metered Schedule of the intermittent load", Ref(50, _SPLIT))
def intermittent_load(v: Operands) -> Values:
    return (v("AMQ_F_I") - v("MSEL_F_I") - v("MSEG_F_I")) * v("isLegacy_F_D")


def _register_sent_out(part: str, title: str, equation: int) -> None:
    @rules.formula(f"SOMS{part}_F_I", "MWh", f"Sent Out Metered Schedule of {title}", Ref(equation, _SPLIT))
    def sent_out(v: Operands) -> Values:
        return before_losses(v, v(f"MS{part}_F_I"))


_register_sent_out("EL", "the embedded load", 51)
_register_sent_out("EG", "a load's embedded generator", 52)
_register_sent_out("IL", "the intermittent load", 53)
