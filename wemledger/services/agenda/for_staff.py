"""The agenda of an operator, and of an auditor, who sees the same state of things and cannot act on it."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from ledger.cash.defaults.events import VersionPaidOut
from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.decisions.context import DecisionContext
from ledger.documents.bank_events import BankStatementRecorded
from ledger.gaps import name_some
from ledger.retractions import Retracted
from ledger.rules.catalogue.variables import AEMO
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from projections.books.bank_statements import bank_balances, bank_statements
from projections.books.deadlines import OPERATOR, Deadline, deadlines, open_steps
from projections.books.parties import PartyHistory, parties_on
from projections.books.suggestions import Suggester
from projections.facts.log_view import LogView
from projections.messages.rejects import rejects
from wemledger.services.agenda.approvals import control_warnings, with_proposals
from wemledger.services.agenda.items import NEAR, Agenda, Item, Kind, is_near
from wemledger.services.agenda.versions import RunLongWork, versions_to_issue
from wemledger.services.agenda.wording import (
    counted,
    day_and_time,
    in_dollars,
    version_in_sentence,
    version_of,
)
from wemledger.services.approvals.proposals import Proposals
from wemledger.services.controls import controls_in
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.tokens import OPERATOR as OPERATOR_ROLE
from wemledger.services.tokens import Token

# By the section of the WEM Rules that sets a deadline.
_NOTICES = {"9.16": (Kind.NOTICE, "disagreements"), "9.19": (Kind.SUSPENSION, "debts")}
# Notifications have no balance, so the latest statement with one may be some weeks back.
_STATEMENTS_READ = 5 * NEAR


def staff_agenda(ledger: OpenLedger, token: Token, run: RunLongWork) -> Agenda:
    log = ledger.log_view()
    with ledger.open_books(log=log) as context:
        at, due = context.at, [each for each in deadlines(context) if is_near(each.due, context.at)]
        items = [
            *_held_receipts(context),
            *_closing_balance(log, context),
            *_money_steps(context),
            *_debts(due, at),
            *_notices(due),
            *_payees_without_accounts(log, context),
        ]
    items += [*versions_to_issue(log, at, run), *_open_rejects(log), *control_warnings(controls_in(log))]
    items += _paid_out_today(log, at) if token.role == OPERATOR_ROLE else _for_review(log, at)
    return Agenda.of(at, with_proposals(items, Proposals(log), token))


def duty_sentence(deadline: Deadline, who: str) -> str:
    # The name of the command that ends some duties is of no use beside a link.
    duty = deadline.duty.partition(", with `")[0]
    duty = re.sub(r"version (\d)(?= of )", lambda found: version_in_sentence(int(found[1])), duty)
    amount = f", for {in_dollars(deadline.amount)}," if deadline.amount else ""
    by = f"by {day_and_time(deadline.due)}" if deadline.due else "as soon as practicable"
    return f"{who} {'was' if deadline.overdue else 'is'} to {duty}{amount} {by} (clause {deadline.clause})."


def _who(deadline: Deadline) -> str:
    return "The operator" if deadline.party == OPERATOR else deadline.party


def _held_receipts(context: DecisionContext) -> Iterator[Item]:
    # No suggestion is asked for, so no statement or party need be read.
    unused = map(Suggester(context, (), PartyHistory()).unused_cents, context.books.receipts.values())
    if held := list(filter(None, unused)):
        total, verb = in_dollars(to_dollars(sum(held))), "is" if len(held) == 1 else "are"
        sentence = f"{counted(len(held), 'receipt')} {verb} held, with {total} that is matched to no debt."
        yield Item(Kind.RECEIPT, sentence, "receipts")


def _closing_balance(log: LogView, context: DecisionContext) -> Iterator[Item]:
    """Only the latest counts, since a difference that still stands is in it."""
    entries = log.index.entries(log.position, topics=[BankStatementRecorded.topic])
    if last_day := max((each.last_day for each in entries if log.stands(each.position)), default=None):
        recent = bank_statements(log, (last_day - _STATEMENTS_READ, date.max))
        for each in list(bank_balances(context.books, recent.items()))[-1:]:
            if each.difference:
                side = f"{in_dollars(each.difference)} {'more' if each.difference > 0 else 'less'}"
                sentence = f"The bank's closing balance on {each.at.date()} is {side} than the journal's."
                yield Item(Kind.BALANCE, sentence, "balance")


def _money_steps(context: DecisionContext) -> Iterator[Item]:
    for step in sorted(open_steps(context), key=lambda each: each.deadline.due or context.at):
        if is_near(step.deadline.due, context.at):
            sentence = duty_sentence(step.deadline, _who(step.deadline))
            yield Item(
                Kind.MONEY_STEP, sentence, "step", {"step": step.name, **step.subject}, step.deadline.due
            )


def _debts(due: Sequence[Deadline], at: datetime) -> Iterator[Item]:
    """One line for all that fall due at one time, since a week has many payers."""
    by_time: dict[datetime, list[Deadline]] = {}
    for each in due:
        # What the operator owes comes from its own fund.
        if each.due and each.party not in (OPERATOR, AEMO) and each.clause[:4] not in _NOTICES:
            by_time.setdefault(each.due, []).append(each)
    for moment, debts in by_time.items():
        total = in_dollars(sum((each.amount or Decimal() for each in debts), Decimal()))
        payers = name_some(sorted({each.party for each in debts}))
        state = "has been overdue since" if moment <= at else "is due by"
        yield Item(Kind.DEBT, f"{total} from {payers} {state} {day_and_time(moment)}.", "debts", due=moment)


def _notices(due: Sequence[Deadline]) -> Iterator[Item]:
    for each in due:
        if kind_and_task := _NOTICES.get(each.clause[:4]):
            kind, task = kind_and_task
            yield Item(kind, duty_sentence(each, _who(each)), task, due=each.due)


def payees_in_waiting(context: DecisionContext) -> set[str]:
    """Those that a version will pay, or has paid so lately that its bank file may still be wanted."""
    every = all_version_invoices(context.books)
    live = (each for each in every if not each.payout or each.payout.at >= context.at - NEAR)
    return {code for each in live for code in each.owed_to}


def _payees_without_accounts(log: LogView, context: DecisionContext) -> Iterator[Item]:
    if payees := payees_in_waiting(context):
        parties = parties_on(log, context.at.date()).values()
        if lacking := sorted({AEMO, *payees} - {each.participant for each in parties if each.account_number}):
            sentence = f"No bank account is recorded for {name_some(lacking)}. A payment file needs each one."
            yield Item(Kind.ACCOUNT, sentence, "parties")


def _open_rejects(log: LogView) -> Iterator[Item]:
    if count := sum(each.is_open for each in rejects(log)):
        sentence = f"{counted(count, 'message')} could not be recorded, so a draft may lack data."
        yield Item(Kind.REJECT, sentence, "rejects")


def _paid_out_today(log: LogView, at: datetime) -> Iterator[Item]:
    for entry in reversed(log.index.entries(log.position, topics=[VersionPaidOut.topic])):
        if entry.recorded_at.date() == at.date() and log.stands(entry.position):
            paid = version_of(entry.first_day, int(entry.source.rpartition(":")[2]))
            sentence = f"The payout of {paid} was recorded today. Send its payment file only once."
            yield Item(Kind.NEWS, sentence, "payments", {"position": entry.position})


def _for_review(log: LogView, at: datetime) -> Iterator[Item]:
    """What an auditor would want to know of the last days."""

    def lately(topic: str) -> int:
        return sum(each.recorded_at >= at - NEAR for each in log.index.entries(log.position, topics=[topic]))

    if not controls_in(log).on:
        yield Item(Kind.NEWS, "Controls are off, so one person can issue and pay alone.", "controls")
    for topic, noun in ((Retracted.topic, "retraction"), (StatementIssued.topic, "issued version")):
        if count := lately(topic):
            sentence = f"The last {NEAR.days} days brought {counted(count, noun)}."
            yield Item(Kind.NEWS, sentence, "audit", {"event": topic, "since": (at - NEAR).isoformat()})
    sentence = f"The log has {counted(log.position, 'event')}. Verifying it replays every issued version."
    yield Item(Kind.NEWS, sentence, "verify")
