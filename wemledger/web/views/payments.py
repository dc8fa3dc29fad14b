"""What the bank is told to pay. Only an operator gets its files, since they hold every payee's account."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ledger.errors import RefusedError
from projections.books.parties import HIDDEN
from wemledger import ExportedFile, PaymentInstruction, Step
from wemledger.services.tokens import AUDITOR
from wemledger.web.views.access import Access


@dataclass(frozen=True)
class PaymentRun:
    """One step's payments. A participant has only its own, and nothing about the file."""

    position: int
    payments: tuple[PaymentInstruction, ...]
    # To be read before its file is sent.
    warnings: tuple[str, ...] = ()
    # Why it has no pain.001 file, if it has none.
    refusal: str = ""


class PaymentView(Access):
    def payments(self, position: int | None = None, as_at: str | None = None) -> list[PaymentInstruction]:
        listed = self._ledger.accounts.payments(position, as_at=as_at, seen_by=self.only)
        if self.token.role == AUDITOR:
            return [replace(each, account_number=each.account_number and HIDDEN) for each in listed]
        return list(listed)

    def payment_run(self, position: int) -> PaymentRun:
        run, write = PaymentRun(position, tuple(self.payments(position))), self._ledger.accounts.payment_file
        if self.only:
            return run
        try:
            return replace(run, warnings=write(position, "xml").warnings)
        except RefusedError as refusal:
            unsaid = (each for each in write(position, "csv").warnings if each not in str(refusal))
            return replace(run, warnings=tuple(unsaid), refusal=str(refusal))

    def payment_runs(self, steps: Iterable[Step]) -> dict[int, PaymentRun]:
        """By position, those that have a payment to show."""
        runs = (self.payment_run(each.position) for each in steps if each.pays)
        return {each.position: each for each in runs if each.payments}

    def payment_file(self, position: int, kind: str) -> ExportedFile:
        self.require_operator()
        return self._ledger.accounts.payment_file(position, kind)
