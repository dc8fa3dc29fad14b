"""Which column of a bank's table is which: by its title, or with no header by what it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from consumers.context import BadValue
from consumers.text.headers import header_key
from consumers.text.tables import Row
from consumers.text.times import read_moment

# Where a table has several titles of one kind, the first here is used. All of its texts are.
_TITLES = {
    "date": "date datetime bookingdate bookeddate postdate posteddate postingdate dateposted processdate "
    "processeddate dateprocessed transactiondate trandate transdate txndate transactiondatetime entrydate "
    "entereddate dateentered effectivedate valuedate settleddate paymentdate statementdate",
    "time": "time transactiontime",
    "amount": "amount transactionamount tranamount txnamount amt netamount value total",
    "credit": "credit credits creditamount amountcredit creditamt deposit deposits depositamount "
    "depositamt moneyin paidin receipts amountin cr cramount",
    "debit": "debit debits debitamount amountdebit debitamt withdrawal withdrawals withdrawalamount "
    "withdrawalamt moneyout paidout payments amountout dr dramount",
    "side": "drcr crdr debitcredit creditdebit dc cd drcrindicator crdrindicator debitcreditindicator "
    "creditdebitindicator indicator direction sign",
    "type": "type transactiontype trantype txntype",
    "balance": "balance runningbalance accountbalance ledgerbalance bal",
    "day_balance": "closingbalance closingbal",
    "status": "status transactionstatus",
    "id": "transactionid tranid txnid bankreference bankref bankreferencenumber receiptnumber",
    "payer": "payer payername remitter remittername sender sendername counterparty name payee from",
    "payer_account": "payeraccount payeraccountnumber remitteraccount fromaccount counterpartyaccount",
    "payer_bsb": "payerbsb remitterbsb frombsb",
    "account": "accountnumber accountno bankaccount account",
    "bsb": "bsb bsbnumber",
    "currency": "currency ccy currencycode",
}
_TEXT = re.compile(
    r"(transaction|tran|txn|original|long|payment|customer|your|payer|lodgement|additional|statement|full)?"
    r"(description|desc|narrative|narration|details?|particulars|memo|reference|ref|text|message|notes?"
    r"|remarks?|information|info|comments?|remittance(information|info|details)?)(no|number|line)?\d?|transaction|endtoendid"
)
# The ledger's own tables have amounts and dates too.
_NOT_A_BANKS = frozenset(["participant", "variable", "position", "event", "journal", "accountcode"])
_MONEY = re.compile(r"[-+\u2212($ ]{0,4}(AUD ?)?\d[\d,.' ]{0,20}[-)]? ?(CR|DR)?", re.IGNORECASE)
# A number of an account or a cheque.
_SERIAL = re.compile(r"0\d+|\d{9,}|[\d ]+ [\d ]+")


@dataclass(frozen=True)
class Columns:
    places: dict[str, int]
    texts: tuple[int, ...]

    def cell(self, cells: Sequence[str], name: str) -> str:
        place = self.places.get(name, len(cells))
        return cells[place].strip() if place < len(cells) else ""

    def with_sides_swapped(self) -> "Columns":
        return replace(
            self, places=self.places | {"debit": self.places["credit"], "credit": self.places["debit"]}
        )


def titled_columns(header: Sequence[str]) -> Columns | None:
    keys = [re.sub(r"(?<=.)(in)?aud$|(?<=.)awst$", "", header_key(each)) for each in header]
    places = {}
    for name, titles in _TITLES.items():
        if found := next((each for each in titles.split() if each in keys), None):
            places[name] = keys.index(found)
    texts = tuple(place for place, key in enumerate(keys) if _TEXT.fullmatch(key))
    if "side" in places and places.keys().isdisjoint(["amount", "credit"]):
        # "Debit/Credit" can head the amounts themselves.
        places["amount"] = places.pop("side")
    has_money = "amount" in places or "credit" in places
    is_whole = "date" in places and has_money and (texts or "payer" in places)
    return Columns(places, texts) if is_whole and _NOT_A_BANKS.isdisjoint(keys) else None


def is_date(text: str) -> bool:
    try:
        read_moment(text)
    except BadValue:
        return False
    return True


def looks_like_entry(cells: Sequence[str]) -> bool:
    """A date first, then an amount and some words in either order."""
    first, *rest = [each.strip() for each in cells] or [""]
    has_words = any(re.search(r"[^\W\d]{2}", each) and not _MONEY.fullmatch(each) for each in rest)
    return has_words and any(map(_MONEY.fullmatch, rest)) and len(first) > 5 and is_date(first)


def untitled_columns(rows: Sequence[Row]) -> Columns:
    """Banks that write no header put the amount, or the debit and the credit, before any balance."""
    entries = [[each.strip() for each in cells] for _, cells in rows if looks_like_entry(cells)]
    figures, texts = [], []
    for place in range(1, max(map(len, entries), default=0)):
        filled = [cells[place] for cells in entries if place < len(cells) and cells[place]]
        numbers = [each for each in filled if _MONEY.fullmatch(each)]
        if 2 * len(numbers) > len(filled) and not any(map(_SERIAL.fullmatch, numbers)):
            figures.append(place)
        elif len(numbers) < len(filled) and not all(map(is_date, filled)):
            texts.append(place)

    def has(cells: list[str], place: int) -> bool:
        return place < len(cells) and bool(re.search("[1-9]", cells[place]))

    is_split = len(figures) > 1 and figures[1] == figures[0] + 1
    if is_split and not any(has(cells, figures[0]) and has(cells, figures[1]) for cells in entries):
        names = ["debit", "credit", "balance"]
    else:
        names = ["amount", "balance"]
    # An empty column beside the amount may be the other side's, so the amounts could be debits or credits.
    beside = {figures[0] - 1, figures[0] + 1} - {0, *figures, *texts} if figures else set()
    is_one_side = any(all(place < len(each) and not each[place] for each in entries) for place in beside)
    if is_one_side and names[0] == "amount" and texts and texts[0] < figures[0]:
        figures, names = sorted({*figures, min(beside)}), ["debit", "credit", "balance"]
    if not figures or not texts or len(figures) > len(names):
        raise BadValue(
            "it has no header, and its columns cannot be told apart: add one, like Date,Amount,Description"
        )
    return Columns({"date": 0, **dict(zip(names, figures, strict=False))}, tuple(texts))
