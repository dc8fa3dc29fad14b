"""Reads the codes that name participants, facilities, NMIs and the rest. They are stored in upper case."""

import re
from functools import lru_cache

from consumers import limits
from consumers.context import BadValue, quote
from ledger.rules.catalogue.spelling import find_name
from ledger.rules.catalogue.variables import NONE, SERVICES, Scope

_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.&#()' -]*")
# Any printable ASCII. It cannot start as a spreadsheet's formula does.
_CONTINGENCY = re.compile(r"[A-Za-z0-9*{\[(][ -~]*")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_PAIRS = {Scope.CONTINGENCY_FACILITY: "contingency/facility", Scope.FACILITY_SERVICE: "facility/service"}


@lru_cache(maxsize=2**16)
def read_code(text: str) -> str:
    code = not_rounded(text.strip())
    if not _CODE.fullmatch(code) or len(code) > limits.CODE_CHARACTERS or code.lower() == NONE:
        raise BadValue(
            f"{quote(code)} is not a code: one starts with a letter or digit, has up to "
            f"{limits.CODE_CHARACTERS} letters, digits, spaces and _ . & # ( ) ' -, and is not '{NONE}'"
        )
    # A tool that reads NMIs as floats writes 8001000001.0.
    return code.removesuffix(".0") if re.fullmatch(r"\d{10}\.0", code) else code.upper()


def read_contingency(text: str) -> str:
    """AEMO names a Network Contingency by its constraint, like `LWT-ST 91 * {LWT-KEM 91} [SupplyRisk]`."""
    name = not_rounded(text.strip())
    if not _CONTINGENCY.fullmatch(name) or len(name) > limits.CONTINGENCY_CHARACTERS or name.lower() == NONE:
        raise BadValue(
            f"{quote(name)} is not a contingency's name: one starts with a letter, a digit or * {{ [ (, "
            f"has up to {limits.CONTINGENCY_CHARACTERS} ASCII characters, and is not '{NONE}'"
        )
    # A slash parts the two codes of a scope.
    return name.upper().replace("/", "|")


def not_rounded(code: str) -> str:
    if _ROUNDED_BY_SPREADSHEET.fullmatch(code):
        raise BadValue(f"{quote(code)} is a code that a spreadsheet has rounded; format the column as text")
    return code


def read_reference(text: str) -> str:
    """Reads a bank's reference, which may hold any punctuation. Letter case and spacing are ignored."""
    reference = not_rounded(" ".join(text.split())).upper()
    # Beyond ASCII, one reference could read as two under different code pages, and be counted twice.
    if not re.fullmatch(r"[ -~]+", reference) or len(reference) > limits.REFERENCE_CHARACTERS:
        raise BadValue(
            f"{quote(text)} is not a reference: one has 1 to {limits.REFERENCE_CHARACTERS} ASCII characters"
        )
    return reference.removesuffix(".0") if re.fullmatch(r"\d+\.0", reference) else reference


def read_scope(text: str, scope: Scope) -> str:
    if scope is Scope.GLOBAL:
        if text:
            raise BadValue(f"the scope must be empty for a market-wide variable, but is {quote(text)}")
        return ""
    if not text:
        raise BadValue(f"the scope is empty, but must be the code of the {_PAIRS.get(scope) or _noun(scope)}")
    if scope is Scope.CONTINGENCY:
        return read_contingency(text)
    if scope not in _PAIRS:
        return read_code(text)
    first, slash, second = text.rpartition("/")
    if not slash:
        raise BadValue(f"{quote(text)} must have two parts, as {_PAIRS[scope]}")
    if scope is Scope.CONTINGENCY_FACILITY:
        return f"{read_contingency(first)}/{read_code(second)}"
    if service := find_name(second, SERVICES):
        return f"{read_code(first)}/{service}"
    raise BadValue(f"{quote(second)} is not a service: use {', '.join(SERVICES)}")


def _noun(scope: Scope) -> str:
    return "NMI" if scope is Scope.NMI else scope.name.lower().replace("_", " ")
