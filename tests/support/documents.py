"""Reads documents without a ledger, and packs them as senders do."""

import re
import zipfile
from datetime import date
from io import BytesIO

import pytest
import xlsxwriter

from consumers.context import ReaderContext
from consumers.formats.documents import read_document
from ledger.documents import payloads
from wemledger import InputError


def read(content, effective=date(2024, 6, 30)):
    """The rows that would be stored, without their line numbers, and the warnings."""
    context = ReaderContext("in.csv", effective)
    batches = read_document(content if isinstance(content, bytes) else content.encode(), context)
    tables = (payloads.decode(batch.fields["payload"]).drop("line") for batch in batches)
    return sorted((row for table in tables for row in table.iter_rows()), key=str), context.warnings


def rows(content, **options):
    return read(content, **options)[0]


def refusal(content, **options):
    with pytest.raises(InputError) as raised:
        read(content, **options)
    return str(raised.value)


def zipped(**members):
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(**sheets):
    """Each sheet is a list of rows, or a mapping from cell references to values."""
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy hh:mm", "in_memory": True}) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for key, value in content.items() if isinstance(content, dict) else enumerate(content):
                sheet.write(key, value) if isinstance(content, dict) else sheet.write_row(key, 0, value)
    return buffer.getvalue()


def asexml(*transactions, sent="2024-05-10T09:01:47+08:00"):
    body = "".join(f'<Transaction transactionDate="{sent}">{each}</Transaction>\n' for each in transactions)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<ase:aseXML xmlns:ase="urn:aseXML:r17" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n'
        f"<Header><Market>WAELEC</Market></Header><Transactions>\n{body}</Transactions></ase:aseXML>\n"
    )


def meter_notification(text):
    return f"<MeterDataNotification><CSVConsumptionData>{text}</CSVConsumptionData></MeterDataNotification>"


def standing_notification(
    nmi, participant="RET", since="2017-08-01", status='<Status effectiveDate="2000-11-30">A</Status>'
):
    return f"""<NMIStandingDataUpdateNotification version="r9"><SingleNMIStandingData>
        <NMI checksum="7">{nmi}</NMI>
        <WAMasterData>
          <TransmissionNodeIdentifier effectiveDate="2006-07-20">TSAV</TransmissionNodeIdentifier>
          <DistributionLossFactorCode effectiveDate="2000-11-30+08:00">QRT6</DistributionLossFactorCode>
          <ParentEmbeddedNetworkIdentifier xsi:nil="true"/>{status}
        </WAMasterData>
        <RoleAssignments>
          <RoleAssignment effectiveDate="2000-11-30"><Party>STATE</Party><Role>ROLR</Role></RoleAssignment>
          <RoleAssignment effectiveDate="{since}">
            <Party>{participant}</Party><Role>FRMP</Role>
          </RoleAssignment>
        </RoleAssignments>
    </SingleNMIStandingData></NMIStandingDataUpdateNotification>"""


def warnings(content, **options):
    return read(content, **options)[1]


def edited(archive, old, new):
    """A workbook with some of its XML replaced, to be what another program would have saved."""
    with zipfile.ZipFile(BytesIO(archive)) as opened:
        members = {name: opened.read(name) for name in opened.namelist()}
    changed = {name: re.sub(old.encode(), new.encode(), content) for name, content in members.items()}
    assert changed != members
    return zipped(**changed)
