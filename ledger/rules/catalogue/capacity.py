"""The inputs of Reserve Capacity: credits, prices, obligations and what came before the ledger."""

from collections.abc import Iterator

from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue.declaring import CAPACITY_PRICE, DOLLARS, FLAG, MW, MWH, SIGNED_MW, Declare
from ledger.rules.catalogue.variables import Input, Link, Number, Scope, Subject

declare = Declare(Subject.CAPACITY)


def credits_and_prices() -> Iterator[Input]:
    yield declare("CC_F_D", MW, "Capacity Credits", "11")
    yield declare(
        "RCP_F_CY", CAPACITY_PRICE, "Annual Reserve Capacity Price of a facility", "11", default=None
    )
    yield declare("RCP_G_CY", CAPACITY_PRICE, "Annual Reserve Capacity Price", "11", default=None)
    yield declare("RCR_G_CY", MW, "Reserve Capacity Requirement", "4.6.1")
    yield declare("A2F", Link(Scope.FACILITY), "Facility whose credits are allocated", shape="A_D")
    yield declare("A2PR", Link(Scope.PARTICIPANT), "Participant that receives an allocation", shape="A_D")
    yield declare("CCAQ_A_D", MW, "Capacity Credits in an allocation", "9.8.3")
    yield declare("IRCR_P_M", MW, "Individual Reserve Capacity Requirement", "4.28.7")
    for number in VERSIONS:
        yield declare(f"IRCR{number}_P_M", MW, f"The requirement after {number} adjustment(s)", "4.28.11A")
    yield declare("RCSD_G_D", DOLLARS, "Reserve Capacity Security drawn", "4.28.4", own_day=True)
    yield declare("DSMRCSD_G_D", DOLLARS, "DSM Reserve Capacity Security drawn", "4.28.4", own_day=True)


def obligations() -> Iterator[Input]:
    for shape, outage_clause in (("F_I", "3.21.7B"), ("F_DI", "3.21.7C"), ("SCC_DI", "3.21.7")):
        yield declare(f"RCOQ_{shape}", SIGNED_MW, "Reserve Capacity Obligation Quantity", "11")
        yield declare(f"CAFO_{shape}", SIGNED_MW, "Capacity Adjusted Forced Outage Quantity", outage_clause)
    for name, meaning, clause in (
        ("STEMRCOQ_F_DI", "Obligation at the Bilateral Submission Cutoff", "11"),
        ("BSCAFO_F_DI", "Forced outage at the Bilateral Submission Cutoff", ""),
        ("BSCAPO_F_I", "Planned outage at the Bilateral Submission Cutoff", ""),
        ("NIMGPO_F_I", "Planned outage, other than of storage", "4.26.1C"),
        ("ESRPO_F_I", "Planned outage of storage", "4.26.1CA"),
        ("NISCap_F_DI", "Not In-Service Capacity", "7.13A.1"),
        ("OfferAvail_F_DI", "Capacity offered into the Real-Time Market", "4.26.1H(b)"),
        ("DIMW_F_I", "Reduction that a Demand Side Programme was instructed to make", "4.26.2D(a)"),
        ("RD_F_D", "Relevant Demand", "4.26.2CA"),
        ("MINL_N_D", "Minimum load of an NMI", "2.29.5B(c)"),
        ("CCIG_F_D", "Capacity Credits of an Intermittent Generating System", ""),
        ("CCESR_F_D", "Capacity Credits of storage", ""),
        ("REQLA_F_D", "Adjusted Required Level", ""),
        ("ESTSOC_F_D", "Independent estimate of sent out capacity", "4.13.10C"),
        ("NC_F_D", "Nominated capacity of an Intermittent Load", "4.28.8(c)"),
        ("ACR_F_D", "Anticipated capacity reduction at 45 degrees", "2.30B.3(b)(i)"),
    ):
        yield declare(name, SIGNED_MW, meaning, clause)
    yield declare("ChargeLevel_SCC_DI", MWH, "Charge Level", "4.26.1F(c)")
    yield declare("MinChargeLevel_SCC_D", MWH, "Minimum Charge Level", "4.26.1F(d)")
    yield declare("ESROI", FLAG, "An Electric Storage Resource Obligation Interval", shape="G_I")
    yield declare("IMLOPFlag_F_I", FLAG, "An Intermittent Load's generator has an Outage Plan", "4.28A.1(c)")
    yield declare("IMLFOFlag_F_I", FLAG, "An Intermittent Load's generator is on Forced Outage", "4.28A.1(c)")
    degrees = Number("°C", -50, 70)
    yield declare("MAXTEMP_F_D", degrees, "Daily maximum temperature", "2.30B.3(b)(ii)", own_day=True)


def history() -> Iterator[Input]:
    for name, domain, meaning, clause in (
        ("REPOC_F_D", Number("count", 0), "Refund Exempt Planned Outage Count", "11"),
        ("MAX1Start_F_D", MWH, "Highest output up to and including this day", "4.26.1A(a)"),
        ("MAX2Start_F_D", MWH, "Second highest output up to and including this day", "4.26.1A(a)"),
        ("CFRCDRstart_F_D", DOLLARS, "Opening balance of deficit refunds", "4.26.1A(b)"),
        ("CDSPCCRstart_F_D", DOLLARS, "Opening balance of DSP refunds", "4.26.3A"),
        ("CGCCRstart_P_D", DOLLARS, "Opening balance of generation refunds", "4.26.3"),
    ):
        yield declare(name, domain, meaning, clause, own_day=True)
