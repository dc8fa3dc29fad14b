"""Records a bank's statement, with the receipts and reversals that it brings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ledger.cash import receipts
from ledger.cash.bank.intake import Intake
from ledger.cash.bank.reversals import days_around
from ledger.cash.bank.taking_in import take_in
from ledger.cash.bank.wording import digits_of, is_account_number, is_same_account
from ledger.cash.receipt_doubts import doubts
from ledger.decisions.books import Books
from ledger.decisions.decision import clock, money
from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind
from ledger.documents.batches import Batch, receipt_batch
from ledger.errors import InputError, locate
from ledger.event import Authorship
from ledger.gaps import name_some
from ledger.rules.catalogue.variables import AEMO
from projections.books.bank_statements import bank_balances, bank_statements
from projections.books.parties import Party, PartyHistory
from projections.books.payee_accounts import PayeeAccounts
from projections.books.payers import Payers, operator_accounts, recorded_accounts
from projections.books.paying_steps import paying_steps
from projections.books.payment_instructions import instructions
from projections.books.suggestions import Suggester
from projections.facts.log_view import LogView
from wemledger.services.clock import now
from wemledger.services.decide import record_consequences, record_decision
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.receive import needs_attention, record_reversal, with_places


def is_statement(batch: Batch) -> bool:
    return batch.event_type is BankStatementRecorded


def without_other_accounts(log: LogView, batches: Sequence[Batch], warnings: list[str]) -> Sequence[Batch]:
    """A bank can put all of a customer's accounts in one file, and only the operator's own holds receipts."""
    own, kept, others = operator_accounts(PartyHistory.of(log)), [], []
    for batch in batches:
        account = BankStatement.of(batch.fields).account if is_statement(batch) else ""
        if (
            own
            and is_account_number(account)
            and not any(is_same_account(account, e.bsb, e.account_number) for e in own)
        ):
            cause = f"the account ending in {digits_of(account)[-3:]} is not the one recorded for {AEMO}"
            others.append(InputError(batch.fields["source"], None, f"{cause}, so its statement is not read"))
        else:
            kept.append(batch)
    if not kept:
        raise others[0]
    warnings += map(str, others)
    return kept


def record_statements(
    ledger: OpenLedger, digest: str, read: Sequence[Batch], authorship: Authorship, warnings: list[str]
) -> list[int]:
    """Within `ledger.writing`. Gives the positions of the statements and of their receipts."""
    recorded = [_record(ledger, digest, each, authorship, warnings) for each in read]
    # Only once all are in, since a file can list its days in any order.
    closed = {positions[0]: statement for positions, statement in recorded}
    warnings += _balance_notes(ledger.decision_context(now()).books, closed)
    return [position for positions, _ in recorded for position in positions]


def _record(
    ledger: OpenLedger, digest: str, read: Batch, authorship: Authorship, warnings: list[str]
) -> tuple[Sequence[int], BankStatement]:
    log, context = ledger.log_view().from_events(), ledger.decision_context(now())
    statement, parties = BankStatement.of(read.fields), PartyHistory.of(log)
    payers = Payers(parties, (code for _, code in context.books.debts))
    accounts = recorded_accounts(parties)
    statement = statement.with_entries(
        [replace(e, payer_code=payers.sole(e), ids=_true_ids(e, accounts)) for e in statement.entries]
    )
    others = list(bank_statements(log, days_around(statement)).values())
    intake = take_in(context, statement, others, list(_own_payments(log, context.books, statement)))
    fresh = [receipt for name, (receipt, _) in intake.receipts.items() if name not in context.books.receipts]
    statement = statement.with_entries(intake.entries)
    batches = [
        _from_same_message(each, read) for each in (statement.as_batch(), *_receipts(intake, statement))
    ]
    positions = ledger.store.append(ledger.store.document(digest).record(batches, authorship))
    _record_steps(ledger, intake, authorship)
    context = record_consequences(ledger, now(), authorship, warnings)
    suggester = Suggester(context, [statement], parties)
    for name, note in doubts(fresh, (), now().date()):
        intake.notes[intake.receipts[name][1]].append(note)
    for receipt, notes in zip(fresh, needs_attention(context, fresh, intake.held).values(), strict=True):
        if notes and (likely := suggester.for_receipt(receipt)):
            notes[-1] += f". It may be for {likely[0]}"
        intake.notes[intake.receipts[receipt.receipt][1]] += notes
    warnings += with_places(statement.source, intake.notes)
    if repeated := intake.repeated:
        warnings.append(
            f"{statement.source}: receipt(s) {name_some(repeated)} are already recorded, and count once"
        )
    if not operator_accounts(parties) and not all(map(statement.may_share_account, others)):
        warnings.append(
            f"{statement.source}: it is of another account than an earlier statement, and both count. "
            f"Record the bank account of {AEMO}, so that only that one is read"
        )
    return positions, statement


def _true_ids(entry: BankEntry, accounts: Sequence[Party]) -> tuple[str, ...]:
    """Some banks put an account's number where an id belongs, and a receipt must not be named by that."""

    def is_account(id: str) -> bool:
        given = digits_of(id)
        suspects = (each for each in accounts if each.account_number.lstrip("0") in given)
        return any(is_same_account(given, each.bsb, each.account_number) for each in suspects)

    return tuple(each for each in entry.ids if not is_account(each))


def _own_payments(log: LogView, books: Books, statement: BankStatement) -> Iterator[BankEntry]:
    """As the bank was told to make them. One whose step is retracted may have been sent all the same."""
    (first, last), accounts = days_around(statement), PayeeAccounts(log, now().date())
    for step in (each for each in paying_steps(books).values() if first <= each.decision.at.date() <= last):
        for each in instructions(step, accounts):
            debit = BankEntry(0, Kind.PAYMENT, step.decision.at, each.pay_on, -int(100 * each.amount))
            yield replace(debit, text=each.remittance, end_to_end=each.end_to_end_id)


def _receipts(intake: Intake, statement: BankStatement) -> Iterator[Batch]:
    """With those already recorded, so that they stand if the file that first gave them is retracted."""
    rows = [
        (*vars(receipt).values(), intake.reversed.get(name), line)
        for name, (receipt, line) in intake.receipts.items()
    ]
    if rows:
        yield receipt_batch(statement.source, pl.DataFrame(rows, payloads.RECEIPTS, orient="row"))


def _from_same_message(batch: Batch, read: Batch) -> Batch:
    if not (partition := read.fields.get("partition")):
        return batch
    table = batch.table.join(read.table.select(payloads.ORIGIN.names()).head(1), how="cross")
    return batch.with_fields(payload=payloads.encode(table), partition=partition)


def _record_steps(ledger: OpenLedger, intake: Intake, authorship: Authorship) -> None:
    for name, (debt, participant), cents in intake.matches:
        receipt, line = intake.receipts[name]
        context = ledger.decision_context(receipt.at)
        matched = receipts.match(context, name, debt, participant, whole=False, cents=cents)
        record_decision(ledger, context, matched, authorship)
        intake.notes[line].append(f"{matched.summary}, whose reference this file gives")
    for name, at in (intake.reversed | intake.awaited).items():
        receipt, line = intake.receipts[name]
        intake.notes[line] += record_reversal(ledger, name, max(at, receipt.at), authorship)


def _balance_notes(books: Books, statements: dict[int, BankStatement]) -> Iterator[str]:
    for each in bank_balances(books, statements.items()):
        if each.difference and (closing := statements[each.position].closing):
            stated, posted, gap = (
                money(int(100 * n)) for n in (each.statement, each.journal, abs(each.difference))
            )
            yield (
                f"{locate(each.source, closing.line)}: the closing balance at {clock(each.at)} is "
                f"{stated}, but the journal's bank is {posted}: the bank has {gap} "
                f"{'more' if each.difference > 0 else 'less'}"
            )
