"""Reads a bank's file without a ledger."""

from consumers.context import ReaderContext
from consumers.formats.documents import read_document
from ledger.documents.bank_statements import BankStatement


def statements(content):
    data = content if isinstance(content, bytes) else content.encode()
    return [BankStatement.of(each.fields) for each in read_document(data, ReaderContext("in.csv"))]


def entries(content):
    return [entry for each in statements(content) for entry in each.entries]
