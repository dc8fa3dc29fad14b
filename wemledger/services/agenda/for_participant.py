"""A participant's agenda. It names nobody else, and rests on issued versions alone."""

from collections.abc import Iterator
from datetime import datetime

from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.decisions.context import DecisionContext
from ledger.decisions.references import payment_reference
from ledger.notices.disagreement_events import ClarificationRequested, DisagreementResponded
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_dollars
from projections.books.deadlines import deadlines
from projections.books.open_statements import open_statements
from projections.books.parties import parties_on
from projections.books.steps import disagreement_statuses
from projections.facts.log_view import LogView
from wemledger.services.agenda.for_staff import duty_sentence, payees_in_waiting
from wemledger.services.agenda.items import NEAR, Agenda, Item, Kind, is_near
from wemledger.services.agenda.wording import (
    day_and_time,
    debt_in_sentence,
    in_dollars,
    version_of,
)
from wemledger.services.open_ledger import OpenLedger

_ANSWERS = {DisagreementResponded.topic: "responded to", ClarificationRequested.topic: "asked you to clarify"}


def participant_agenda(ledger: OpenLedger, code: str) -> Agenda:
    log = ledger.log_view()
    with ledger.open_books(log=log) as context:
        items = [*_to_pay(context, code), *_to_receive(log, context, code), *_notices(context, code)]
    return Agenda.of(context.at, [*items, *_statements(log, context.at)])


def _to_pay(context: DecisionContext, code: str) -> Iterator[Item]:
    """Each is for today, since cleared funds must arrive by the morning on which it is due."""
    own = (each for each in context.books.debts.values() if each.participant == code)
    for debt in sorted(own, key=lambda each: each.due or context.at):
        if cents := context.balance(debt).outstanding:
            owed = f"Pay {in_dollars(to_dollars(cents))} on {debt_in_sentence(debt.name)}"
            quoting = f"Quote the reference {payment_reference(debt.name, code)}."
            if missed := debt.due if debt.due and debt.due <= context.at else None:
                when = f". It was due by {day_and_time(missed)}, and this includes any interest up to today"
            else:
                when = f", by {day_and_time(debt.due)}" if debt.due else ""
            yield Item(Kind.DEBT, f"{owed}{when}. {quoting}", "debts", due=missed)


def _to_receive(log: LogView, context: DecisionContext, code: str) -> Iterator[Item]:
    for each in all_version_invoices(context.books):
        if not each.payout and (cents := each.owed_to.get(code)):
            week, version = each.statement.week, each.statement.version
            sentence = (
                f"You are owed {in_dollars(to_dollars(cents))} for {version_of(week, version)}. "
                f"Its payout {'was' if each.payout_due <= context.at else 'is'} due by "
                f"{day_and_time(each.payout_due)}."
            )
            yield Item(
                Kind.MONEY_STEP, sentence, "version", {"week": week, "version": version}, each.payout_due
            )
    party = parties_on(log, context.at.date()).get(code)
    if code in payees_in_waiting(context) and not (party and party.account_number):
        yield Item(
            Kind.ACCOUNT, "The ledger has no bank account for you. Give the operator yours.", "parties"
        )


def _notices(context: DecisionContext, code: str) -> Iterator[Item]:
    for each in deadlines(context):
        if each.party == code and each.clause.startswith("9.19"):
            yield Item(Kind.SUSPENSION, duty_sentence(each, code), "debts", due=each.due)
    for notice in disagreement_statuses(context):
        for step in notice.steps if notice.participant == code else ():
            if step.event in _ANSWERS and step.at >= context.at - NEAR:
                sentence = (
                    f"The operator {_ANSWERS[step.event]} your notice {notice.reference} on {step.at.date()}."
                )
                yield Item(Kind.NEWS, sentence, "disagreements")


def _statements(log: LogView, at: datetime) -> Iterator[Item]:
    opened = {(each.week, each.version): each.deadline for each in open_statements(log, at)}
    for entry in reversed(log.statement_entries()):
        if entry.recorded_at >= at - NEAR:
            week, version = issued = entry.first_day, entry.version or 0
            sentence = f"You have a new statement, for {version_of(week, version)}."
            if issued in opened:
                sentence += f" You can disagree with it until {day_and_time(opened[issued])}."
            yield Item(Kind.NEWS, sentence, "version", {"week": week, "version": version})
    for week, deadline in {week: deadline for (week, _), deadline in opened.items()}.items():
        if is_near(deadline, at):
            sentence = f"Your time to disagree with {Period.starting(week)} ends at {day_and_time(deadline)}."
            yield Item(Kind.NOTICE, sentence, "disagreements", due=deadline)
