"""What is still to be done about money and notices, by whom and by when."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from ledger.cash import reallocation, repaid_amounts
from ledger.cash.defaults import after_default, time_limits
from ledger.cash.defaults.version_invoices import VersionInvoices, all_version_invoices
from ledger.cash.levy_events import LevyRaised
from ledger.cash.penalty_events import PenaltyIssued
from ledger.cash.repaid_amount_events import RepaidAmountRecorded
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKind
from ledger.decisions.decision import Collected, total_of
from ledger.notices.disagreement import Notice
from ledger.notices.disagreement_events import (
    DisagreementAcknowledged,
    DisagreementLodged,
    DisagreementReferred,
    DisagreementResponded,
    ReferralAnswered,
)
from ledger.notices.suspension import SuspensionCase, unnoticed_defaulters
from ledger.notices.suspension_events import SuspensionEventRecorded
from ledger.rules.settlement.money import to_dollars

OPERATOR = "AEMO"
_CLAUSE_OF_DEBT = {
    DebtKind.INVOICE: "9.18.6",
    DebtKind.DEFAULT_LEVY: "9.20.8",
    DebtKind.REPAID_AMOUNT: "9.20.2(a)",
    DebtKind.REPAID_AMOUNT_LEVY: "9.20.2B",
    DebtKind.PENALTY: "9.21.2",
    DebtKind.OVERPAID_INTEREST: "9.1.4",
    DebtKind.UNFUNDED: "9.20.3",
}


@dataclass(frozen=True)
class Deadline:
    """A payment or step that is still to be made: by whom, by when and under which clause."""

    # None where the rules say only "as soon as practicable", or set no time.
    due: datetime | None
    party: str
    duty: str
    clause: str
    amount: Decimal | None = None
    week: date | None = None
    overdue: bool = False


@dataclass(frozen=True)
class OpenStep:
    """A step about money that the operator has still to take."""

    # Its command, with a hyphen between the words.
    name: str
    # The arguments that say what it is about.
    subject: Mapping[str, object]
    deadline: Deadline


def deadlines(context: DecisionContext) -> tuple[Deadline, ...]:
    """Every payment and step that is still to be made, earliest first."""
    found = [
        *_payments(context),
        *(each.deadline for each in open_steps(context)),
        *_suspensions(context),
        *_disagreements(context),
    ]
    return tuple(
        sorted((_judged(context, each) for each in found), key=lambda each: each.due or datetime.max)
    )


def open_steps(context: DecisionContext) -> Iterator[OpenStep]:
    for invoices in all_version_invoices(context.books):
        week, version = invoices.statement.week, invoices.statement.version
        for name, deadline in _payout_and_default(context, invoices):
            yield OpenStep(
                name, {"week": week, "version": version}, _judged(context, replace(deadline, week=week))
            )
    for each in _other_money(context):
        yield replace(each, deadline=_judged(context, each.deadline))


def _judged(context: DecisionContext, deadline: Deadline) -> Deadline:
    return replace(deadline, overdue=bool(deadline.due and deadline.due <= context.at))


def _total(collected: Sequence[Collected]) -> Decimal:
    return to_dollars(sum(each.cents for each in collected))


def _payments(context: DecisionContext) -> Iterator[Deadline]:
    weeks = {each.stream: each.statement.week for each in all_version_invoices(context.books)}
    for debt in context.books.debts.values():
        if cents := context.balance(debt).outstanding:
            clause = _CLAUSE_OF_DEBT[DebtKind(debt.name.partition(":")[0])]
            yield Deadline(
                debt.due,
                debt.participant,
                f"pay {debt.name}",
                clause,
                to_dollars(cents),
                weeks.get(debt.case),
            )


def _payout_and_default(
    context: DecisionContext, invoices: VersionInvoices
) -> Iterator[tuple[str, Deadline]]:
    if not invoices.payout:
        if invoices.statement.payable_cents:
            owed = to_dollars(sum(invoices.owed_to.values()))
            yield "payout", Deadline(invoices.payout_due, OPERATOR, f"pay out {invoices}", "9.18.8", owed)
        return
    to_recover, to_distribute, to_refund = after_default.waiting(context, invoices)
    if to_refund:
        due = time_limits.refund_deadline(min(context.arrivals(to_refund)))
        duty = f"refund the Default Levy for {invoices}"
        yield "default-refund", Deadline(due, OPERATOR, duty, "9.20.12", _total(to_refund))
    if to_recover:
        due = time_limits.recovery_deadline(context, invoices, min(context.arrivals(to_recover)))
        duty = f"pay on what was recovered for {invoices}"
        yield "default-recover", Deadline(due, OPERATOR, duty, "9.20.5", _total(to_recover))
    for levy, received in to_distribute:
        due, clause = time_limits.distribution_deadline(
            context, levy.raised.due, min(context.arrivals(received))
        )
        duty = f"distribute the Default Levy for {invoices}"
        yield "default-distribute", Deadline(due, OPERATOR, duty, clause, _total(received))
    for defaulted, defaults in after_default.to_be_levied(context, invoices).items():
        due = time_limits.levy_notice_deadline(context, defaulted)
        unpaid = sum(context.unpaid(each.debt) - each.levied for each in defaults)
        duty = f"raise a Default Levy for {invoices}"
        yield "default-levy", Deadline(due, OPERATOR, duty, "9.20.7", to_dollars(unpaid))
    if cents := after_default.levy_left_over(context, invoices):
        duty = f"cancel the levy that nobody needs for {invoices}, with `default refund`"
        yield "default-refund", Deadline(None, OPERATOR, duty, "9.20.12", to_dollars(cents))
    overpaid, overcharged = after_default.interest_overpaid(context, invoices)
    if cents := max(overpaid, total_of(overcharged)):
        duty = f"correct the interest for {invoices}, with `default recover`"
        yield "default-recover", Deadline(None, OPERATOR, duty, "9.1.4", to_dollars(cents))


def _other_money(context: DecisionContext) -> Iterator[OpenStep]:
    books = context.books
    for repaid in books.every(RepaidAmountRecorded):
        subject = {"reference": repaid.reference}
        if not books.latest(repaid.stream, LevyRaised) and (
            cents := repaid_amounts.unrecovered(context, repaid)
        ):
            due, duty = repaid_amounts.notice_deadline(context, repaid), f"raise a levy for {repaid.stream}"
            yield OpenStep(
                "repaid-levy", subject, Deadline(due, OPERATOR, duty, "9.20.2A", to_dollars(cents))
            )
        if received := context.collectable(repaid_amounts.debts_of(books, repaid)):
            duty = f"collect what was received for {repaid.stream}"
            yield OpenStep(
                "repaid-collect", subject, Deadline(None, OPERATOR, duty, "9.20.2", _total(received))
            )
        if correction := repaid_amounts.correct_interest(context, repaid.reference):
            duty = f"correct the interest for {repaid.stream}, with `repaid collect`"
            deadline = Deadline(None, OPERATOR, duty, "9.1.4", _total(correction.overcharged))
            yield OpenStep("repaid-collect", subject, deadline)
    for penalty in books.every(PenaltyIssued):
        if received := context.collectable(books.debts_named(penalty.stream)):
            deadline = Deadline(None, OPERATOR, f"distribute {penalty.stream}", "9.21.2", _total(received))
            yield OpenStep("penalty-distribute", {"reference": penalty.reference}, deadline)
    for year in reallocation.years_to_reallocate(books):
        duty = f"re-allocate the levies of the year from {year}"
        deadline = Deadline(reallocation.deadline_for(year), OPERATOR, duty, "9.20.11")
        yield OpenStep("default-reallocate", {"year": year}, deadline)


def _suspensions(context: DecisionContext) -> Iterator[Deadline]:
    for code in unnoticed_defaulters(context):
        yield Deadline(
            None, OPERATOR, f"record {code}'s Suspension Event, and issue a Cure Notice", "9.19.4(a)"
        )
    for event in context.books.every(SuspensionEventRecorded):
        case = SuspensionCase(context.books, event)
        if case.remedy or case.suspension:
            continue
        if case.cure_deadline:
            yield Deadline(case.cure_deadline, event.participant, f"remedy {event.reference}", "9.19.4(a)")
        else:
            yield Deadline(None, OPERATOR, f"issue a Cure Notice for {event.reference}", "9.19.4(a)")


def _disagreements(context: DecisionContext) -> Iterator[Deadline]:
    for lodged in context.books.every(DisagreementLodged):
        notice, name, week = Notice(context.books, lodged), f"notice {lodged.reference}", lodged.week
        if notice.step(DisagreementResponded):
            continue
        if not notice.step(DisagreementAcknowledged):
            yield Deadline(lodged.due, OPERATOR, f"confirm receipt of {name}", "9.16.4", week=week)
        for referral in context.books.decisions(lodged.stream, DisagreementReferred):
            if not notice.step(ReferralAnswered, party=referral.party):
                yield Deadline(referral.due, referral.party, f"answer on {name}", "9.16.7(c)", week=week)
        yield Deadline(notice.response_deadline(context), OPERATOR, f"respond to {name}", "9.16.9", week=week)
