"""The calls that say why a figure is what it is. `Ledger` has them all."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path

from consumers.text.files import NamedBytes
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from projections.audit.evidence import verify_pack, write_pack
from projections.audit.verification import Verification
from projections.books.parties import Party, parties_on, parties_seen_by
from projections.explain.attribution import Diff, diff
from projections.explain.explanation import explain
from projections.explain.explanation_nodes import Explanation
from projections.explain.former_owners import check_nothing_gained
from projections.explain.history import Revision
from projections.explain.reconciliation import Reconciliation
from projections.facts.log_view import LogView
from projections.frames.results import Rows
from projections.settlement.replay import replay_of
from projections.settlement.statements import void_note
from projections.settlement.uplift import Uplift, uplift_payments
from wemledger.api import arguments
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    Dollars,
    Files,
    PathName,
    TimeLike,
    as_code,
    as_period,
    as_version,
)
from wemledger.exports.saving import saving
from wemledger.services.clock import now
from wemledger.services.download import VersionFiles
from wemledger.services.look_up import locate, revisions_of
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest
from wemledger.services.reconcile import reconcile, reconcile_from_statement


def _is_day(name: Path) -> bool:
    return bool(re.fullmatch(r"\d[\d/.-]+", str(name))) and not name.exists()


def _week_and_files(
    given: date | Files | Iterable[date | PathName | NamedBytes],
) -> tuple[Period | None, list[Path | NamedBytes]]:
    """A name that looks like a day is a week, unless there is such a file."""
    weeks, files = list[Period](), list[Path | NamedBytes]()
    for each in [given] if isinstance(given, date | str | PathLike | NamedBytes) else given:
        if isinstance(each, date) or (not isinstance(each, NamedBytes) and _is_day(Path(each))):
            weeks.append(as_period(str(each)))
        else:
            files += arguments.as_files(each)
    if len(weeks) > 1:
        raise RefusedError("name one week, or give only files, which may be of several")
    return next(iter(weeks), None), files


class ExplanationCalls:
    _opened: OpenLedger

    def _log_as_at(self, as_at: AsAt | None = None) -> LogView:
        return self._opened.log_view(arguments.as_position_or_time(as_at))

    def explain(
        self,
        variable: str,
        scope: str,
        period: TimeLike,
        version: int | None = None,
        *,
        week: DayLike | None = None,
        depth: int | None = None,
        terms: int | None = 5,
        seen_by: str | None = None,
    ) -> Explanation:
        """A value of the draft or of a version, as a tree.

        `seen_by` keeps to what one participant may know.
        """
        if (depth is not None and depth < 0) or (terms is not None and terms < 1):
            raise RefusedError("the depth must be zero or more, and the terms one or more")
        settled, *cell = locate(variable, scope, period, None if week is None else as_period(week))
        number, log, retracted_by = arguments.as_draft_or_version(version), self._opened.log_view(), None
        if number is not None:
            log, retracted_by = log.showing(settled, number)
        replay = replay_of(log, settled, number)
        if seen_by and number is None:
            check_nothing_gained(replay, as_code(seen_by))
        tree = explain(replay, *cell, depth=depth, terms=terms, viewer=seen_by and as_code(seen_by))
        replay.store_sums(is_lasting=number is not None)
        if retracted_by:
            return replace(tree, meaning=f"{tree.meaning} (this version is {void_note(retracted_by)})")
        return tree

    def diff(
        self,
        week: DayLike,
        before: int | str | None,
        after: int | str | None = None,
        *,
        seen_by: str | None = None,
    ) -> Diff:
        """The change from one version to another. None or "draft" is the draft."""
        versions = arguments.as_draft_or_version(before), arguments.as_draft_or_version(after)
        return diff(self._opened.log_view(), as_period(week), *versions, seen_by and as_code(seen_by))

    def history(
        self, variable: str, scope: str, period: TimeLike, *, seen_by: str | None = None
    ) -> Rows[Revision]:
        """Every value that a variable has had for a period.

        For `METER`, the scope is `NMI` or `NMI/SUFFIX`.
        """
        return Rows(
            revisions_of(self._opened.log_view(), variable, scope, period, seen_by and as_code(seen_by)),
            Revision,
        )

    def statement_file(
        self, week: DayLike, version: int, participant: str, kind: str = "csv", *, as_at: AsAt | None = None
    ) -> bytes:
        """One participant's Settlement Statement, as `csv`, `json` or `xlsx`."""
        return self._version_files(week, version, as_at).statement(as_code(participant), kind.lower())

    def invoice_file(
        self, week: DayLike, version: int, participant: str, kind: str = "pdf", *, as_at: AsAt | None = None
    ) -> bytes:
        """One participant's invoice, as `pdf`, `csv`, `json` or `xlsx`."""
        return self._version_files(week, version, as_at).invoice(as_code(participant), kind.lower())

    def statement_files(
        self, week: DayLike, version: int, kind: str = "csv", *, as_at: AsAt | None = None
    ) -> Iterator[NamedBytes]:
        """Every participant's statement and invoice, each named by a path that starts with its code.

        `kind` is the statements' format. The invoices are PDFs, or without Typst have that format too.
        """
        return self._version_files(week, version, as_at).every_file(kind.lower())

    def _version_files(self, week: DayLike, version: int, as_at: AsAt | None) -> VersionFiles:
        return VersionFiles(self._opened, self._log_as_at(as_at), as_period(week), as_version(version))

    def parties(
        self, on: DayLike | None = None, *, as_at: AsAt | None = None, seen_by: str | None = None
    ) -> Rows[Party]:
        """The legal names, ABNs, addresses and bank accounts that hold on a day, which defaults to today.

        `seen_by` keeps to one participant's own, and the operator's.
        """
        held = parties_on(self._log_as_at(as_at), arguments.as_optional_day(on) or now().date())
        return Rows(parties_seen_by(held.values(), None if seen_by is None else as_code(seen_by)), Party)

    def uplift(self, week: DayLike, version: int | None = None) -> Rows[Uplift]:
        """Each FCESS Uplift Payment that is not zero, with each service's share (9.10.3P)."""
        replay = replay_of(self._opened.log_view(), as_period(week), arguments.as_draft_or_version(version))
        return Rows(uplift_payments(replay), Uplift)

    def reconcile(
        self,
        path: date | Files | Iterable[date | PathName | NamedBytes],
        *,
        tolerance: Dollars = "0.005",
        version: int | None = None,
        effective: DayLike | None = None,
        from_statement: bool = False,
    ) -> Reconciliation:
        """Compare a received statement, or AEMO's own figures for uplift, with ours. Nothing is recorded.

        For AEMO's, `path` has its files, a week's Sunday, or both. With only a week, the figures that were
        ingested are used. They are compared with the draft, or with a `version`.

        `from_statement` takes from a statement whatever the ledger lacks, which may be everything.
        `path` may then have the participant's own meter files and facts too.
        """
        context = self._opened.reader_context(arguments.as_optional_day(effective))
        week, files = _week_and_files(path)
        number, dollars = arguments.as_draft_or_version(version), arguments.as_tolerance(tolerance)
        if from_statement:
            if week or number is not None:
                raise RefusedError("a statement names its own week and version")
            return reconcile_from_statement(self._opened, FileRequest(files, context), dollars)
        return reconcile(self._opened, FileRequest(files, context), week, number, dollars)

    def pack(self, week: DayLike, version: int, path: PathName, *, whole: bool = False) -> str:
        """Write the events behind a version to one archive. Gives the anchor of its statement."""
        with saving(Path(path)) as file:
            anchor = write_pack(self._opened.log_view(), as_period(week), as_version(version), whole, file)
        return f"{anchor.position}:{anchor.hash}"


def verify_evidence(path: PathName, *, anchor: str | None = None) -> Verification:
    """Check and replay an evidence pack. It needs no ledger."""
    return verify_pack(Path(path), arguments.as_anchor(anchor))
