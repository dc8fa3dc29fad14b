"""Reads a name, an ABN, a BSB and an account number. No message quotes the digits of a cell."""

import re
import unicodedata

from stdnum.au import abn

from consumers.context import BadValue

_NAME_CHARACTERS = 300
_ACCOUNT_DIGITS = range(5, 11)
_SEPARATORS = re.compile(r"[\s\-\u2010-\u2015\u2212]")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+?\d+", re.IGNORECASE)
_AS_TEXT = "format the column as text, and type it again"
# They would let a name show in another order than it is stored.
_REORDERING = re.compile(r"[\u202a-\u202e\u2066-\u2069]")


def read_words(text: str, what: str) -> str:
    """A name or an address, on one line."""
    lines = (" ".join(line.split()).rstrip(",") for line in text.splitlines())
    words = unicodedata.normalize("NFC", ", ".join(filter(None, lines)))
    if len(words) > _NAME_CHARACTERS:
        raise BadValue(f"the {what} is longer than {_NAME_CHARACTERS} characters")
    if _REORDERING.search(words) or any(unicodedata.category(each) in ("Cc", "Cs") for each in words):
        raise BadValue(f"the {what} has a control character")
    if not any(map(str.isalpha, words)):
        raise BadValue(f"the {what} has no letter: leave the cell empty, or check the order of the columns")
    return words


def _digits(text: str, what: str) -> str:
    if _ROUNDED.fullmatch(text):
        raise BadValue(f"a spreadsheet has rounded the {what}, and lost its last digits: {_AS_TEXT}")
    # A spreadsheet marks text with an apostrophe, and a tool that reads digits as a float adds ".0".
    digits = _SEPARATORS.sub("", text.removeprefix("'").removesuffix(".0"))
    if not (digits.isascii() and digits.isdigit()):
        raise BadValue(f"the {what} must have only digits, spaces and hyphens")
    return digits


def read_abn(text: str) -> str:
    digits = _digits(re.sub(r"(?i)^ABN:?", "", text).strip(), "ABN")
    if len(digits) != 11:
        raise BadValue(f"the ABN has {len(digits)} digits, but must have 11")
    if not abn.is_valid(digits):
        raise BadValue("the ABN's check digits are wrong, so it has been mistyped")
    return digits


def read_bsb(text: str) -> str:
    digits = _digits(text, "BSB")
    if len(digits) == 5:
        raise BadValue(
            "the BSB has 5 digits, but must have 6. A spreadsheet may have dropped a leading zero, from the "
            f"account number too: {_AS_TEXT}"
        )
    if len(digits) != 6:
        raise BadValue(f"the BSB has {len(digits)} digits, but must have 6")
    return f"{digits[:3]}-{digits[3:]}"


def read_account_number(text: str) -> str:
    digits = _digits(text, "account number")
    if len(digits) not in _ACCOUNT_DIGITS:
        raise BadValue(
            f"the account number has {len(digits)} digits, but must have {_ACCOUNT_DIGITS[0]} to "
            f"{_ACCOUNT_DIGITS[-1]}, with any leading zeros and without the BSB"
        )
    if not digits.strip("0"):
        raise BadValue("the account number is all zeros")
    return digits
