"""The journal, which names every participant, and so is for operators and auditors."""

from wemledger import AccountBalance, ExportedFile, JournalLine, NamedBytes
from wemledger.web.views.access import Access


class JournalView(Access):
    def journal(
        self, account: str | None, first: str | None, last: str | None, as_at: str | None = None
    ) -> list[JournalLine]:
        self.require_staff()
        return list(
            self._ledger.accounts.journal(
                account or None, first_day=first or None, last_day=last or None, as_at=as_at
            )
        )

    def trial_balance(self, at: str | None = None, as_at: str | None = None) -> list[AccountBalance]:
        self.require_staff()
        return list(self._ledger.accounts.trial_balance(at=at or None, as_at=as_at))

    def journal_file(
        self, first: str | None, last: str | None, mapping: NamedBytes | None = None
    ) -> ExportedFile:
        self.require_staff()
        return self._ledger.accounts.journal_file(
            first_day=first or None, last_day=last or None, mapping=mapping
        )
