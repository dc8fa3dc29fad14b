"""The API's views of the money: debts, deadlines, the journal and the weekly summary."""

from dataclasses import dataclass
from datetime import datetime, time

from ledger.errors import RefusedError
from ledger.rules.catalogue.spelling import find_name, suggest
from projections.books.deadlines import Deadline, deadlines
from projections.books.debts_and_security import DebtStatus, debt_status
from projections.books.journal import AccountBalance, JournalLine, journal, trial_balance
from projections.books.market_summary import SummaryLine, market_summary
from projections.books.postings import participant_account
from projections.frames.results import Rows
from wemledger.api.arguments import AsAt, DayLike, TimeLike, as_code, as_period, as_position_or_time, as_time
from wemledger.services.open_ledger import OpenLedger


def _until(at: TimeLike | None) -> datetime | None:
    return None if at is None else as_time(at, time.max)


@dataclass(frozen=True)
class MoneyViews:
    """Read-only reports of the money.

    `at` is a business time, and a date alone means the end of that day. Without it, a report covers
    everything that is recorded. With `as_at`, a position or a recorded time, it is the report of that moment.
    """

    _ledger: OpenLedger

    def debts(
        self, participant: str | None = None, *, at: TimeLike | None = None, as_at: AsAt | None = None
    ) -> Rows[DebtStatus]:
        """List what participants owe, with late interest. Without `at`, interest runs up to today."""
        code = participant and as_code(participant)
        with self._ledger.open_books(_until(at), as_at=as_position_or_time(as_at)) as context:
            debts = context.books.debts.values()
            return Rows(
                (debt_status(context, debt) for debt in debts if not code or debt.participant == code),
                DebtStatus,
            )

    def deadlines(self, *, at: TimeLike | None = None, as_at: AsAt | None = None) -> Rows[Deadline]:
        """List the payments and steps that are due or overdue, earliest first."""
        with self._ledger.open_books(_until(at), as_at=as_position_or_time(as_at)) as context:
            return Rows(deadlines(context), Deadline)

    def journal(
        self, account: str | None = None, *, at: TimeLike | None = None, as_at: AsAt | None = None
    ) -> Rows[JournalLine]:
        """List the journal's lines, or those of one account, given by name or by a participant's code."""
        with self._ledger.open_books(_until(at), as_at=as_position_or_time(as_at)) as context:
            lines = tuple(journal(context.books))
        if account is None:
            return Rows(lines, JournalLine)
        names = {line.account for line in lines}
        if not (name := find_name(account, names) or find_name(participant_account(account.strip()), names)):
            raise RefusedError(f"the journal has no account {account!r}{suggest(account, names)}")
        return Rows((line for line in lines if line.account == name), JournalLine)

    def trial_balance(self, *, at: TimeLike | None = None, as_at: AsAt | None = None) -> Rows[AccountBalance]:
        """List the balance of each account in the journal."""
        with self._ledger.open_books(_until(at), as_at=as_position_or_time(as_at)) as context:
            return Rows(trial_balance(context.books), AccountBalance)

    def summary(
        self, week: DayLike | None = None, *, at: TimeLike | None = None, as_at: AsAt | None = None
    ) -> Rows[SummaryLine]:
        """List income and outgoings (9.18.13), for one week or for those of the last 24 months."""
        until, first_day = _until(at), None if week is None else as_period(week).first_day
        with self._ledger.open_books(until, as_at=as_position_or_time(as_at)) as context:
            return Rows(market_summary(context, first_day, until and until.date()), SummaryLine)
