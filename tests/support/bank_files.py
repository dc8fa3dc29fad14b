"""Builds a bank's files: ISO 20022 statements and notifications, and a CSV export.

The XML is valid under the published schemas of versions 2, 7 and 8.
"""

import csv
from decimal import Decimal
from io import StringIO
from xml.sax.saxutils import escape

from ledger.decisions.references import payment_reference
from tests.support.money import DUE, INVOICE

RET, STATE = (payment_reference(INVOICE, code) for code in ("RET", "STATE"))
# A BSB and an account number.
OWN_ACCOUNT = "06600012345678"


def tags(path, content):
    """`content` inside the elements of a path, or nothing without content."""
    names = path.split("/")
    return (
        "".join([*(f"<{n}>" for n in names), content, *(f"</{n}>" for n in names[::-1])]) if content else ""
    )


def _amount(name, amount, currency="AUD"):
    return f'<{name} Ccy="{currency}">{abs(Decimal(str(amount))):.2f}</{name}>'


def _side(amount):
    return tags("CdtDbtInd", "DBIT" if Decimal(str(amount)) < 0 else "CRDT")


def _when(name, at):
    return tags(f"{name}/{'DtTm' if 'T' in at else 'Dt'}", at)


def details(*lines, amount=None, payer="", account="", end_to_end="", bank_id="", stated=(), returned=False):
    """One payment. `lines` are its free text, and `stated` are pairs of a reference and an amount."""
    blocks = (
        tags("Strd", tags("RfrdDocAmt", _amount("RmtdAmt", own)) + tags("CdtrRefInf/Ref", reference))
        for reference, own in stated
    )
    parts = [
        tags("Refs", tags("AcctSvcrRef", bank_id) + tags("EndToEndId", escape(end_to_end))),
        tags("AmtDtls/TxAmt", _amount("Amt", amount) if amount else ""),
        tags("RltdPties", tags("Dbtr/Pty/Nm", escape(payer)) + tags("DbtrAcct/Id/Othr/Id", account)),
        tags("RmtInf", "".join([*(tags("Ustrd", escape(each)) for each in lines), *blocks])),
        tags("RtrInf/Rsn/Cd", "AC04" * returned),
    ]
    return tags("TxDtls", "".join(parts))


def entry(amount, text="", *, at=DUE, bank_id="", status="BOOK", reversal=False, payments=(), added="", **of):
    """A negative amount is a debit. `payments` are from `details`, which otherwise takes `text` and `of`."""
    parts = [
        _amount("Amt", amount) + _side(amount) + tags("RvslInd", "true" * reversal) + tags("Sts/Cd", status),
        _when("BookgDt", at) + tags("AcctSvcrRef", bank_id) + "<BkTxCd/>",
        tags("NtryDtls", "".join(payments or [details(text, **of)])) + tags("AddtlNtryInf", escape(added)),
    ]
    return tags("Ntry", "".join(parts)), Decimal(str(amount)) * (status == "BOOK")


def statement(*entries, day=DUE, opening=0, closing=None, account=OWN_ACCOUNT, name="Stmt"):
    closing = Decimal(str(opening)) + sum(amount for _, amount in entries) if closing is None else closing
    balances = [
        tags("Bal", tags("Tp/CdOrPrtry/Cd", code) + _amount("Amt", own) + _side(own) + _when("Dt", day))
        for code, own in (("OPBD", opening), ("CLBD", closing))
    ]
    heading = f"<Id>{day}</Id><CreDtTm>{day[:10]}T18:00:00</CreDtTm>{tags('Acct/Id/Othr/Id', account)}"
    return tags(name, "\n".join([heading, *balances * (name == "Stmt"), *(text for text, _ in entries)]))


def document(*statements, version=8):
    is_notice = statements[0].startswith("<Ntfctn>")
    number, message = ("054", "BkToCstmrDbtCdtNtfctn") if is_notice else ("053", "BkToCstmrStmt")
    header = f"<GrpHdr><MsgId>M1</MsgId><CreDtTm>{DUE}T18:00:00</CreDtTm></GrpHdr>"
    body = tags(message, "\n".join([header, *statements]))
    if version < 7:
        body = body.replace("<Pty>", "").replace("</Pty>", "")
        body = body.replace("<Sts><Cd>", "<Sts>").replace("</Cd></Sts>", "</Sts>")
    namespace = f"urn:iso:std:iso:20022:tech:xsd:camt.{number}.001.{version:02}"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{namespace}">{body}</Document>\n'


def camt053(*entries, version=8, **options):
    return document(statement(*entries, **options), version=version)


def camt054(*entries, version=8, **options):
    return document(statement(*entries, name="Ntfctn", **options), version=version)


def bank_csv(*rows, opening=None):
    """Each row is a date, an amount and a description. With `opening`, it has a running balance."""
    text, balance = StringIO(), Decimal(str(opening or 0))
    writer = csv.writer(text)
    writer.writerow(["Date", "Amount", "Description", *["Balance"] * (opening is not None)])
    for day, amount, description in rows:
        balance += Decimal(str(amount))
        figure = f"{Decimal(str(amount)):.2f}"
        writer.writerow([day, figure, description, *[f"{balance:.2f}"] * (opening is not None)])
    return text.getvalue()
