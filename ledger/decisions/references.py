"""The reference that a payer quotes to its bank. Invoices carry it, so its form can never change."""

import hashlib

from stdnum.iso7064 import mod_97_10

# With "RF" and two check digits, that fills the 18 characters that an Australian direct entry can carry.
REFERENCE_DIGITS = 14


def payment_reference(debt: str, participant: str) -> str:
    """An ISO 11649 creditor reference. A version that is retracted and issued again keeps the same one."""
    number = int.from_bytes(hashlib.sha256(f"{debt}/{participant}".encode()).digest())
    digits = f"{number % 10**REFERENCE_DIGITS:0{REFERENCE_DIGITS}}"
    return f"RF{mod_97_10.calc_check_digits(digits + 'RF')}{digits}"
