"""The payments and charges of a statement, and how they offset each other (formulation 5.11.1)."""

from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.settlement.balance import Category
from ledger.rules.settlement.rulebook import charge, payment

LINES = (
    payment("STEMSAS_P_D", "STEM sales"),
    charge("STEMSAD_P_D", "STEM purchases"),
    payment("ETSA_P_D", "Real-Time Energy sales"),
    charge("ETDA_P_D", "Real-Time Energy purchases"),
    payment("EUP_P_D", "Energy uplift payment"),
    charge("EUR_P_D", "Energy uplift charge"),
    payment("OCP_P_D", "Outage Compensation payment"),
    charge("OCR_P_D", "Outage Compensation charge"),
    *(payment(f"{s}payment_P_D", f"{title} payment") for s, title in SERVICES.items()),
    payment("FCESSUP_P_D", "FCESS uplift payment"),
    payment("SRSpayment_P_D", "System Restart payment"),
    payment("NCESSpayment_P_D", "NCESS payment"),
    *(charge(f"{s}charge_P_D", f"{title} charge") for s, title in SERVICES.items()),
    charge("SRScharge_P_D", "System Restart charge"),
    charge("NCESScharge_P_D", "NCESS charge"),
    payment("CCSA_P_D", "Capacity payment"),
    payment("CCAOASA_P_D", "Capacity over-allocation payment"),
    payment("SUPCAPSA_P_D", "Supplementary capacity payment"),
    payment("CAPREBSA_P_D", "Capacity rebate"),
    charge("CCR_P_D", "Capacity Cost Refund"),
    charge("IMLR_P_D", "Intermittent Load Refund"),
    charge("TRCC_P_D", "Targeted Reserve Capacity Cost"),
    charge("SRCC_P_D", "Shared Reserve Capacity Cost"),
    charge("MPMFSA_P_D", "Market Fees", is_taxable=False),
    charge("MPRFSA_P_D", "Regulator Fees", is_taxable=False),
    charge("MPCFSA_P_D", "Coordinator Fees", is_taxable=False),
    payment("SFMFSA_P_D", "Service fee (market)", is_taxable=False),
    payment("SFRFSA_P_D", "Service fee (regulator)", is_taxable=False),
    payment("SFCFSA_P_D", "Service fee (coordinator)", is_taxable=False),
    payment("DLAP_P_D", "Default Levy re-allocation paid", is_taxable=False),
    charge("DLAC_P_D", "Default Levy re-allocation charged", is_taxable=False),
    payment("GST_P_D", "GST", is_taxable=False),
    payment("INT_P_D", "Interest", is_taxable=False),
)

_UNALLOCATED = "unallocated: nobody bears part of the cost"
_FEE = "the fee's payee is not paid what was charged"
_FOLLOWS = "it follows another category, or a drawn capacity security"

BALANCE_TABLE = (
    Category("STEM", ("STEMSAS_P_D",), ("STEMSAD_P_D",), "STEM quantities do not sum to zero"),
    Category(
        "Energy",
        ("ETSA_P_D",),
        ("ETDA_P_D",),
        "contract positions do not sum to zero, or some energy has no owner or Notional Wholesale Meter",
    ),
    Category("Uplifts", ("EUP_P_D",), ("EUR_P_D",), _UNALLOCATED),
    Category("Changed Outage Compensation", ("OCP_P_D",), ("OCR_P_D",), _UNALLOCATED),
    *(
        Category(title, (f"{s}payment_P_D", f"FCESSUP{s}_G_D"), (f"{s}charge_P_D",), _UNALLOCATED)
        for s, title in SERVICES.items()
    ),
    Category(
        "FCESS uplift",
        ("FCESSUP_P_D",),
        tuple(f"FCESSUP{s}_G_D" for s in SERVICES),
        "a facility that earned it has no owner",
    ),
    Category("System Restart", ("SRSpayment_P_D",), ("SRScharge_P_D",), _UNALLOCATED),
    Category("NCESS", ("NCESSpayment_P_D",), ("NCESScharge_P_D",), _UNALLOCATED),
    Category(
        "Capacity",
        ("CCSA_P_D", "CCAOASA_P_D", "SUPCAPSA_P_D"),
        ("TRCC_P_D", "SRCC_P_D", "IMLR_P_D", "RCSD_G_D", "DSMRCSD_G_D"),
        _UNALLOCATED,
    ),
    Category(
        "Capacity Cost Refunds", ("CAPREBSA_P_D",), ("CCR_P_D",), "unallocated: no facility is eligible"
    ),
    Category("Market Fees", ("SFMFSA_P_D",), ("MPMFSA_P_D",), _FEE),
    Category("Regulator Fees", ("SFRFSA_P_D",), ("MPRFSA_P_D",), _FEE),
    Category("Coordinator Fees", ("SFCFSA_P_D",), ("MPCFSA_P_D",), _FEE),
    Category("Default Levy Adjustments", ("DLAP_P_D",), ("DLAC_P_D",), "DLA_P_W does not sum to zero"),
    Category("GST", ("GSTP_P_D",), ("GSTC_P_D",), _FOLLOWS),
    Category("Interest", ("INTP_P_D",), ("INTC_P_D",), _FOLLOWS),
)
