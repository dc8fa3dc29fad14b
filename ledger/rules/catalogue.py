"""Every input that a fact may state, under its name in AEMO's formulation."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledger.rules.market_time import Grain
from ledger.rules.timeline import VERSIONS
from ledger.rules.variables import (
    NONE,
    SERVICES,
    Choice,
    Day,
    Domain,
    Flag,
    Input,
    Link,
    Number,
    Scope,
    Subject,
    Variable,
    shape_of,
)

# The bounds are far outside any real value. They catch a slip of unit, and keep sums exact to nine decimals.
DOLLARS = Number("$")
PRICE = Number("$/MWh", -1e6, 1e6)
SERVICE_PRICE = Number("$/MW", -1e6, 1e6)
CAPACITY_PRICE = Number("$/MW", 0, 1e8)
FEE_RATE = Number("$/MWh", 0, 1e3)
MWH = Number("MWh", -1e6, 1e6)
SIGNED_MW = Number("MW", -1e5, 1e5)
MW = Number("MW", 0, 1e5)
MW_OR_MWS = Number("MW or MWs", 0, 1e6)
LOSS_FACTOR = Number("factor", 0.1, 5)
HZ_PER_S = Number("Hz/s", 0, 1e3)
FLAG = Flag()


@dataclass(frozen=True)
class _Declare:
    subject: Subject

    def __call__(
        self,
        name: str,
        domain: Domain,
        meaning: str,
        shape: str | None = None,
        default: float | None = 0,
        own_day: bool = False,
    ) -> Input:
        scope, grain = shape_of(shape or name)
        standing = grain is Grain.DAY and not own_day
        absent = default if isinstance(domain, Number | Flag) else None
        return Input(name, scope, grain, meaning, self.subject, domain, standing, absent)


def _registration() -> Iterator[Input]:
    declare = _Declare(Subject.REGISTRATION)
    classes = ("SF", "SSF", "NSF", "NDL", "IRL", "DSP", "NTWK", "NOTIONAL", NONE)
    yield declare("CLASS_P_D", Choice(("MP", "NO", NONE)), "Class of a Rule Participant")
    yield declare("CLASS_F_D", Choice(classes), "Class of a facility")
    yield declare("F2P", Link(Scope.PARTICIPANT), "Owner of a facility", "F_D")
    yield declare("N2F", Link(Scope.FACILITY), "Facility that an NMI measures", "N_D")
    yield declare("N2P", Link(Scope.PARTICIPANT), "Participant of a stand-alone NMI", "N_D")
    yield declare("N2DSP", Link(Scope.FACILITY), "Demand Side Programme of an NMI", "N_D")
    yield declare("C2P", Link(Scope.PARTICIPANT), "Holder of a contract", "C_D")
    yield declare("SCC2F", Link(Scope.FACILITY), "Facility of a Separately Certified Component", "SCC_D")
    yield declare("IML2EG", Link(Scope.FACILITY), "Embedded generator of an Intermittent Load", "F_D")
    yield declare("IML2NS", Link(Scope.FACILITY), "Intermittent Load that also measures an NMI", "N_D")
    yield declare("NOINTMETER", FLAG, "The facility has no interval meter, and settles on SCADA", "F_D")
    yield declare("IML", FLAG, "The facility is an Intermittent Load", "F_D")
    yield declare("LegacyIML", FLAG, "The facility is a Legacy Intermittent Load", "F_D")
    yield declare("PureLoad", FLAG, "The Registered Facility comprises only loads", "F_D")
    yield declare("COP_F_D", FLAG, "The facility is in Commercial Operation", default=None)
    yield declare("RoCoFRTC_F_D", HZ_PER_S, "RoCoF Ride-Through Capability of a facility or stand-alone NMI")
    yield declare("RoCoFRTCRL_G_D", HZ_PER_S, "RoCoF Ride-Through Cost Recovery Limit")
    yield declare("MSGL_F_D", MW, "Maximum sent out capacity on liquid fuel")
    yield declare("MSGNL_F_D", MW, "Maximum sent out capacity on non-liquid fuel")
    yield declare("NLstanding_F_D", MWH, "Maximum non-intermittent consumption")


def _loss_factors() -> Iterator[Input]:
    declare = _Declare(Subject.LOSS_FACTORS)
    for name, title in (("TLF", "Transmission Loss Factor"), ("DLF", "Distribution Loss Factor")):
        yield declare(f"{name}_F_D", LOSS_FACTOR, f"{title} of a facility", default=None)
        yield declare(f"{name}_N_D", LOSS_FACTOR, f"{title} of an NMI", default=None)
        yield declare(f"{name}_LF_D", LOSS_FACTOR, f"{title} that a code stands for", default=None)
        yield declare(f"{name}CODE_N_D", Link(Scope.LOSS_FACTOR_CODE), f"{title} code of an NMI")


def _trading() -> Iterator[Input]:
    declare = _Declare(Subject.TRADING)
    yield declare("STEMP_G_I", PRICE, "STEM Clearing Price", default=None)
    yield declare("STEMQ_P_I", MWH, "Energy sold (positive) or bought in STEM")
    yield declare("STEMOQ_P_I", MWH, "Energy offered in STEM")
    yield declare("SSF_G_D", FLAG, "0 when STEM was suspended", default=1, own_day=True)
    yield declare("NBP_P_I", MWH, "Net Bilateral Position")


def _dispatch() -> Iterator[Input]:
    declare = _Declare(Subject.DISPATCH)
    yield declare("FRTP_G_I", PRICE, "Final Reference Trading Price", default=None)
    yield declare("FEMCP_G_DI", PRICE, "Final Energy Market Clearing Price", default=None)
    yield declare("SCADA_F_DI", MWH, "Net generation measured by SCADA")
    yield declare("RTECQ_F_DI", MWH, "Cleared Real-Time Energy Quantity")
    yield declare("CRENT_F_DI", Number("$/MW"), "Congestion Rental")
    yield declare("MOP_F_DI", PRICE, "Marginal Offer Price", default=None)
    yield declare("BDRR", FLAG, "A down ramp rate constraint binds the facility", "F_DI")
    yield declare("BESSEM", FLAG, "An Enablement Minimum constraint binds the facility", "F_DI")
    yield declare("BNCESS", FLAG, "An NCESS constraint binds the facility", "F_DI")
    for s, title in SERVICES.items():
        yield declare(f"F{s}price_G_DI", SERVICE_PRICE, f"Final {title} Market Clearing Price", default=None)
        yield declare(f"ESSEQ{s}_F_DI", MW_OR_MWS, f"{title} Enablement Quantity")
        yield declare(f"ESSEQ{s}est_F_DI", MW_OR_MWS, f"AEMO's estimate of {title} capability")
        yield declare(f"{s}estFlag_F_DI", FLAG, f"AEMO's estimate of {title} capability is used")
        yield declare(f"FPF{s}_F_DI", Number("factor", 0, 5), f"{title} performance factor", default=None)
        yield declare(f"EM{s}_F_DI", SIGNED_MW, f"Enablement Minimum for {title}")
        yield declare(f"LFAOP{s}_F_DI", PRICE, f"Offer price at the {title} minimum", default=None)
    yield declare("RoCoFreq_G_DI", MW_OR_MWS, "RoCoF Control Requirement")
    yield declare("RoCoFreqmin_G_DI", MW_OR_MWS, "Minimum RoCoF Control Requirement")
    yield declare("FR_F_DI", SIGNED_MW, "Published Facility Risk")
    yield declare("LNR_G_DI", SIGNED_MW, "Largest Network Risk")
    yield declare("NR_NC_DI", SIGNED_MW, "Network Risk of a contingency")
    yield declare("LCSC", FLAG, "The contingency sets the Largest Credible Supply Contingency", "NC_DI")
    yield declare("CF_NC_DI", FLAG, "The facility is a causer of the contingency", "FNC_DI")
    yield declare("SCADAEOI_F_I", SIGNED_MW, "End-of-interval quantity")
    yield declare("SCADAEOIprov_F_I", SIGNED_MW, "Provisional end-of-interval quantity")
    yield declare("RDQ_G_I", SIGNED_MW, "Relevant Dispatch Quantity")
    yield declare("LOADFCST_G_I", SIGNED_MW, "Load Forecast")


def _capacity() -> Iterator[Input]:
    declare = _Declare(Subject.CAPACITY)
    yield declare("CC_F_D", MW, "Capacity Credits")
    yield declare("RCP_F_CY", CAPACITY_PRICE, "Annual Reserve Capacity Price of a facility", default=None)
    yield declare("RCP_G_CY", CAPACITY_PRICE, "Annual Reserve Capacity Price", default=None)
    yield declare("RCR_G_CY", MW, "Reserve Capacity Requirement")
    yield declare("A2F", Link(Scope.FACILITY), "Facility whose credits are allocated", "A_D")
    yield declare("A2PR", Link(Scope.PARTICIPANT), "Participant that receives an allocation", "A_D")
    yield declare("CCAQ_A_D", MW, "Capacity Credits in an allocation")
    yield declare("IRCR_P_M", MW, "Individual Reserve Capacity Requirement")
    for number in VERSIONS:
        yield declare(f"IRCR{number}_P_M", MW, f"The requirement after {number} adjustment(s)")
    yield declare("RCSD_G_D", DOLLARS, "Reserve Capacity Security drawn", own_day=True)
    yield declare("DSMRCSD_G_D", DOLLARS, "DSM Reserve Capacity Security drawn", own_day=True)


def _capacity_obligations() -> Iterator[Input]:
    declare = _Declare(Subject.CAPACITY)
    for shape in ("F_I", "F_DI", "SCC_DI"):
        yield declare(f"RCOQ_{shape}", SIGNED_MW, "Reserve Capacity Obligation Quantity")
        yield declare(f"CAFO_{shape}", SIGNED_MW, "Capacity Adjusted Forced Outage Quantity")
    for name, meaning in {
        "STEMRCOQ_F_DI": "Obligation at the Bilateral Submission Cutoff",
        "BSCAFO_F_DI": "Forced outage at the Bilateral Submission Cutoff",
        "BSCAPO_F_I": "Planned outage at the Bilateral Submission Cutoff",
        "NIMGPO_F_I": "Planned outage, other than of storage",
        "ESRPO_F_I": "Planned outage of storage",
        "NISCap_F_DI": "Not In-Service Capacity",
        "OfferAvail_F_DI": "Capacity offered into the Real-Time Market",
        "DIMW_F_I": "Reduction that a Demand Side Programme was instructed to make",
        "RD_F_D": "Relevant Demand",
        "MINL_N_D": "Minimum load of an NMI",
        "CCIG_F_D": "Capacity Credits of an Intermittent Generating System",
        "CCESR_F_D": "Capacity Credits of storage",
        "REQLA_F_D": "Adjusted Required Level",
        "ESTSOC_F_D": "Independent estimate of sent out capacity",
        "NC_F_D": "Nominated capacity of an Intermittent Load",
        "ACR_F_D": "Anticipated capacity reduction at 45 degrees",
    }.items():
        yield declare(name, SIGNED_MW, meaning)
    yield declare("ChargeLevel_SCC_DI", MWH, "Charge Level")
    yield declare("MinChargeLevel_SCC_D", MWH, "Minimum Charge Level")
    yield declare("ESROI", FLAG, "An Electric Storage Resource Obligation Interval", "G_I")
    yield declare("IMLOPFlag_F_I", FLAG, "An Intermittent Load's generator has an Outage Plan")
    yield declare("IMLFOFlag_F_I", FLAG, "An Intermittent Load's generator is on Forced Outage")
    yield declare("MAXTEMP_F_D", Number("°C", -50, 70), "Daily maximum temperature", own_day=True)
    yield declare("REPOC_F_D", Number("count", 0), "Refund Exempt Planned Outage Count", own_day=True)
    yield declare("MAX1Start_F_D", MWH, "Highest output up to this day", own_day=True)
    yield declare("MAX2Start_F_D", MWH, "Second highest output up to this day", own_day=True)
    yield declare("CFRCDRstart_F_D", DOLLARS, "Opening balance of deficit refunds", own_day=True)
    yield declare("CDSPCCRstart_F_D", DOLLARS, "Opening balance of DSP refunds", own_day=True)
    yield declare("CGCCRstart_P_D", DOLLARS, "Opening balance of generation refunds", own_day=True)


def _contracts() -> Iterator[Input]:
    declare = _Declare(Subject.CONTRACTS)
    yield declare("OCP_F_I", DOLLARS, "Outage Compensation")
    yield declare("SRSpayment_C_I", DOLLARS, "Payment under a System Restart Service Contract")
    yield declare("NCESSpayment_C_DI", DOLLARS, "Payment under an NCESS Contract")
    yield declare("SUPCAPSA_C_D", DOLLARS, "Payment under a Supplementary Capacity Contract", own_day=True)
    yield declare("SA2FE", Link(Scope.FACILITY_SERVICE), "Facility and service of a SESSM Award", "SA_D")
    yield declare("AQ_SA_DI", MW_OR_MWS, "SESSM Availability Quantity")
    yield declare("BaseQuantity_SA_DI", MW_OR_MWS, "Base ESS Quantity")
    yield declare("Offer_FE_DI", MW_OR_MWS, "Quantity of a service offered")
    yield declare("isAvailable_SA_DI", FLAG, "The facility was available under its award", default=1)
    yield declare("PDIAP_SA_X", DOLLARS, "Per-Dispatch Interval Availability Payment")
    yield declare("MinAvailability_SA_X", Number("fraction", 0, 1), "SESSM Availability Requirement")
    yield declare("CumRefundStart_SA_D", DOLLARS, "Opening balance of SESSM refunds", own_day=True)


def _fees_and_rates() -> Iterator[Input]:
    fee, rate = _Declare(Subject.FEES), _Declare(Subject.RATES)
    yield fee("MFRATE_G_FY", FEE_RATE, "Market Fee rate", default=None)
    yield fee("RFRATE_G_FY", FEE_RATE, "Regulator Fee rate", default=None)
    yield fee("CFRATE_G_FY", FEE_RATE, "Coordinator Fee rate", default=None)
    yield rate("GST_G_D", Number("fraction", 0, 0.5), "GST rate", default=None)
    yield rate("BBR_G_D", Number("fraction", -0.1, 0.5), "Annual Bank Bill Rate", default=None)
    yield rate("MTC_G_D", Number("$", 0), "Minimum Transaction Cost")
    yield _Declare(Subject.REGISTRATION)("CREDSUP_P_D", Number("$", 0), "Credit Support held")
    yield _Declare(Subject.LEVY)("DLA_P_W", DOLLARS, "Default Levy adjustment, positive when paid out")


def _timeline() -> Iterator[Input]:
    declare = _Declare(Subject.TIMELINE)
    for version in VERSIONS:
        yield declare(f"SETTLEDATE{version}_G_W", Day(), f"Settlement Date of version {version}")
        yield declare(
            f"STATEMENTDATE{version}_G_W", Day(), f"Statement and invoice date of version {version}"
        )
    yield declare("METERDEADLINE_G_W", Day(), "Day of the Interval Meter Deadline")
    yield declare("DISAGREEDEADLINE_G_W", Day(), "Day of the Settlement Disagreement Deadline")
    yield declare("HOLIDAY_G_D", FLAG, "1 adds a public holiday, 0 removes one", own_day=True)


INPUTS: dict[str, Input] = {
    declared.name: declared
    for group in (
        _registration,
        _loss_factors,
        _trading,
        _dispatch,
        _capacity,
        _capacity_obligations,
        _contracts,
        _fees_and_rates,
        _timeline,
    )
    for declared in group()
}
# Meter readings come from NEM12 and not from facts. Gaps in them are reported under this name.
METER_DATA = Variable("MQ_CH_I", Scope.NMI, Grain.TRADING_INTERVAL, "Interval meter readings")
