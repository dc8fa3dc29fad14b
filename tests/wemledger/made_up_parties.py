"""Made-up parties. Their ABNs have sound check digits, and belong to nobody."""

from stdnum.au import abn

HEADER = "participant,legal_name,abn,address,account_name,bsb,account_number,effective"
NUMBERS = {"IMOWA": "012345678", "GEN": "71717171", "RET": "0828282"}
NAMES = {"IMOWA": "Operator Ltd", "GEN": "Generator Pty Ltd", "RET": "Retailer Pty Ltd"}
ABNS = {code: abn.calc_check_digits(digits := f"{n:09}") + digits for n, code in enumerate(NAMES, 1)}
ROWS = [
    f"{code},{name},{ABNS[code]},1 {code} Street,{code} Trading,066-000,{NUMBERS[code]},2024-01-01"
    for code, name in NAMES.items()
]
TABLE = "\n".join([HEADER, *ROWS, ""])


def account(code, number, effective, bsb="066-000"):
    return f"participant,bsb,account_number,effective\n{code},{bsb},{number},{effective}\n"
