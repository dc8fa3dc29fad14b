"""The inputs of monthly settlement: what Amending Rules RC_2017_04 use, but define elsewhere."""

from collections.abc import Iterator

from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue.declaring import CAPACITY_PRICE, DOLLARS, MW, Declare
from ledger.rules.catalogue.variables import Day, Input, Number, Subject

_UNSERVED_MWH = Number("MWh", 0, 1e9)


def capacity() -> Iterator[Input]:
    # A yearly value is kept with the other capacity data, so that it does not make twelve months look used.
    monthly, yearly = (Declare(s, before_reform=True) for s in (Subject.MONTHLY_CAPACITY, Subject.CAPACITY))
    for name, domain, meaning, clause in (
        ("CCNSPA_P_M", MW, "Capacity Credits held, other than DSM or under a special price", "9.7.1A"),
        ("CCANSPA_P_M", MW, "Those credits that are allocated to others", "9.7.1A"),
        ("CCSPA_C_M", MW, "Capacity Credits under a Special Price Arrangement", "9.7.1A"),
        ("CCASPA_C_M", MW, "Those credits that are allocated to others", "9.7.1A"),
        ("DSMCC_P_M", MW, "DSM Capacity Credits held", "4.29.3(d)(ivA)"),
        ("CCAR_P_M", MW, "Capacity Credits received by allocation", "9.7.1B"),
        ("CAPREBSA_P_M", DOLLARS, "Participant Capacity Rebate", "4.29.3(d)(vii)"),
        ("SUPCAPSA_P_M", DOLLARS, "Supplementary Capacity Payment", "4.29.3(e)(i)"),
        ("IMLR_F_M", DOLLARS, "Intermittent Load Refund", "4.28A.1"),
        ("DSPCCR_P_M", DOLLARS, "Capacity Cost Refund, other than for generation", "4.29.3(d)(vi)"),
        ("GRCDR_P_I", Number("$", 0), "Generation Reserve Capacity Deficit Refund", "4.26.3(b)"),
        ("NSSF_P_I", MW, "Net STEM Shortfall", "4.26.3(b)(iii)"),
        ("T2DSM_F_I", DOLLARS, "Tranche 2 DSM Dispatch Payment", "6.17.6(c)(i)"),
        ("T3DSM_F_I", DOLLARS, "Tranche 3 DSM Dispatch Payment", "6.17.6(c)(ii)"),
        ("RCSDSUP_G_M", DOLLARS, "Security drawn and distributed under 4.13.11A(a)", "4.28.4(b)"),
        ("RCSDOTHER_G_M", DOLLARS, "Security drawn and distributed under 4.13.11A(b)", "4.28.4(d)"),
        ("LFCC_G_M", DOLLARS, "Load Following Service capacity payment cost", "9.9.2(q)"),
    ):
        yield monthly(name, domain, meaning, clause)
    for name, domain, meaning, clause in (
        ("RCP_G_M", CAPACITY_PRICE, "Monthly Reserve Capacity Price", "4.29.1"),
        ("SPAP_C_M", CAPACITY_PRICE, "Monthly Special Reserve Capacity Price", "4.29.2"),
        ("TIRR_F_I", CAPACITY_PRICE, "Trading Interval Refund Rate", "4.26.3(b)(ii)"),
        ("TRCC_G_M", DOLLARS, "Targeted Reserve Capacity Cost", "4.29.3(b)"),
        ("ECCSA_G_M", DOLLARS, "The cost defined under 4.28.1(b)", "4.28.4(a)"),
    ):
        yield monthly(name, domain, meaning, clause, default=None)
    for name, domain, meaning, clause in (
        ("MAXPGR_P_CY", Number("$", 0), "Maximum Participant Generation Refund", "11"),
        ("EUE0_G_CY", _UNSERVED_MWH, "Unserved Energy expected with no programme dispatched", "4.5.14C(a)"),
        ("EUE200_G_CY", _UNSERVED_MWH, "Unserved Energy expected with 200 hours of dispatch", "4.5.14C(b)"),
        ("DSMCC_G_CY", Number("MW", 0.001, 1e5), "All DSM Capacity Credits of the year", "4.5.14C(d)"),
        ("DSMAP_G_CY", Number("$/MWh", 0, 1e6), "DSM Activation Price", "11"),
    ):
        yield yearly(name, domain, meaning, clause, default=None)


def timeline() -> Iterator[Input]:
    declare = Declare(Subject.TIMELINE, before_reform=True)
    for n in VERSIONS:
        yield declare(f"SETTLEDATE{n}_G_M", Day(), f"Settlement Date of a month's version {n}")
        yield declare(f"STATEMENTDATE{n}_G_M", Day(), f"Statement and invoice date of a month's version {n}")
    yield declare("METERDEADLINE_G_M", Day(), "Day of a month's Interval Meter Deadline")
