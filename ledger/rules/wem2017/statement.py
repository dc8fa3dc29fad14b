"""A month's lines and totals (9.7.1), and how they offset each other."""

from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.settlement.balance import Category
from ledger.rules.settlement.rulebook import charge, payment

rules = FormulaSet()
rules.signed_sum(
    "RCSA_P_M", "Reserve Capacity settlement amount", Ref(None, "9.7.1"), ["CPP_P_M"], ["CPC_P_M"]
)
rules.signed_sum("NOINT_P_M", "Total with GST, before interest", Ref(64), ["RCSA_P_M", "GST_P_M"])
rules.signed_sum("TOTAL_P_M", "Total with GST and interest", Ref(63), ["NOINT_P_M", "INT_P_M"])

LINES = (
    payment("CCSA_P_M", "Capacity payment"),
    payment("SPASA_P_M", "Special Price Arrangement payment"),
    payment("DSMSA_P_M", "DSM capacity payment"),
    payment("T2DSM_P_M", "Tranche 2 DSM Dispatch Payments"),
    payment("SUPCAPSA_P_M", "Supplementary capacity payment"),
    payment("CAPREBSA_P_M", "Capacity rebate"),
    charge("CCR_P_M", "Capacity Cost Refund"),
    charge("IMLR_P_M", "Intermittent Load Refund"),
    charge("TRCC_P_M", "Targeted Reserve Capacity Cost"),
    charge("SRCC_P_M", "Shared Reserve Capacity Cost"),
    payment("LFCC_P_M", "Load Following capacity cost credited"),
    payment("GST_P_M", "GST", is_taxable=False),
    payment("INT_P_M", "Interest", is_taxable=False),
)

# GST and interest are left out: Load Following is recovered in another settlement, so they never close here.
BALANCE_TABLE = (
    Category(
        "Capacity",
        ("CCSA_P_M", "SPASA_P_M", "DSMSA_P_M", "T2DSM_P_M", "SUPCAPSA_P_M"),
        ("TRCC_P_M", "SRCC_P_M", "IMLR_P_M", "RCSDSUP_G_M", "RCSDOTHER_G_M"),
        "TRCC_G_M and ECCSA_G_M do not add up to the payments for credits, or nobody bears a cost",
    ),
    Category(
        "Capacity Cost Refunds", ("CAPREBSA_P_M",), ("CCR_P_M",), "the rebates given are not the refunds"
    ),
    Category("Load Following", ("LFCC_P_M",), ("LFCC_G_M",), "unallocated: nobody has a requirement"),
)
