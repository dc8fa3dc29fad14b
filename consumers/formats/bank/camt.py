"""ISO 20022 bank statements (camt.053) and notifications (camt.054): their accounts and balances."""

from collections.abc import Iterator
from datetime import datetime, time

from consumers.context import ReaderContext, quote
from consumers.formats.bank.camt_entries import is_booked, read_entry
from consumers.formats.bank.camt_values import account_of, currency_of, read_signed, read_time
from consumers.formats.bank.statements import CURRENCY, check_count, checked, warn_of_unbooked
from consumers.text.xml_tree import Element
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind
from ledger.documents.batches import Batch

_FORMS = {"stmt": Form.STATEMENT, "ntfctn": Form.NOTIFICATION}
_MESSAGES = ("BkToCstmrStmt", "BkToCstmrDbtCdtNtfctn", "BkToCstmrAcctRpt")
# The first version ends each name with its number.
_MESSAGES_OF_ANY_VERSION = (*_MESSAGES, *(f"{each}V01" for each in _MESSAGES))


def is_camt(document: Element) -> bool:
    return any(document.find_all(*_MESSAGES_OF_ANY_VERSION))


def read_camt(document: Element, context: ReaderContext) -> Iterator[Batch]:
    check_count(sum(max(1, len(each.at("NtryDtls/TxDtls"))) for each in document.find_all("Ntry")), context)
    statements = []
    for message in document.find_all(*_MESSAGES_OF_ANY_VERSION):
        if message.at("Rpt"):
            raise context.error(
                message.line,
                "an intraday report (camt.052) is not read, because its entries can still change: "
                "use the bank's camt.053 statement or camt.054 notification",
            )
        if not (own := [each for each in message.children if each.name in _FORMS]):
            raise context.error(message.line, f"the {message.tag} holds no Stmt or Ntfctn")
        statements += own
    foreign = {each.line: code for each in statements if (code := _currency(each)) != CURRENCY}
    if all(_currency(each) != CURRENCY for each in statements):
        line, code = min(foreign.items())
        raise context.error(line, f"the account is in {quote(code)}, and only {CURRENCY} is read")
    for statement in statements:
        if (code := _currency(statement)) == CURRENCY:
            yield from _read_statement(statement, context)
        else:
            context.warn(
                statement.line, f"the statement is in {quote(code)}, not {CURRENCY}, and is not read"
            )


def _currency(statement: Element) -> str:
    amounts = [currency_of(each) for each in (*statement.at("Bal/Amt"), *statement.at("Ntry/Amt"))]
    implied = CURRENCY if CURRENCY in amounts or not amounts else amounts[0]
    return statement.text_at("Acct/Ccy").upper() or implied


def _read_statement(statement: Element, context: ReaderContext) -> Iterator[Batch]:
    entries, unbooked = list[BankEntry](), list[int]()
    for entry in statement.at("Ntry"):
        with context.row(entry.line):
            if not is_booked(entry):
                unbooked.append(entry.line)
            elif (code := next(map(currency_of, entry.at("Amt")), CURRENCY)) != CURRENCY:
                context.warn(entry.line, f"the entry is in {quote(code)}, not {CURRENCY}, and is not read")
            else:
                entries += read_entry(entry, statement, context)
    warn_of_unbooked(unbooked, context)
    stated = statement.text_at("TxsSummry/TtlNtries/NbOfNtries")
    counts = len(statement.at("Ntry")), len(statement.at("Ntry")) - len(unbooked)
    if stated and stated.lstrip("0") not in (str(each).lstrip("0") for each in counts):
        context.warn(statement.line, f"its summary counts {quote(stated)} entries, but it has {counts[0]}")
    read = BankStatement(
        context.source,
        _FORMS[statement.name],
        account_of(statement, "Acct", "Acct/Svcr"),
        tuple(sorted((each for each in entries if each.cents), key=lambda each: each.at.date())),
        _balance(statement, Kind.OPENING, ("OPBD", "PRCD"), context),
        _balance(statement, Kind.CLOSING, ("CLBD",), context),
    )
    return checked(read, statement.line, context)


def _balance(
    statement: Element, kind: Kind, codes: tuple[str, ...], context: ReaderContext
) -> BankEntry | None:
    """The balances between the pages of one statement are not those of any time."""
    found = (
        each
        for code in codes
        for each in statement.at("Bal")
        if each.text_at("Tp/CdOrPrtry/Cd", "Tp/Cd").upper() == code and each.text_at("Tp/SubTp/Cd") != "INTM"
    )
    if not (balance := next(found, None)):
        return None
    with context.at(balance.line):
        at, booked_on = read_time(balance, "Dt")
        if kind is Kind.CLOSING and not balance.at("Dt/DtTm"):
            at = datetime.combine(booked_on, time.max).replace(microsecond=0)
        return BankEntry(balance.line, kind, at, booked_on, read_signed(balance))
