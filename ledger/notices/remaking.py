"""The rule that makes each step of a notice, for checking one that is recorded."""

from collections.abc import Callable, Iterator

from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.notices import disagreement, suspension
from ledger.notices import disagreement_events as n
from ledger.notices import suspension_events as s
from ledger.rules.calendar.periods import Period


def notice_rules(d: Decision) -> Iterator[Callable[[DecisionContext], Decision]]:
    match d:
        case s.SuspensionEventRecorded():
            yield lambda c: suspension.record(c, d.reference, d.participant, d.ground)
        case s.CureNoticeIssued():
            yield lambda c: suspension.issue_cure_notice(c, d.reference)
        case s.CureDeadlineExtended():
            yield lambda c: suspension.extend(c, d.reference, d.due)
        case s.SuspensionEventRemedied():
            yield lambda c: suspension.remedy(c, d.reference)
        case s.SuspensionNoticeIssued():
            yield lambda c: suspension.suspend(c, d.reference)
        case n.DisagreementLodged():
            stated = d.reference, d.participant, d.version, d.day, d.item, d.grounds, d.proposed
            yield lambda c: disagreement.lodge(c, *stated)
        case n.DisputeNotified():
            yield lambda c: disagreement.dispute(c, d.reference, d.text)
            yield lambda c: disagreement.dispute_final(
                c, d.reference, d.participant, Period.starting(d.week), d.text
            )
        case n.RevisedValueNotified():
            revised = d.reference, d.participant, Period.starting(d.week), d.item, d.value, d.text
            yield lambda c: disagreement.notify_revised_value(c, *revised)
        case n.CorrectionCited():
            yield lambda c: disagreement.cite(c, d.reference, d.positions)
        case n.AboutNotice():
            yield lambda c: _later_step(c, disagreement.Notice.find(c.books, d.reference), d)


def _later_step(context: DecisionContext, notice: disagreement.Notice, d: n.AboutNotice) -> Decision:
    match d:
        case n.ClarificationRequested():
            return disagreement.request_clarification(context, notice, d.text)
        case n.DisagreementReferred():
            return disagreement.refer(context, notice, d.party, d.due)
        case n.ReferralAnswered():
            return disagreement.answer(context, notice, d.party, d.text)
        case n.ResponseDeadlineExtended():
            return disagreement.extend(context, notice, d.due, d.text)
        case n.DisagreementResponded():
            return disagreement.respond(context, notice, d.text)
    return disagreement.acknowledge(context, notice)
