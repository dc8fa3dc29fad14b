"""A week to follow the money in. RET owes $9,450 and STATE $6,300, due on Thursday 1 August at 10:00.

GEN is owed $9,900, WIND $5,550 and IMOWA $300. IMOWA's $300 and $600 of WIND's have priority.
Interest is one ten-thousandth a day. Metered energy is 100, 50, 90 and 60 MWh for GEN, WIND, RET and STATE.
"""

from tests.support.market import SINCE, WEEK, facility

DUE = "2024-08-01"
ON_TIME = f"{DUE}T09:30"
INVOICE, LEVY = f"invoice:{WEEK}:0", f"levy:{WEEK}:0"
RECEIPT_HEADER = "receipt,participant,week,version,amount,received_at"
# The accounts that remain when nobody owes or is owed.
SETTLED = {"market:participant-fees", "market:service-fees"}
LATE = {"late": True, "reason": "loading history"}


def set_up(market):
    market.facts(
        f"CLASS_P_D,WIND,{SINCE},MP\nC2P,C1,{SINCE},WIND\nBBR_G_D,,{SINCE},0.0365",
        facility("W1", "WIND"),
        facility("SHOPS", "RET", "NDL"),
        *(f"MFRATE_G_FY,,{year}-07-01,1" for year in (2023, 2024, 2025)),
        *(f"{fee}RATE_G_FY,,2025-07-01,0" for fee in ("RF", "CF")),
    )


def trade(market, day=WEEK, generated=100, wind=50, bought=90, restart=600):
    at = f"{day}T08:00"
    market.facts(
        f"SCADA_F_DI,G1,{at},{generated}\nSCADA_F_DI,W1,{at},{wind}\nSCADA_F_DI,SHOPS,{at},{-bought}",
        f"FRTP_G_I,,{at},100\nSRSpayment_C_I,C1,{at},{restart}",
        again=True,
    )


def pay(ledger, participant, amount, at=ON_TIME, debt=INVOICE, reference=None):
    reference = reference or f"R{ledger.position + 1}"
    return ledger.receipts.record(reference, amount, participant=participant, debt=debt, at=at)


def amounts(step, item):
    return {each.participant: each.amount for each in step.amounts if each.item == item}


def column(payout, name):
    return {line.participant: getattr(line, name) for line in payout.payments if getattr(line, name)}


def balances(ledger, **options):
    """Debits are positive. Accounts that stand at zero are left out."""
    listed = ledger.accounts.trial_balance(**options)
    return {each.account: each.debit - each.credit for each in listed if each.debit or each.credit}


def debt(ledger, participant, name=INVOICE, at=None):
    return next(each for each in ledger.accounts.debts(participant, at=at) if each.debt == name)
