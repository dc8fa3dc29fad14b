"""Writes one step's payments as an ISO 20022 credit transfer (pain.001.001.09), checked by its schema."""

import unicodedata
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import AWST
from projections.books.payee_accounts import BankAccount
from projections.books.payment_instructions import PaymentInstruction

if TYPE_CHECKING:
    from xmlschema import XMLSchema

_MESSAGE = "pain.001.001.09"
# Of a name, and of remittance text.
_TEXT_CHARACTERS = 140
# Controls and surrogates, and the two other characters that XML cannot hold.
_UNWRITABLE_CATEGORIES, _UNWRITABLE = ("Cc", "Cs"), "\ufffe\uffff"


def as_pain001(payments: Sequence[PaymentInstruction], payer: BankAccount, created: datetime) -> bytes:
    first, count, total = payments[0], str(len(payments)), f"{sum(each.amount for each in payments):.2f}"
    document = Element("Document", xmlns=f"urn:iso:std:iso:20022:tech:xsd:{_MESSAGE}")
    message = _add(document, "CstmrCdtTrfInitn")
    header = _add(message, "GrpHdr")
    _add(header, "MsgId", first.message_id)
    _add(header, "CreDtTm", created.replace(tzinfo=AWST).isoformat(timespec="seconds"))
    _add(header, "NbOfTxs", count)
    _add(header, "CtrlSum", total)
    _add(header, "InitgPty/Nm", payer.name)
    batch = _add(message, "PmtInf")
    _add(batch, "PmtInfId", f"{first.message_id}-1")
    _add(batch, "PmtMtd", "TRF")
    _add(batch, "NbOfTxs", count)
    _add(batch, "CtrlSum", total)
    _add(batch, "ReqdExctnDt/Dt", first.pay_on.isoformat())
    _add(batch, "Dbtr/Nm", payer.name)
    _add(batch, "DbtrAcct/Id/Othr/Id", payer.number)
    _add_bank(batch, "DbtrAgt", payer.bsb)
    for each in payments:
        _add_transfer(_add(batch, "CdtTrfTxInf"), each)
    indent(document)
    content: bytes = tostring(document, encoding="UTF-8", xml_declaration=True) + b"\n"
    check_against_schema(content)
    return content


def _add_transfer(transfer: Element, payment: PaymentInstruction) -> None:
    ids = _add(transfer, "PmtId")
    _add(ids, "InstrId", payment.end_to_end_id)
    _add(ids, "EndToEndId", payment.end_to_end_id)
    _add(transfer, "Amt/InstdAmt", f"{payment.amount:.2f}").set("Ccy", "AUD")
    _add_bank(transfer, "CdtrAgt", payment.bsb)
    _add(transfer, "Cdtr/Nm", _writable(payment.account_name) or payment.participant)
    _add(transfer, "CdtrAcct/Id/Othr/Id", payment.account_number)
    _add(transfer, "RmtInf/Ustrd", payment.remittance)


def _add_bank(parent: Element, role: str, bsb: str) -> None:
    member = _add(parent, f"{role}/FinInstnId/ClrSysMmbId")
    _add(member, "ClrSysId/Cd", "AUBSB")
    _add(member, "MmbId", bsb.replace("-", ""))


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name)
    parent.text = text and _writable(text)
    return parent


def _writable(text: str) -> str:
    """ElementTree escapes markup, but would write characters that no XML parser reads."""
    spaced = (
        " " if unicodedata.category(c) in _UNWRITABLE_CATEGORIES or c in _UNWRITABLE else c for c in text
    )
    return " ".join("".join(spaced).split())[:_TEXT_CHARACTERS].rstrip()


@cache
def _schema() -> "XMLSchema":
    from xmlschema import XMLSchema

    published = files("sepaxml") / "schemas" / f"{_MESSAGE}.xsd"
    return XMLSchema(published.read_text(encoding="utf-8"), allow="none")


def check_against_schema(content: bytes) -> None:
    if fault := next(_schema().iter_errors(content.decode()), None):
        raise RefusedError(f"the payment file would not be valid {_MESSAGE}: {fault.path}: {fault.reason}")
