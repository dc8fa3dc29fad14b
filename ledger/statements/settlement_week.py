"""The settlement-week aggregate: issues an original and up to three adjustments (WEM Rules 9.3 and 9.15)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib import metadata
from uuid import UUID

from ledger.errors import MissingInputsError, RefusedError
from ledger.event import Authorship, Event, stream_id
from ledger.retractions import Part, Retracted, void_parts
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VersionDates, last_issue_date
from ledger.rules.settlement.results import Settlement
from ledger.statements.events import StatementIssued

_UNDO = "If that one was a mistake, see `wemledger retract`"


@dataclass(frozen=True)
class Balances:
    """What an invoice takes from earlier ones and leaves to later ones. Positive cents are owed to AEMO."""

    brought_forward: dict[str, int]
    carried_forward: dict[str, int]
    outstanding: dict[str, int]
    edition: int


@dataclass(frozen=True)
class SettlementWeek:
    """Before the reform, the same aggregate holds a Trading Month."""

    period: Period
    # Those that stand.
    statements: tuple[StatementIssued, ...] = ()
    # The length of the aggregate's stream, and not a settlement version.
    version: int = 0
    # Each version that was retracted and has not been issued again, with the position of its retraction.
    void: Mapping[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, period: Period, events: Sequence[tuple[int, Event]]) -> "SettlementWeek":
        """From its stream, with each event's position."""
        void = void_parts([(position, each) for position, each in events if isinstance(each, Retracted)])
        issued = {Part(position): each for position, each in events if isinstance(each, StatementIssued)}
        standing = tuple(each for part, each in issued.items() if part not in void)
        retracted = {each.version: void[part] for part, each in issued.items() if part in void}
        for each in standing:
            retracted.pop(each.version, None)
        return cls(period, standing, len(events), retracted)

    @property
    def id(self) -> UUID:
        return stream_id(f"week:{self.period.first_day}")

    def after(self, issued: StatementIssued) -> "SettlementWeek":
        void = {version: position for version, position in self.void.items() if version != issued.version}
        return SettlementWeek(self.period, (*self.statements, issued), self.version + 1, void)

    def check_can_issue(self, dates: VersionDates) -> None:
        if fault := self._out_of_order(dates) or self._out_of_time(dates):
            raise RefusedError(f"version {dates.version} of {self.period} {fault}")

    def cautions(self, dates: VersionDates) -> list[str]:
        """For a version that can be issued."""
        following = self.statements[-1].version + 1 if self.statements else 0
        if not (skipped := " and ".join(map(str, range(following, dates.version)))):
            return []
        return [
            f"version {dates.version} skips adjustment {skipped} of {self.period}, which cannot be issued "
            f"after it. The next in order is version {following}"
        ]

    def _out_of_order(self, dates: VersionDates) -> str | None:
        if not self.statements:
            return "adjusts the original, so issue version 0 first (9.3.5)" if dates.version else None
        if any(statement.version == dates.version for statement in self.statements):
            return "is already issued, and an issued version never changes (9.3.5)"
        latest = self.statements[-1]
        if dates.version < latest.version:
            return f"cannot follow version {latest.version}: versions are issued in order (9.3.7). {_UNDO}"
        if dates.statement_date < latest.issued_on:
            earlier = f"version {latest.version} ({latest.issued_on})"
            return f"cannot be dated {dates.statement_date}, before {earlier}"
        if dates.settlement_date < latest.settlement_date:
            return (
                f"cannot settle on {dates.settlement_date}, before version {latest.version} "
                f"({latest.settlement_date}): correct SETTLEDATE{dates.version}_G_{self.period.grain}"
            )
        return None

    def _out_of_time(self, dates: VersionDates) -> str | None:
        period, limit = self.period, last_issue_date(self.period)
        if dates.statement_date < period.end:
            return f"cannot be dated {dates.statement_date}, before the {period.noun} ends on {period.end}"
        if limit and dates.statement_date > limit:
            return f"cannot be dated {dates.statement_date}: the 52 weeks of clause 9.3.6 end on {limit}"
        return None

    def issue(
        self,
        dates: VersionDates,
        settlement: Settlement,
        cutoff: int,
        authorship: Authorship,
        accept_missing: bool,
        balances: Balances,
        open_rejects: tuple[str, ...],
    ) -> StatementIssued:
        self.check_can_issue(dates)
        if settlement.estimates:
            raise AssertionError("an estimate must never enter an issued version")
        if accept_missing and not authorship.reason:
            raise RefusedError("accepting zeros for missing inputs needs a reason: give --reason")
        if settlement.missing and not accept_missing:
            raise MissingInputsError(settlement.missing)
        # Imported here, so that reading an issued version does not need polars.
        from ledger.statements.daily_amounts import digest_daily_amounts, encode_daily_amounts

        billed_rounding = sum(statement.rounding_account_cents for statement in self.statements)
        return StatementIssued(
            originator_id=self.id,
            originator_version=self.version + 1,
            **asdict(authorship),
            source=f"settlement of {self.period}",
            digest=digest_daily_amounts(settlement.daily),
            first_day=self.period.first_day,
            last_day=self.period.last_day,
            payload=encode_daily_amounts(settlement.daily),
            week=self.period.first_day,
            version=dates.version,
            cutoff=cutoff,
            rulebook=settlement.rulebook.name,
            edition=settlement.rulebook.edition,
            engine_version=metadata.version("wemledger"),
            issued_on=dates.statement_date,
            settlement_date=dates.settlement_date,
            invoices_cents=invoices_cents(settlement, self.statements),
            rounding_account_cents=settlement.rounding_account_cents - billed_rounding,
            accepted_missing=settlement.missing,
            notices=settlement.notices,
            imbalances=settlement.imbalances,
            brought_forward_cents=balances.brought_forward,
            carried_forward_cents=balances.carried_forward,
            outstanding_cents=balances.outstanding,
            books_edition=balances.edition,
            open_rejects=open_rejects,
            carried=tuple((*key, amount) for key, amount in sorted(settlement.carried.items())),
        )


def invoices_cents(settlement: Settlement, earlier: Sequence[StatementIssued]) -> dict[str, dict[str, int]]:
    """Each rounded weekly line less what has been billed for it. Empty lines and invoices are left out."""
    owed = {code: Counter(lines) for code, lines in settlement.lines_cents.items()}
    for statement in earlier:
        for code, lines in statement.invoices_cents.items():
            owed.setdefault(code, Counter()).subtract(lines)
    invoices = {code: {line: cents for line, cents in owed[code].items() if cents} for code in sorted(owed)}
    return {code: lines for code, lines in invoices.items() if lines}
