"""aseXML messages from the Metering Data Agent (formulation 3.2): meter data and NMI standing data."""

import re
from collections.abc import Iterator
from datetime import date

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.facts.batching import read_facts
from consumers.formats.nem12.records import read_nem12
from consumers.text.tables import text_rows
from consumers.text.times import read_day
from consumers.text.xml_tree import Element
from ledger.documents.batches import Batch
from ledger.rules.catalogue.variables import NONE

_METER_DATA, _STANDING_DATA = "MeterDataNotification", "NMIStandingDataUpdateNotification"
# The Metering Data Agent sends AEMO the TLF code in place of the node's identifier.
_VARIABLE_FOR_CODE = {
    "TransmissionNodeIdentifier": "TLFCODE_N_D",
    "DistributionLossFactorCode": "DLFCODE_N_D",
}
_EXTINCT = "X"
_DATE_WITH_ZONE = re.compile(r"(\d{4}-\d\d-\d\d)(Z|[-+]\d\d:\d\d)")


def read_asexml(message: Element, context: ReaderContext) -> Iterator[Batch]:
    stated: list[Stated] = []
    for transaction in list(message.find_all("Transaction")) or [message]:
        notifications = list(transaction.find_all(_METER_DATA, _STANDING_DATA))
        if not notifications:
            other = transaction if transaction is message else (*transaction.children, transaction)[0]
            raise context.error(
                other.line,
                f"XML of the kind {quote(other.tag)} is not read: expected an aseXML {_METER_DATA} or "
                f"{_STANDING_DATA}, or a bank's camt.053 or camt.054",
            )
        sent_at = transaction.attribute("transactionDate") or message.text_of("MessageDate")
        for notification in notifications:
            if notification.name == _METER_DATA.lower():
                yield from _meter_data(notification, context)
            else:
                for record in list(notification.find_all("SingleNMIStandingData")) or [notification]:
                    stated += _standing_data(record, sent_at, context)
    if stated:
        yield from read_facts(stated, context)


def _meter_data(notification: Element, context: ReaderContext) -> Iterator[Batch]:
    blocks = [
        block
        for block in notification.find_all("CSVIntervalData", "CSVConsumptionData")
        if block.text.strip()
    ]
    if not blocks:
        raise context.error(notification.line, f"the {_METER_DATA} holds no CSV data")
    for block in blocks:
        # Blank lines in front give each record the line number that it has in the XML file.
        text = "\n" * (block.text_line - 1) + block.text
        yield from read_nem12(text_rows(text.encode(), block.text_line, ",", context), context)


def _standing_data(record: Element, sent_at: str, context: ReaderContext) -> list[Stated]:
    nmis = list(record.find_all("NMI"))
    if len(nmis) != 1:
        raise context.error(record.line, f"a standing data record must have one NMI, but has {len(nmis)}")
    nmi = nmis[0].text.strip()

    def fact(element: Element, variable: str, value: str) -> Stated:
        return Stated(element.line, variable, nmi, _effective(element, context).isoformat(), value, sent_at)

    facts = [
        fact(element, variable, element.text.strip())
        for name, variable in _VARIABLE_FOR_CODE.items()
        for element in record.find_all(name)
        if element.text.strip()
    ]
    roles = [role for role in record.find_all("RoleAssignment") if role.text_of("Role").upper() == "FRMP"]
    extinctions = [status for status in record.find_all("Status") if status.text.strip().upper() == _EXTINCT]
    ended = min((_effective(status, context) for status in extinctions), default=date.max)
    facts += [fact(role, "N2P", role.text_of("Party")) for role in roles if _effective(role, context) < ended]
    facts += [fact(status, "N2P", NONE) for status in extinctions]
    if not facts:
        context.warn(record.line, f"the standing data for {nmi} has no participant or loss factor code")
    return facts


def _effective(element: Element, context: ReaderContext) -> date:
    text = element.attribute("effectiveDate")
    with context.at(element.line):
        if text:
            zoned = _DATE_WITH_ZONE.fullmatch(text)
            return read_day(zoned[1] if zoned else text)
        if context.effective is None:
            raise BadValue("there is no effectiveDate: give --effective DAY")
        return context.effective
