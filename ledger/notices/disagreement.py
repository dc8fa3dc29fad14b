"""A Notice of Disagreement from its lodging to AEMO's response, and a dispute (WEM Rules 9.16 and 9.17)."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeVar

from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext, end_of, same_as
from ledger.decisions.decision import clock
from ledger.errors import RefusedError
from ledger.notices import disagreement_events as n
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS
from ledger.statements.events import StatementIssued, version_name

_REFERRAL_DAYS, _RESPONSE_DAYS, _LONGEST_DAYS = 5, 20, 60
_ANSWER_PERIOD = 60 * DAY
_FINAL = VERSIONS[-1]
_N = TypeVar("_N", bound=n.AboutNotice)


@dataclass(frozen=True)
class Notice:
    """One Notice of Disagreement, and the steps taken on it so far."""

    books: Books
    lodged: n.DisagreementLodged

    @classmethod
    def find(cls, books: Books, reference: str, clause: str = "9.16.1") -> "Notice":
        if lodged := books.latest(f"notice:{reference}", n.DisagreementLodged):
            return cls(books, lodged)
        raise RefusedError(f"there is no Notice of Disagreement {reference} ({clause})")

    def step(self, kind: type[_N], **having: object) -> _N | None:
        steps = reversed(self.books.decisions(self.lodged.stream, kind))
        return next((each for each in steps if having.items() <= vars(each).items()), None)

    def response_deadline(self, context: DecisionContext) -> datetime:
        extension = self.step(n.ResponseDeadlineExtended)
        return extension.due if extension else context.end_of_business_day(self.lodged.at, _RESPONSE_DAYS)

    def require_open(self, context: DecisionContext, clause: str) -> n.DisagreementAcknowledged:
        if self.step(n.DisagreementResponded):
            raise RefusedError(
                f"AEMO has responded to notice {self.lodged.reference}, so this step is past ({clause})"
            )
        if not (acknowledged := self.step(n.DisagreementAcknowledged)):
            raise RefusedError(f"receipt of notice {self.lodged.reference} must be confirmed first (9.16.4)")
        self.follow(context)
        return acknowledged

    def follow(self, context: DecisionContext) -> None:
        steps = self.books.decisions(self.lodged.stream, n.AboutNotice)
        context.follow(step for step in steps if not isinstance(step, n.CorrectionCited))


def _require_text(text: str, what: str, clause: str) -> None:
    if not text:
        raise RefusedError(f"{what} must be given ({clause})")


def _require_statement(
    context: DecisionContext, participant: str, period: Period, version: int, clause: str
) -> StatementIssued:
    statement = context.books.statement(period, version)
    if context.at.date() < statement.issued_on:
        raise RefusedError(f"{statement.title} is not issued until {statement.issued_on} ({clause})")
    context.require_rule_participant(participant, clause)
    return statement


def lodge(
    context: DecisionContext,
    reference: str,
    participant: str,
    version: int,
    day: date,
    item: str,
    grounds: str,
    proposed: str,
) -> n.DisagreementLodged:
    period = Period.holding(day)
    stated = {
        "participant": participant,
        "version": version,
        "day": day,
        "item": item,
        "grounds": grounds,
        "proposed": proposed,
    }
    if earlier := context.books.decisions(f"notice:{reference}", n.AboutNotice):
        same_as(earlier[0], **stated)
        return Notice.find(context.books, reference).lodged
    _require_text(item, "the item disagreed with", "9.16.5(c)")
    _require_text(grounds, "the reason for disagreeing", "9.16.5(c)(i)")
    if not (deadline := context.facts.calendar.disagreement_deadline(period)):
        raise RefusedError(
            f"the rules on disagreements with {period} are not covered: 9.16 is for Trading Weeks"
        )
    if version == _FINAL:
        raise RefusedError(
            "the last adjustment cannot be disagreed with (9.16.2), but can be disputed (9.17.2)"
        )
    _require_statement(context, participant, period, version, "9.16.1")
    if context.at > deadline:
        raise RefusedError(
            f"the Settlement Disagreement Deadline for {period} was {clock(deadline)} (9.16.2)"
        )
    due = context.end_of_business_day(context.at, 1)
    return n.DisagreementLodged.model_validate(
        {"at": context.at, "reference": reference, "week": period.first_day, "due": due, **stated}
    )


def acknowledge(context: DecisionContext, notice: Notice) -> n.DisagreementAcknowledged:
    if done := notice.step(n.DisagreementAcknowledged):
        return done
    notice.follow(context)
    context.meet(notice.lodged.due, "receipt of the notice was to be confirmed", "9.16.4")
    return _next(n.DisagreementAcknowledged, context, notice)


def _next(kind: type[_N], context: DecisionContext, notice: Notice, **fields: object) -> _N:
    about = {"reference": notice.lodged.reference, "week": notice.lodged.week}
    return kind.model_validate({"at": context.at, "missed": context.missed, **about, **fields})


def request_clarification(context: DecisionContext, notice: Notice, text: str) -> n.ClarificationRequested:
    if done := notice.step(n.ClarificationRequested, text=text):
        return done
    _require_text(text, "what is to be clarified", "9.16.6")
    notice.require_open(context, "9.16.6")
    return _next(n.ClarificationRequested, context, notice, text=text)


def refer(context: DecisionContext, notice: Notice, party: str, by: datetime) -> n.DisagreementReferred:
    if done := notice.step(n.DisagreementReferred, party=party):
        return same_as(done, due=by)
    confirmed = notice.require_open(context, "9.16.7").at
    if not context.at < by <= (limit := end_of(confirmed.date() + _ANSWER_PERIOD)):
        raise RefusedError(
            f"the answer must be required after {clock(context.at)} and by {clock(limit)} (9.16.7(b))"
        )
    context.meet(
        context.end_of_business_day(confirmed, _REFERRAL_DAYS), "the notice was to be referred", "9.16.7"
    )
    return _next(n.DisagreementReferred, context, notice, party=party, due=by)


def answer(context: DecisionContext, notice: Notice, party: str, text: str) -> n.ReferralAnswered:
    if done := notice.step(n.ReferralAnswered, party=party):
        return same_as(done, text=text)
    if not (referral := notice.step(n.DisagreementReferred, party=party)):
        raise RefusedError(f"notice {notice.lodged.reference} has not been referred to {party} (9.16.7)")
    _require_text(text, "the answer", "9.16.7(c)")
    context.follow([referral])
    context.meet(referral.due, f"{party} was to answer", "9.16.7(c)")
    return _next(n.ReferralAnswered, context, notice, party=party, text=text)


def extend(
    context: DecisionContext, notice: Notice, until: datetime, text: str
) -> n.ResponseDeadlineExtended:
    if done := notice.step(n.ResponseDeadlineExtended, due=until):
        return done
    _require_text(text, "the reasons for extending", "9.16.10(b)")
    notice.require_open(context, "9.16.10")
    if context.at > (last_chance := context.end_of_business_day(notice.lodged.at, _RESPONSE_DAYS)):
        raise RefusedError(f"an extension had to be notified by {clock(last_chance)} (9.16.10)")
    if until <= (deadline := notice.response_deadline(context)):
        raise RefusedError(f"an extension must be to a time after {clock(deadline)} (9.16.10)")
    period = Period.starting(notice.lodged.week)
    final = context.books.statements.get(version_name(period, _FINAL))
    final_date = final.issued_on if final else context.facts.calendar.statement_date(period, _FINAL)
    if until > (
        limit := min(context.end_of_business_day(notice.lodged.at, _LONGEST_DAYS), end_of(final_date))
    ):
        raise RefusedError(f"the response cannot be put off beyond {clock(limit)} (9.16.11)")
    return _next(n.ResponseDeadlineExtended, context, notice, due=until, text=text)


def respond(context: DecisionContext, notice: Notice, text: str) -> n.DisagreementResponded:
    if done := notice.step(n.DisagreementResponded):
        return same_as(done, text=text)
    _require_text(text, "the actions that AEMO will take", "9.16.9")
    notice.require_open(context, "9.16.9")
    context.meet(
        notice.response_deadline(context),
        "AEMO was to respond",
        "9.16.10" if notice.step(n.ResponseDeadlineExtended) else "9.16.9",
    )
    return _next(n.DisagreementResponded, context, notice, text=text)


def dispute(context: DecisionContext, reference: str, text: str) -> n.DisputeNotified:
    notice = Notice.find(context.books, reference, "9.17.1(a)")
    if done := notice.step(n.DisputeNotified):
        return same_as(done, text=text)
    _require_text(text, "what is disputed", "9.17.1")
    if not (response := notice.step(n.DisagreementResponded)):
        raise RefusedError(f"AEMO has not responded to notice {reference}, and that comes first (9.17.1(b))")
    context.follow([response])
    return _next(
        n.DisputeNotified,
        context,
        notice,
        participant=notice.lodged.participant,
        version=notice.lodged.version,
        text=text,
    )


def dispute_final(
    context: DecisionContext, reference: str, participant: str, period: Period, text: str
) -> n.DisputeNotified:
    """Disputes the last adjustment directly, because it comes after the deadline to disagree."""
    if earlier := context.books.decisions(f"notice:{reference}", n.AboutNotice):
        same_as(
            earlier[0],
            topic=n.DisputeNotified.topic,
            participant=participant,
            week=period.first_day,
            text=text,
        )
        return context.books.decisions(f"notice:{reference}", n.DisputeNotified)[0]
    _require_text(text, "what is disputed", "9.17.2")
    if participant not in _require_statement(context, participant, period, _FINAL, "9.17.2").invoices_cents:
        raise RefusedError(f"the last adjustment of {period} changed nothing for {participant} (9.17.2)")
    return n.DisputeNotified(
        at=context.at,
        reference=reference,
        week=period.first_day,
        participant=participant,
        version=_FINAL,
        text=text,
    )


def notify_revised_value(
    context: DecisionContext,
    reference: str,
    participant: str,
    period: Period,
    item: str,
    value: str,
    text: str,
) -> n.RevisedValueNotified:
    stated = {
        "participant": participant,
        "week": period.first_day,
        "item": item,
        "value": value,
        "text": text,
    }
    if earlier := context.books.decisions(f"notice:{reference}", n.AboutNotice):
        done = same_as(earlier[0], topic=n.RevisedValueNotified.topic, **stated)
        assert isinstance(done, n.RevisedValueNotified)
        return done
    for given, what in ((item, "the item"), (value, "the revised value"), (text, "the reason for it")):
        _require_text(given, what, "9.15.2")
    context.books.statement(period, 0)
    context.require_rule_participant(participant, "9.15.2")
    final = context.books.statements.get(version_name(period, _FINAL))
    issued_on = final.issued_on if final else context.facts.calendar.dates(period, _FINAL).statement_date
    context.meet(end_of(issued_on), "a revised value for the last adjustment was to be notified", "9.15.2")
    return n.RevisedValueNotified.model_validate(
        {"at": context.at, "missed": context.missed, "reference": reference, **stated}
    )


def cite(context: DecisionContext, reference: str, positions: tuple[int, ...]) -> n.CorrectionCited:
    if not (steps := context.books.decisions(f"notice:{reference}", n.AboutNotice)):
        raise RefusedError(f"there is no notice {reference} for the correction to cite (9.15.1(a))")
    return n.CorrectionCited(at=context.at, reference=reference, week=steps[0].week, positions=positions)
