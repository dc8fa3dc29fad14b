"""The API's views of the money: debts, deadlines, payments, the journal and the weekly summary."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from consumers.text.files import NamedBytes
from ledger.decisions.context import DecisionContext
from ledger.errors import RefusedError
from ledger.rules.catalogue.spelling import find_name, suggest
from projections.books.deadlines import Deadline, deadlines
from projections.books.debts_and_security import DebtStatus, debt_status
from projections.books.journal import AccountBalance, JournalLine, JournalRange, journal, trial_balance
from projections.books.market_summary import SummaryLine, market_summary
from projections.books.payee_accounts import PayeeAccounts
from projections.books.payment_instructions import PaymentInstruction
from projections.books.postings import participant_account
from projections.facts.log_view import LogView
from projections.frames.results import Rows
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    PathName,
    TimeLike,
    as_code,
    as_optional_day,
    as_period,
    as_position_or_time,
    as_time,
    as_version,
)
from wemledger.exports.exported_file import ExportedFile
from wemledger.services.export_journal import export_journal
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.payment_files import PaymentFiles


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

    def payments(
        self,
        position: int | None = None,
        *,
        week: DayLike | None = None,
        version: int | None = None,
        as_at: AsAt | None = None,
        seen_by: str | None = None,
    ) -> Rows[PaymentInstruction]:
        """List the payment instructions of one step, of a version's payout, or of every step that stands.

        `seen_by` leaves only that participant's own. A step that does not pay it then gives no rows.
        """
        if (week is None) != (version is None) or not (week is None or position is None):
            raise RefusedError("name a step by its position, or a payout by both its week and its version")
        with self._payment_files(as_at) as files:
            if week is not None and version is not None:
                position = files.payout_position(as_period(week), as_version(version))
            if seen_by is None:
                listed = files.of_every_step() if position is None else files.of_step(position)
            else:
                code = as_code(seen_by)
                listed = [
                    e
                    for e in files.of_every_step()
                    if e.participant == code and position in (None, e.position)
                ]
        return Rows(listed, PaymentInstruction)

    def payment_file(self, position: int, kind: str, *, as_at: AsAt | None = None) -> ExportedFile:
        """A step's file for the bank: `csv`, or `xml` for ISO 20022 pain.001. It is for the operator."""
        with self._payment_files(as_at) as files:
            return files.file(position, kind.lower())

    @contextmanager
    def _payment_files(self, as_at: AsAt | None) -> Iterator[PaymentFiles]:
        with self._whole_books(as_at) as (log, context):
            yield PaymentFiles(context.books, log, PayeeAccounts(log, context.at.date()))

    @contextmanager
    def _whole_books(self, as_at: AsAt | None) -> Iterator[tuple[LogView, DecisionContext]]:
        log = self._ledger.log_view(moment := as_position_or_time(as_at))
        with self._ledger.open_books(log=log, as_at=moment) as context:
            yield log, context

    def _range(self, first_day: DayLike | None, last_day: DayLike | None, after: AsAt | None) -> JournalRange:
        position = 0 if after is None else self._ledger.log_view(as_position_or_time(after)).position
        return JournalRange(as_optional_day(first_day), as_optional_day(last_day), position)

    def journal_file(
        self,
        *,
        first_day: DayLike | None = None,
        last_day: DayLike | None = None,
        mapping: PathName | NamedBytes | None = None,
        after: AsAt | None = None,
        as_at: AsAt | None = None,
    ) -> ExportedFile:
        """The journal's entries of some business days as CSV, with the user's own account for each line.

        `mapping` is a table with the columns `account` and `maps_to`. `after` keeps only what was recorded
        after a position or a time, which finds entries that came too late for an earlier export.
        """
        wanted = self._range(first_day, last_day, after)
        file = mapping if mapping is None or isinstance(mapping, NamedBytes) else Path(mapping)
        with self._whole_books(as_at) as (log, context):
            return export_journal(context.books, log.position, wanted, file)

    def journal(
        self,
        account: str | None = None,
        *,
        at: TimeLike | None = None,
        as_at: AsAt | None = None,
        first_day: DayLike | None = None,
        last_day: DayLike | None = None,
        after: AsAt | None = None,
    ) -> Rows[JournalLine]:
        """List the journal's lines, or those of one account, given by name or by a participant's code.

        The days and `after` choose lines as in `journal_file`. A balance also counts the lines left out.
        """
        wanted = self._range(first_day, last_day, after)
        with self._ledger.open_books(_until(at), as_at=as_position_or_time(as_at)) as context:
            lines = tuple(journal(context.books))
        if account is None:
            return Rows(filter(wanted.holds, lines), JournalLine)
        names = {line.account for line in lines}
        if not (name := find_name(account, names) or find_name(participant_account(account.strip()), names)):
            raise RefusedError(f"the journal has no account {account!r}{suggest(account, names)}")
        return Rows((line for line in lines if line.account == name and wanted.holds(line)), JournalLine)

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
