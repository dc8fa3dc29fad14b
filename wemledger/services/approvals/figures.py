"""The figures that an approval is of, taken from the events that a step would record."""

import hashlib
import hmac
from collections import Counter
from collections.abc import Iterator, Sequence

from pydantic_core import to_json

from ledger.cash.defaults.events import VersionPaidOut
from ledger.controls import ControlsSet, StoredFigure
from ledger.decisions.decision import Consequence, Decision, clock, money
from ledger.decisions.events import DecisionMade
from ledger.event import Event
from ledger.notices.disagreement_events import AboutNotice
from ledger.parties import DETAIL_NAMES
from ledger.retractions import Retracted
from ledger.statements.events import StatementIssued
from projections.books.folding import BooksProjection
from projections.books.journal import journal
from projections.books.payee_accounts import BankAccount, PayeeAccounts
from projections.books.paying_steps import PayingStep
from projections.books.postings import pays
from projections.explain.changes.parties import party_changes
from projections.facts.log_view import LogView

BUSINESS_TIME, _STEP = "business time", "step"
# It stands for all the detail that is not listed, so that the approval is of that too.
_DETAIL = "fingerprint of the detail"
_CHANGES_LISTED = 12


def figures_after(log: LogView, before: int) -> tuple[StoredFigure, ...]:
    """None of them depends on where the log ends, so an unrelated event changes none."""
    figures: list[StoredFigure] = []
    positions = range(before + 1, log.position + 1)
    for position, event in zip(positions, log.store.read_each(positions), strict=True):
        match event:
            case StatementIssued():
                figures += _of_version(event)
            case DecisionMade(decision=Consequence()):
                pass
            case DecisionMade(decision=AboutNotice() as citation):
                # Its time and its positions are those of the files that it comes with.
                figures.append(_figure("corrects the data of notice", citation.reference))
            case DecisionMade():
                figures += (*_of_decision(event.decision), *_of_payments(log, position, event.decision))
            case Retracted():
                figures += _of_retraction(event)
            case ControlsSet():
                figures.append(_figure("controls", "on" if event.on else "off"))
            case _:
                figures.append(_figure("records", f"{event.source}: {event.summary}"))
    if log.index.entries(log.position, topics=[Retracted.topic], after=before):
        figures += _of_reversed_entries(log, before)
    figures += _of_parties(log.at(before), log)
    return tuple(each for each in figures if each.value)


def subject_of(event: Event) -> str:
    match event:
        case StatementIssued():
            return f"{event.title} is issued"
        case DecisionMade():
            return event.decision.summary
        case Retracted():
            return f"{event.subject} is retracted"
        case ControlsSet():
            return "controls are switched off"
    return event.summary


def _figure(item: str, value: int | str, participant: str = "") -> StoredFigure:
    return StoredFigure(participant=participant, item=item, value=value)


def _fingerprint(detail: object) -> StoredFigure:
    return _figure(_DETAIL, hashlib.sha256(to_json(detail)).hexdigest()[:32])


def _owed(item: str, code: str, cents: int) -> StoredFigure:
    return _figure(f"{item} {'to pay' if cents > 0 else 'to receive'}", abs(cents), code)


def _of_version(issued: StatementIssued) -> Iterator[StoredFigure]:
    yield _figure("statement date", str(issued.issued_on))
    yield _figure("Settlement Date", str(issued.settlement_date))
    yield _figure("taken as zero", ", ".join(sorted({gap.variable for gap in issued.accepted_missing})))
    for code in sorted({*issued.invoices_cents, *issued.payable_cents, *issued.outstanding_cents}):
        yield _owed("amount", code, sum(issued.invoices_cents.get(code, {}).values()))
        yield _owed("brought forward", code, issued.brought_forward_cents.get(code, 0))
        yield _owed("carried forward", code, issued.carried_forward_cents.get(code, 0))
        yield _owed("earlier invoices still", code, issued.outstanding_cents.get(code, 0))
    yield _fingerprint(
        (issued.title, issued.digest, issued.invoices_cents, issued.rulebook, issued.accepted_missing)
    )


def _of_decision(step: Decision) -> Iterator[StoredFigure]:
    yield _figure(_STEP, step.summary)
    yield _figure(BUSINESS_TIME, clock(step.at))
    yield _figure("late under", ", ".join(step.missed))
    yield _figure("next deadline", clock(step.deadline) if step.deadline else "")
    yield from (_figure(item, cents, code) for code, item, cents in step.figures())
    if isinstance(step, VersionPaidOut):
        yield from (_figure("has not paid", cents, code) for code, cents in step.unpaid.items())
        yield from (_figure("short", each.short, each.participant) for each in step.payments)
    yield _fingerprint(step.model_dump(mode="json", exclude={"at"}))


def _of_payments(log: LogView, position: int, step: Decision) -> Iterator[StoredFigure]:
    """With the accounts that its payment file will have."""
    if not pays(step):
        return
    # The ids of its instructions play no part in the choice of accounts.
    paying, accounts = (
        PayingStep(position, step, ("", 0), ()),
        PayeeAccounts(log.at(position), step.at.date()),
    )
    yield _account("paid from", "", accounts.to_pay_from(paying))
    for code, cents in paying.cents_by_payee.items():
        yield _figure("is paid", cents, code)
        yield _account("into account", code, accounts.to_pay(code, paying))


def _account(item: str, code: str, account: BankAccount) -> StoredFigure:
    value = account.problem or f"{account.name}, {account.bsb} {account.number}"
    return StoredFigure(participant=code, item=item, value=value, is_private=not account.problem)


def _of_parties(before: LogView, after: LogView) -> Iterator[StoredFigure]:
    """A retraction can change them too."""
    for each in party_changes(before, after, shows_numbers=True):
        yield StoredFigure(
            participant=each.scope,
            item=f"{DETAIL_NAMES[each.variable]} from {each.period}",
            value=(each.after or "none") + f", in place of {each.before}" * bool(each.before),
            is_private=each.variable == "account_number",
        )


def _of_retraction(event: Retracted) -> Iterator[StoredFigure]:
    yield _figure("takes back", event.subject)
    yield _figure("at positions", ", ".join(map(str, event.parts)))
    yield _figure("note for participants", event.note)


def _of_reversed_entries(log: LogView, before: int) -> Iterator[StoredFigure]:
    """What retractions do to the books depends on what else stands, as when two files state one receipt."""
    moved = Counter[str]()
    for line in journal(BooksProjection().at(log)):
        if line.position > before:
            moved[line.account] += int(100 * (line.debit - line.credit))
    for account, cents in sorted(moved.items()):
        yield _figure(f"{'debit' if cents > 0 else 'credit'} to the account {account}", abs(cents))


def digest_of(figures: Sequence[StoredFigure], salt: str) -> str:
    return hmac.new(salt.encode(), to_json(figures), hashlib.sha256).hexdigest()


def changes_between(proposed: Sequence[StoredFigure], now: Sequence[StoredFigure]) -> tuple[str, ...]:
    """In words that have no account number. Empty only if the figures are the same."""
    if tuple(proposed) == tuple(now):
        return ()
    if not now:
        return ("there is nothing left to record: the step has been taken since",)
    changes, both = [], (*proposed, *now)
    private = {(each.participant, each.item) for each in both if each.is_private}
    for code, item in dict.fromkeys((each.participant, each.item) for each in both):
        before, after = (_in_words(figures, code, item) for figures in (proposed, now))
        if before == after or item == _DETAIL:
            continue
        change = "it has changed" if (code, item) in private else f"it was {before}, and is now {after}"
        changes.append(f"now, {after}" if item == _STEP else f"{f'{code}, ' * bool(code)}{item}: {change}")
    if len(changes) > _CHANGES_LISTED:
        changes[_CHANGES_LISTED:] = [f"{len(changes) - _CHANGES_LISTED:,} more figure(s) have changed"]
    return tuple(changes) or ("the totals are the same, but the detail behind them has changed",)


def _in_words(figures: Sequence[StoredFigure], code: str, item: str) -> str:
    values = (each.value for each in figures if (each.participant, each.item) == (code, item))
    return " and ".join(money(each) if isinstance(each, int) else each for each in values) or "nothing"
