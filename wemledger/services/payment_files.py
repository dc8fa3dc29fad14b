"""Gives the payment instructions of the steps that pay, and each step's file for the bank."""

from collections.abc import Iterator

from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.receipt_events import ReceiptReturned, ReceiptReversed
from ledger.cash.repaid_amount_events import RepaidAmountRecorded
from ledger.decisions.books import Books, in_words
from ledger.decisions.decision import money
from ledger.errors import RefusedError
from ledger.retractions import Part
from ledger.rules.calendar.periods import Period
from projections.books.payee_accounts import PayeeAccounts
from projections.books.paying_steps import PayingStep, paying_steps
from projections.books.payment_instructions import PaymentInstruction, instructions
from projections.books.payment_warnings import retaken_warnings
from projections.books.postings import operator_funds
from projections.facts.log_view import LogView
from wemledger.exports.exported_file import ExportedFile
from wemledger.exports.money_tables import payments_csv
from wemledger.exports.pain001 import as_pain001

_KINDS = ("csv", "xml")


class PaymentFiles:
    def __init__(self, books: Books, log: LogView, accounts: PayeeAccounts) -> None:
        self._books, self._log, self._accounts = books, log, accounts
        self._steps = paying_steps(books)

    def of_every_step(self) -> list[PaymentInstruction]:
        standing = (step for position, step in self._steps.items() if self._log.stands(position))
        return [each for step in standing for each in instructions(step, self._accounts)]

    def of_step(self, position: int) -> list[PaymentInstruction]:
        return list(instructions(self._step(position), self._accounts))

    def payout_position(self, period: Period, version: int) -> int:
        position = self._books.position_of(
            VersionInvoices.find(self._books, period, version).require_payout()
        )
        assert position is not None
        return position

    def file(self, position: int, kind: str) -> ExportedFile:
        if kind not in _KINDS:
            raise RefusedError(f"a payment file is csv or xml, not {kind!r}")
        step, payments = self._step(position), self.of_step(position)
        problems = [each.problem for each in payments if each.problem]
        warnings = [*self._cautions(step), *problems, *(each.warning for each in payments if each.warning)]
        if kind == "csv":
            return ExportedFile(payments_csv(payments), f"payments-{position}.csv", warnings)
        payer = self._accounts.to_pay_from(step)
        if problems := list(dict.fromkeys(filter(None, [payer.problem, *problems]))):
            heading = f"position {position} has no pain.001 file, because it must hold every payment:"
            advice = "Record what is lacking with `wemledger ingest`, or pay from the CSV."
            raise RefusedError("\n".join([heading, *(f"  {each}" for each in problems), advice]))
        recorded_at = self._log.index.entries_at([position])[0].recorded_at
        warnings += {payer.warning} - {"", *warnings}
        return ExportedFile(as_pain001(payments, payer, recorded_at), f"payments-{position}.xml", warnings)

    def _step(self, position: int) -> PayingStep:
        if not 0 < position <= self._log.position:
            raise RefusedError(f"there is no position {position}: the log ends at {self._log.position}")
        if position not in self._steps:
            entry = next((entry for each, entry in self._books.entries if each == position), None)
            what = f" ({in_words(entry)})" if entry else ""
            own = _own_money(sum(operator_funds(entry).values()) if entry else 0)
            advice = own or "`wemledger payments` lists the steps that do"
            raise RefusedError(f"position {position}{what} pays nobody: {advice}")
        if retraction := self._log.retracted.get(Part(position)):
            raise RefusedError(f"position {position} was retracted at {retraction}, so nothing is to be paid")
        return self._steps[position]

    def _cautions(self, step: PayingStep) -> Iterator[str]:
        decision = step.decision
        if self._log.position < self._log.reader.position:
            yield f"this is as at position {self._log.position}, and may since have changed: do not send it"
        yield from retaken_warnings(step)
        if own := _own_money(sum(operator_funds(decision).values())):
            yield own
        if isinstance(decision, RepaidAmountRecorded):
            yield f"a Repaid Amount may be due to a liquidator, and not to {decision.participant}'s account"
        if isinstance(decision, ReceiptReturned):
            if self._books.latest(decision.stream, ReceiptReversed):
                yield f"the bank has since reversed receipt {decision.receipt}: do not send this file"
            payer = self._books.receipts[decision.receipt].participant
            for payee in sorted(step.cents_by_payee.keys() - {payer, ""}):
                yield f"receipt {decision.receipt} was moved to {payee}'s debt, so it is returned to {payee}"


def _own_money(cents: int) -> str:
    if not cents:
        return ""
    way = "into" if cents > 0 else "out of"
    return f"the operator moves {money(abs(cents))} of its own money {way} the settlement account, in no file"
