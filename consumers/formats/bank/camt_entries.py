"""One entry of an ISO 20022 statement, as the payments that it books."""

from collections import Counter
from dataclasses import replace

from consumers.context import BadValue, ReaderContext
from consumers.formats.bank.camt_values import account_of, first_amount, read_sign, read_signed, read_time
from consumers.formats.bank.statements import read_id, read_words
from consumers.text.xml_tree import Element
from ledger.cash.bank.wording import bare, is_row_number, references_in, speaks_of_reversal
from ledger.decisions.decision import money
from ledger.documents.bank_statements import BankEntry, Kind

_BANK_IDS = ("AcctSvcrRef", "UETR", "TxId", "ClrSysRef")
# The sub-families of a bank transaction code that mean a return, a cancellation or an unpaid item.
_RETURN_CODES = frozenset(["RRTN", "RPCR", "ARET", "AREV", "UPDD", "UPCQ", "PRDD", "RCDD", "CQRV"])
# These count as text only where they hold a reference.
_OTHER_TEXTS = ("Refs/InstrId", "Refs/TxId", "Refs/PmtInfId", "Refs/Prtry/Ref", "RltdRmtInf/RmtId")
# Anything shorter is a row number.
_SHORTEST_ENTRY_REFERENCE = 6


def is_booked(entry: Element) -> bool:
    if not (status := entry.text_at("Sts/Cd", "Sts/Prtry", "Sts")):
        raise BadValue("the entry has no Sts, so it may not be booked")
    return status.upper() in ("BOOK", "BOOKED")


def read_entry(entry: Element, statement: Element, context: ReaderContext) -> list[BankEntry]:
    cents, details = read_signed(entry), entry.at("NtryDtls/TxDtls") or entry.at("TxDtls")
    at, booked_on = read_time(entry, "BookgDt", "ValDt")
    whole = BankEntry(entry.line, Kind.PAYMENT, at, booked_on, cents)
    own_id = read_id(entry.text_at("AcctSvcrRef"))
    amounts = [_amount_of(each, 1 if cents > 0 else -1) for each in details] if len(details) > 1 else []
    if not amounts or None in amounts or sum(filter(None, amounts)) != cents:
        if amounts and cents > 0:
            context.warn(
                entry.line,
                f"the amounts of the entry's {len(details)} payments are missing, or do not add up to its "
                f"{money(cents)}, so it is read as one credit",
            )
        ids = [f"AcctSvcrRef:{own_id}"] * bool(own_id) + (_ids(details[0]) if len(details) == 1 else [])
        number = read_id(entry.text_at("NtryRef"))
        is_counted = statement.name != "ntfctn" and is_row_number(number)
        if not ids and len(number) >= _SHORTEST_ENTRY_REFERENCE and not is_counted:
            ids = [f"NtryRef:{number}"]
        return [_described(replace(whole, ids=tuple(dict.fromkeys(ids))), entry, details)]
    batch = own_id or f"{read_id(statement.text_at('Id'))} {at.date()} {cents}"
    uses = Counter(each for detail in details for each in _ids(detail))
    parts = []
    for place, (detail, amount) in enumerate(zip(details, amounts, strict=True), 1):
        ids = [each for each in _ids(detail) if uses[each] == 1] or [f"Part:{own_id}/{place}"] * bool(own_id)
        part = replace(whole, line=detail.line, cents=amount or 0, ids=tuple(ids), batch=batch)
        parts.append(_described(part, entry, [detail]))
    return parts


def _amount_of(detail: Element, sign: int) -> int | None:
    others = (f"AmtDtls/{each}/Amt" for each in ("TxAmt", "CntrValAmt", "InstdAmt"))
    cents = first_amount(detail, "Amt", *others)
    return None if cents is None else cents * read_sign(detail, sign)


def _ids(detail: Element) -> list[str]:
    return [f"{name}:{value}" for name in _BANK_IDS if (value := read_id(detail.text_at(f"Refs/{name}")))]


def _described(payment: BankEntry, entry: Element, details: list[Element]) -> BankEntry:
    added = entry.text_at("AddtlNtryInf")
    # What is said of a whole batch may quote the references of its other payments.
    text = _text([*(each for detail in details for each in _phrases(detail)), added * (not payment.batch)])
    stated = [each for detail in details for each in _stated(detail)]
    payment = replace(
        payment,
        kind=_kind(entry, details, added if payment.cents > 0 else f"{added} {text}"),
        text=text or read_words(added * (not references_in(added))),
        stated_references=tuple(reference for reference, _ in stated),
        stated_cents=tuple(cents for _, cents in stated),
    )
    if len(details) != 1:
        return payment
    # In a reversal the parties keep their roles, so a payment of ours comes back from its creditor.
    (detail,), role = details, "Cdtr" if payment.cents > 0 and payment.kind == Kind.REVERSAL else "Dbtr"
    names = (f"RltdPties/{who}/{name}" for who in (role, f"Ultmt{role}") for name in ("Nm", "Pty/Nm"))
    is_named = payment.cents > 0 or entry.text_at("RvslInd").lower() in ("true", "1")
    return replace(
        payment,
        payer=read_words(detail.text_at(*names)) * is_named,
        payer_account=account_of(detail, f"RltdPties/{role}Acct", f"RltdAgts/{role}Agt") * is_named,
        end_to_end=read_id(detail.text_at("Refs/EndToEndId")),
    )


def _phrases(detail: Element) -> list[str]:
    return [
        " ".join(each.text for each in detail.at("RmtInf/Ustrd")),
        *map(_structured_text, detail.at("RmtInf/Strd")),
        read_id(detail.text_at("Refs/EndToEndId")) and detail.text_at("Refs/EndToEndId"),
        *(each.text for path in ("AddtlTxInf", "RtrInf/AddtlInf") for each in detail.at(path)),
        *(each.text for path in _OTHER_TEXTS for each in detail.at(path) if references_in(each.text)),
    ]


def _structured_text(block: Element) -> str:
    paths = ("CdtrRefInf/Ref", "CdtrRefInf/CdtrRef", "RfrdDocInf/Nb", "AddtlRmtInf")
    return " ".join(each.text for path in paths for each in block.at(path))


def _text(phrases: list[str]) -> str:
    """Banks repeat the payer's words in several fields."""
    kept: list[str] = []
    for phrase in map(read_words, phrases):
        if not any(bare(phrase) in bare(each) for each in kept) and phrase:
            kept.append(phrase)
            read_words(*kept)
    return " ".join(kept)


def _stated(detail: Element) -> list[tuple[str, int]]:
    stated = []
    for block in detail.at("RmtInf/Strd"):
        references = references_in(read_words(_structured_text(block)))
        cents = first_amount(block, "RfrdDocAmt/RmtdAmt", "RfrdDocAmt/DuePyblAmt")
        # From version 12, each amount has a type in place of a name.
        typed = block.at("RfrdDocAmt/RmtAmtAndTp")
        for remitted in (each for each in typed if len(typed) == 1 or each.text_at("Tp/Cd") == "REMI"):
            cents = first_amount(remitted, "Amt")
        if cents and len(references) <= 1:
            stated.append((references[0] if references else "", cents))
    return stated


def _kind(entry: Element, details: list[Element], words: str) -> Kind:
    own = details if len(details) == 1 else []
    codes = {each.text_at("BkTxCd/Domn/Fmly/SubFmlyCd").upper() for each in (entry, *own)}
    is_marked = entry.text_at("RvslInd").lower() in ("true", "1")
    if is_marked or codes & _RETURN_CODES or any(each.at("RtrInf") for each in own):
        return Kind.REVERSAL
    return Kind.WORDED_REVERSAL if speaks_of_reversal(words) else Kind.PAYMENT
