"""The inputs of registration, trading, dispatch, contracts, fees and the timeline."""

from collections.abc import Iterator

from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue.declaring import (
    DOLLARS,
    FEE_RATE,
    FLAG,
    HZ_PER_S,
    LOSS_FACTOR,
    MW,
    MW_OR_MWS,
    MWH,
    PRICE,
    SERVICE_PRICE,
    SIGNED_MW,
    Declare,
)
from ledger.rules.catalogue.variables import (
    FIVE_MINUTE_RULEBOOK,
    NONE,
    SERVICES,
    WEEKLY_RULEBOOK,
    Choice,
    Day,
    Input,
    Link,
    Number,
    Scope,
    Subject,
)

_PARTICIPANT, _FACILITY = Link(Scope.PARTICIPANT), Link(Scope.FACILITY)
# Each service's clauses: its payment, and its Enablement Losses.
_SERVICE_CLAUSES = {
    "CR": ("9.10.6", "9.10.3C"),
    "CL": ("9.10.10", "9.10.3D"),
    "RoCoF": ("9.10.14", "9.10.3E"),
    "RR": ("9.10.22", "9.10.3F"),
    "RL": ("9.10.23", "9.10.3G"),
}
TOTALS_STATED = "TOTALSstated_G_D"


def registration() -> Iterator[Input]:
    declare = Declare(Subject.REGISTRATION)
    classes = ("SF", "SSF", "NSF", "NDL", "IRL", "DSP", "NTWK", "NOTIONAL", NONE)
    yield declare("CLASS_P_D", Choice(("MP", "NO", NONE)), "Class of a Rule Participant", "2.28.1")
    yield declare("CLASS_F_D", Choice(classes), "Class of a facility", "2.29.1A")
    yield declare("KEEPER_G_X", _PARTICIPANT, "The participant whose own ledger this is")
    stated = "1 where a statement has given every market total that the bill needs, so that any other is zero"
    yield Declare(Subject.SUPPLIED)(TOTALS_STATED, FLAG, stated, own_day=True)
    yield declare("F2P", _PARTICIPANT, "Owner of a facility", shape="F_D")
    yield declare("N2F", _FACILITY, "Facility that an NMI measures", shape="N_D")
    yield declare("N2P", _PARTICIPANT, "Participant of a stand-alone NMI", shape="N_D")
    yield declare("N2DSP", _FACILITY, "Demand Side Programme of an NMI", shape="N_D", equation=25)
    yield declare("C2P", _PARTICIPANT, "Holder of a contract or a Special Price Arrangement", shape="C_D")
    yield declare("SCC2F", _FACILITY, "Facility of a storage component", shape="SCC_D", equation=29)
    yield declare(
        "IML2EG", _FACILITY, "Embedded generator of an Intermittent Load", "2.30B.2(a)", shape="F_D"
    )
    yield declare("IML2NS", _FACILITY, "Intermittent Load that also measures an NMI", "2.30B.10", shape="N_D")
    yield declare("NOINTMETER", FLAG, "The facility has no interval meter, and settles on SCADA", shape="F_D")
    yield declare("IML", FLAG, "The facility is an Intermittent Load", "2.30B.1", shape="F_D")
    yield declare("LegacyIML", FLAG, "It is a Legacy Intermittent Load", "1.48.2", shape="F_D", equation=23)
    yield declare("PureLoad", FLAG, "The Registered Facility comprises only loads", shape="F_D", equation=27)
    yield declare("COP_F_D", FLAG, "It is in Commercial Operation", "4.13.10B", default=None, equation=28)
    yield declare("RoCoFRTC_F_D", HZ_PER_S, "RoCoF Ride-Through Capability of a facility or an NMI", "11")
    yield declare("RoCoFRTCRL_G_D", HZ_PER_S, "RoCoF Ride-Through Cost Recovery Limit", "11")
    yield declare("MSGL_F_D", MW, "Maximum sent out capacity on liquid fuel", "App 1(b)(iii)")
    yield declare("MSGNL_F_D", MW, "Maximum sent out capacity on non-liquid fuel", "App 1(b)(iii)")
    yield declare("NLstanding_F_D", MWH, "Maximum non-intermittent consumption", "App 1(f)(viii)")
    yield declare("CREDSUP_P_D", Number("$", 0), "Credit Support held as the day opens", "2.38")


def loss_factors() -> Iterator[Input]:
    declare = Declare(Subject.LOSS_FACTORS)
    for name, title in (("TLF", "Transmission Loss Factor"), ("DLF", "Distribution Loss Factor")):
        yield declare(f"{name}_F_D", LOSS_FACTOR, f"{title} of a facility", default=None)
        yield declare(f"{name}_N_D", LOSS_FACTOR, f"{title} of an NMI", default=None)
        yield declare(f"{name}_LF_D", LOSS_FACTOR, f"{title} that a code stands for", default=None)
        yield declare(f"{name}CODE_N_D", Link(Scope.LOSS_FACTOR_CODE), f"{title} code of an NMI")


def trading() -> Iterator[Input]:
    declare = Declare(Subject.TRADING)
    yield declare("STEMP_G_I", PRICE, "STEM Clearing Price", "6.21.1(b)", default=None)
    yield declare("STEMQ_P_I", MWH, "Energy sold (positive) or bought in STEM", "6.21.1(c)")
    yield declare("STEMOQ_P_I", MWH, "Energy offered in STEM", "App 6")
    yield declare("SSF_G_D", FLAG, "0 when STEM was suspended", "6.21.1(a)", default=1, own_day=True)
    yield declare("NBP_P_I", MWH, "Net Bilateral Position", "6.9.2")


def dispatch() -> Iterator[Input]:
    declare = Declare(Subject.DISPATCH)
    yield declare("FRTP_G_I", PRICE, "Final Reference Trading Price", "11", default=None)
    yield declare("FEMCP_G_DI", PRICE, "Final Energy Market Clearing Price", "11", default=None)
    yield declare("PRICEMAX_G_D", PRICE, "Highest energy price that `check` expects", default=None)
    yield declare("PRICEMIN_G_D", PRICE, "Lowest energy price that `check` expects", default=None)
    yield declare(
        "FCESSPRICEMAX_G_D", SERVICE_PRICE, "Highest FCESS price that `check` expects", default=None
    )
    yield declare("SCADA_F_DI", MWH, "Net generation measured by SCADA", "7.13.1E(a)(i)")
    yield declare("RTECQ_F_DI", MWH, "Cleared Real-Time Energy Quantity", "9.9.9(a)")
    yield declare("CRENT_F_DI", Number("$/MW"), "Congestion Rental", "7.14.1")
    yield declare("MOP_F_DI", PRICE, "Marginal Offer Price", "9.9.9(c)", default=None)
    yield declare("BDRR", FLAG, "A down ramp rate constraint binds the facility", "7.2.4(c)", shape="F_DI")
    yield declare("BESSEM", FLAG, "An Enablement Minimum binds the facility", "7.8.5(b)(i)", shape="F_DI")
    yield declare("BNCESS", FLAG, "An NCESS constraint binds the facility", "9.9.9(g)", shape="F_DI")
    for service in SERVICES:
        yield from _service(service, declare)
    yield declare("RoCoFreq_G_DI", MW_OR_MWS, "RoCoF Control Requirement", "7.13.1B(h)")
    yield declare("RoCoFreqmin_G_DI", MW_OR_MWS, "Minimum RoCoF Control Requirement", "7.13.1B(f)")
    yield declare("FR_F_DI", SIGNED_MW, "Published Facility Risk", "7.13.1E(g)(i)")
    yield declare("LNR_G_DI", SIGNED_MW, "Largest Network Risk", "11")
    yield declare("NR_NC_DI", SIGNED_MW, "Network Risk of a contingency", "7.13.1E(g)(ii)")
    yield declare("LCSC", FLAG, "The contingency sets the Largest Credible Supply Contingency", shape="NC_DI")
    yield declare("CF_NC_DI", FLAG, "The facility causes the contingency", "App 2A 4.5(a)", shape="FNC_DI")
    yield declare("SCADAEOI_F_I", SIGNED_MW, "End-of-interval quantity")
    yield declare("SCADAEOIprov_F_I", SIGNED_MW, "Provisional end-of-interval quantity")
    yield declare("RDQ_G_I", SIGNED_MW, "Relevant Dispatch Quantity")
    yield declare("LOADFCST_G_I", SIGNED_MW, "Load Forecast")


def _service(s: str, declare: Declare) -> Iterator[Input]:
    title, (payment, losses), factor = SERVICES[s], _SERVICE_CLAUSES[s], Number("factor", 0, 5)
    yield declare(
        f"F{s}price_G_DI", SERVICE_PRICE, f"Final {title} Market Clearing Price", "11", default=None
    )
    yield declare(f"ESSEQ{s}_F_DI", MW_OR_MWS, f"{title} Enablement Quantity", f"{payment}(c)")
    yield declare(f"ESSEQ{s}est_F_DI", MW_OR_MWS, f"AEMO's estimate of {title} capability", f"{payment}(c)")
    yield declare(f"{s}estFlag_F_DI", FLAG, f"AEMO's estimate of {title} capability is used", f"{payment}(c)")
    yield declare(f"FPF{s}_F_DI", factor, f"{title} performance factor", "7.13.1B(k)", default=None)
    yield declare(f"EM{s}_F_DI", SIGNED_MW, f"Enablement Minimum for {title}", losses)
    yield declare(f"LFAOP{s}_F_DI", PRICE, f"Offer price at the {title} minimum", losses, default=None)


def contracts() -> Iterator[Input]:
    declare = Declare(Subject.CONTRACTS)
    yield declare("OCP_F_I", DOLLARS, "Outage Compensation", "3.18H.5(a)")
    yield declare("SRSpayment_C_I", DOLLARS, "Payment under a System Restart Service Contract", "9.10.26(a)")
    yield declare("NCESSpayment_C_DI", DOLLARS, "Payment under an NCESS Contract", "5.9.1")
    yield declare("SUPCAPSA_C_D", DOLLARS, "Supplementary Capacity payment", "4.29.3(e)(i)", own_day=True)
    yield declare(
        "SA2FE", Link(Scope.FACILITY_SERVICE), "Facility and service of a SESSM Award", shape="SA_D"
    )
    yield declare("AQ_SA_DI", MW_OR_MWS, "SESSM Availability Quantity; its rows are the service timing", "11")
    yield declare("BaseQuantity_SA_DI", MW_OR_MWS, "Base ESS Quantity", "11")
    yield declare("Offer_FE_DI", MW_OR_MWS, "Quantity of a service offered", "App 2C 2.4(a)")
    yield declare("isAvailable_SA_DI", FLAG, "Available under the SESSM Award", "App 2C 2.4(a)", default=1)
    yield declare("PDIAP_SA_X", DOLLARS, "Per-Dispatch Interval Availability Payment", "App 2C 2.2(c)(i)")
    yield declare("MinAvailability_SA_X", Number("fraction", 0, 1), "SESSM Availability Requirement", "11")
    yield declare("CumRefundStart_SA_D", DOLLARS, "Opening balance of SESSM refunds", own_day=True)


def fees_and_rates() -> Iterator[Input]:
    fee, rate, levy = Declare(Subject.FEES), Declare(Subject.RATES), Declare(Subject.LEVY)
    yield fee("MFRATE_G_FY", FEE_RATE, "Market Fee rate", "2.24.2", default=None)
    yield fee("RFRATE_G_FY", FEE_RATE, "Regulator Fee rate", "2.24.2", default=None)
    yield fee("CFRATE_G_FY", FEE_RATE, "Coordinator Fee rate", "2.24.2", default=None)
    yield rate("GST_G_D", Number("fraction", 0, 0.5), "GST rate", "9.1.3", default=None)
    yield rate("BBR_G_D", Number("fraction", -0.1, 0.5), "Annual Bank Bill Rate", "9.1.4", default=None)
    yield rate("MTC_G_D", Number("$", 0), "Minimum Transaction Cost", "9.18.4")
    yield levy("DLA_P_W", DOLLARS, "Default Levy adjustment, positive when paid out", "9.20.11(e)")


def timeline() -> Iterator[Input]:
    declare = Declare(Subject.TIMELINE)
    for n in VERSIONS:
        yield declare(f"SETTLEDATE{n}_G_W", Day(), f"Settlement Date of version {n}", "9.3.1")
        yield declare(f"STATEMENTDATE{n}_G_W", Day(), f"Statement and invoice date of version {n}", "9.3.1")
    yield declare("METERDEADLINE_G_W", Day(), "Day of the Interval Meter Deadline", "9.3.1(a)")
    yield declare("DISAGREEDEADLINE_G_W", Day(), "Day of the Settlement Disagreement Deadline", "9.16.2")
    yield declare("HOLIDAY_G_D", FLAG, "1 adds a public holiday, 0 removes one", own_day=True)
    rulebooks = Choice((WEEKLY_RULEBOOK, FIVE_MINUTE_RULEBOOK))
    yield declare("RULEBOOK_G_D", rulebooks, "The rulebook that settles Trading Days from this one on")
