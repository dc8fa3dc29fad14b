"""The amounts, times and accounts of ISO 20022."""

import re
from datetime import date, datetime
from decimal import Decimal

from consumers.context import BadValue, quote
from consumers.formats.bank.statements import CURRENCY, signed_cents
from consumers.text.times import read_moment
from consumers.text.xml_tree import Element

_AMOUNT = re.compile(r"\+?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:Z|[-+]\d\d:\d\d)?", re.ASCII)
_SIGNS = {"CRDT": 1, "DBIT": -1}


def currency_of(amount: Element) -> str:
    return amount.attribute("Ccy").upper() or CURRENCY


def read_amount(amount: Element) -> int:
    if not _AMOUNT.fullmatch(text := amount.text.strip()):
        raise BadValue(f"{quote(text)} is not an amount: one has digits and a decimal point, and no sign")
    return signed_cents(Decimal(text), text)


def first_amount(parent: Element, *paths: str) -> int | None:
    """The first that is in the account's currency."""
    found = (each for path in paths for each in parent.at(path) if currency_of(each) == CURRENCY)
    return next(map(read_amount, found), None)


def read_sign(parent: Element, default: int | None = None) -> int:
    text = parent.text_at("CdtDbtInd")
    if sign := _SIGNS.get(text.upper()) if text else default:
        return sign
    raise BadValue(f"CdtDbtInd must be CRDT or DBIT, but is {quote(text)}")


def read_signed(parent: Element) -> int:
    if (cents := first_amount(parent, "Amt")) is None:
        raise BadValue(f"the {parent.tag} has no Amt in {CURRENCY}")
    return cents * read_sign(parent)


def read_time(parent: Element, *names: str) -> tuple[datetime, date]:
    """In AWST, and the date that the bank gives it."""
    text = parent.text_at(*(path for name in names for path in (f"{name}/DtTm", f"{name}/Dt", name)))
    if not text:
        raise BadValue(f"the {parent.tag} has no {' or '.join(names)}")
    written = _DATE.match(text)
    # A zone on a date alone does not move it to another day.
    at = read_moment(written[1] if written and written.end() == len(text) else text).at
    return at, max(at.date(), read_moment(written[1]).at.date()) if written else at.date()


def account_of(parent: Element, account: str, agent: str) -> str:
    """With its BSB first, where the bank gives that apart."""
    number = parent.text_at(*(f"{account}/Id/{each}" for each in ("IBAN", "Othr/Id", "BBAN", "PrtryAcct/Id")))
    branch = parent.text_at(f"{agent}/FinInstnId/ClrSysMmbId/MmbId")
    return f"{branch} {number}".strip() if number else ""
