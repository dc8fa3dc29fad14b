"""The agenda's lines about versions to issue. Only the few that are shown as due are calculated."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from ledger.decisions.context import end_of
from ledger.gaps import name_some
from ledger.rules.calendar.periods import Period
from ledger.rules.reference import meaning_and_name
from projections.checks.findings import Findings
from projections.checks.totals import MISSING_INPUT
from projections.facts.log_view import LogView
from projections.settlement.status import WeekStatus, WeekSummary, period_statuses, period_summaries
from wemledger.services.agenda.items import MOST_OF_A_KIND, NEAR, Item, Kind, is_near
from wemledger.services.agenda.wording import capitalised, counted, version_of

# Gives the work's result, which it may remember under the key.
RunLongWork = Callable[[Hashable, Callable[[], list[WeekStatus]]], list[WeekStatus]]


def versions_to_issue(log: LogView, at: datetime, run: RunLongWork) -> Iterator[Item]:
    summaries = period_summaries(log)
    dated = [
        (each.next_statement_date, each.week, each.next_version or 0)
        for each in summaries
        if each.next_statement_date and is_near(end_of(each.next_statement_date), at)
    ]
    dated.sort(key=lambda each: _urgency(each[0] - at.date(), is_adjustment=bool(each[2])))
    due = [Period.starting(week) for day, week, _ in dated if day <= at.date()][:MOST_OF_A_KIND]
    worked_out = (
        run((log.position, *due), lambda: list(period_statuses(log, due, (), Findings(log, due).of)))
        if due
        else []
    )
    statuses = {each.week: each for each in worked_out}
    for day, week, version in dated:
        tense = "was" if day < at.date() else "is"
        sentence = capitalised(f"{version_of(week, version)} {tense} due for issue on {day}.")
        item = Item(Kind.VERSION, sentence, "week", {"week": week}, end_of(day))
        yield _with_state(item, statuses[week]) if week in statuses else item
    yield from _week_without_data(log, summaries, at.date())


def _urgency(wait: timedelta, *, is_adjustment: bool) -> tuple[bool, bool, timedelta]:
    """A backlog must not hide what is due today. Originals go in order, since each opens with the last."""
    return bool(wait), is_adjustment, abs(wait) if is_adjustment else wait


def _with_state(item: Item, status: WeekStatus) -> Item:
    serious = sum(each.is_serious and each.check != MISSING_INPUT for each in status.findings)
    lacking = list(dict.fromkeys(meaning_and_name(each.variable) for each in status.missing))
    task, state = "issue", "It is ready."
    if status.problem:
        task, state = "week", f"It cannot be calculated: {status.problem}."
    elif lacking:
        task, state = "missing", f"It lacks {counted(len(lacking), 'input')}: {name_some(lacking)}."
    elif serious:
        task, state = "findings", f"Its draft has {counted(serious, 'serious finding')}."
    elif status.issued and not status.draft_differs:
        state = "It is ready, and would bill nothing but any interest."
    return replace(item, sentence=f"{item.sentence} {state}", task=task)


def _week_without_data(log: LogView, summaries: Sequence[WeekSummary], today: date) -> Iterator[Item]:
    """The one after the latest. A ledger that was left long ago is not waiting for it."""
    if latest := max((each.week for each in summaries if not each.history_only), default=None):
        period = Period.starting(Period.starting(latest).end)
        if abs((day := log.calendar.statement_date(period, 0)) - today) <= NEAR:
            sentence = f"The data of {period} has not been recorded, and its statement date is {day}."
            yield Item(Kind.VERSION, sentence, "upload", due=end_of(day))
