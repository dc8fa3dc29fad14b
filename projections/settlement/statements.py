"""Issued versions and their invoices, as they were billed."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from ledger.decisions.debts import DebtKind
from ledger.decisions.references import payment_reference
from ledger.errors import RefusedError
from ledger.findings import Finding
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.amendment import Amendment
from ledger.rules.settlement.balance import Imbalance
from ledger.rules.settlement.money import to_dollars
from ledger.rules.settlement.results import ROUNDING_LINE
from ledger.statements.events import StatementIssued, version_name
from ledger.statements.settlement_week import SettlementWeek
from ledger.store.application import Store
from projections.frames.results import Result


@dataclass(frozen=True)
class InvoiceLine:
    variable: str
    description: str
    amount: Decimal


@dataclass(frozen=True)
class Invoice:
    """One version's own amounts. Positive means that the participant pays (9.18.2(b))."""

    participant: str
    # The sum of the lines, which include GST, interest and rounding.
    amount: Decimal
    due: date
    gst: Decimal
    # The change from the version before, with GST and without interest (9.15.4(a)). Zero on an original.
    adjustment: Decimal
    interest: Decimal
    # This invoice and those before it.
    week_total: Decimal
    lines: tuple[InvoiceLine, ...]
    # An amount at or under the Minimum Transaction Cost waits for the next invoice.
    brought_forward: Decimal
    carried_forward: Decimal
    # What changes hands on the due date: the amount, plus what is brought forward, less what is carried.
    payable: Decimal
    # What earlier statements had left unsettled on this one's date, with interest (9.18.2(d)).
    outstanding: Decimal
    # Its version has been retracted.
    void: bool = False
    # What a payer quotes to its bank, and what the operator quotes when it pays.
    reference: str = ""


@dataclass(frozen=True, repr=False)
class Statement(Result):
    _main = "invoices"

    week: date
    version: int
    cutoff: int
    rulebook: str
    issued_on: date
    settlement_date: date
    digest: str
    invoices: tuple[Invoice, ...]
    # What rounding this version's invoices leaves with the market.
    rounding_account: Decimal
    accepted_missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]
    edition: int
    # The rejected messages and unfinished files whose data it may lack.
    open_rejects: tuple[str, ...]
    # The position of its retraction, if it is void. Nothing is then owed on its invoices.
    retracted_by: int | None = None
    # Only `issue` gives these: what is most likely to be a mistake, and the findings that are open.
    cautions: tuple[str, ...] = field(default=(), compare=False)
    findings: tuple[Finding, ...] = field(default=(), compare=False)
    # Those that apply to the period, and that its rulebook lacks.
    amendments: tuple[Amendment, ...] = ()


def void_note(retracted_by: int) -> str:
    return f"void: it was retracted at position {retracted_by}"


def find_issued(week: SettlementWeek, version: int) -> StatementIssued:
    for statement in week.statements:
        if statement.version == version:
            return statement
    if version in week.void:
        raise RefusedError(f"version {version} of {week.period} is {void_note(week.void[version])}")
    issued = ", ".join(str(statement.version) for statement in week.statements) or "none"
    raise RefusedError(f"version {version} of {week.period} has not been issued (issued: {issued})")


def issued_statement(store: Store, period: Period, version: int, as_at: int | None = None) -> Statement:
    """It reads the week's own events and no projection."""
    week = store.settlement_week(period, store.whole_head().position if as_at is None else as_at)
    if retracted_by := week.void.get(version):
        week = store.settlement_week(period, retracted_by - 1)
    return describe_statement(week, version, retracted_by)


def describe_statement(week: SettlementWeek, version: int, retracted_by: int | None = None) -> Statement:
    issued = find_issued(week, version)
    so_far = [statement for statement in week.statements if statement.version <= version]
    rulebook = rulebook_named(issued.rulebook, issued.edition)
    titles = {line.variable: line.title for line in rulebook.lines}
    titles[ROUNDING_LINE] = "Rounding"
    payable, debt = issued.payable_cents, DebtKind.INVOICE.named(version_name(week.period, version))

    def invoice(participant: str, cents: dict[str, int]) -> Invoice:
        amount, interest = sum(cents.values()), cents.get(rulebook.result_name("INT"), 0)
        billed = sum(sum(statement.invoices_cents.get(participant, {}).values()) for statement in so_far)
        return Invoice(
            participant=participant,
            amount=to_dollars(amount),
            due=issued.settlement_date,
            gst=to_dollars(cents.get(rulebook.result_name("GST"), 0)),
            adjustment=to_dollars(amount - interest if version else 0),
            interest=to_dollars(interest),
            week_total=to_dollars(billed),
            lines=tuple(
                InvoiceLine(line, titles.get(line, line), to_dollars(n)) for line, n in cents.items()
            ),
            brought_forward=to_dollars(issued.brought_forward_cents.get(participant, 0)),
            carried_forward=to_dollars(issued.carried_forward_cents.get(participant, 0)),
            payable=to_dollars(payable.get(participant, 0)),
            outstanding=to_dollars(issued.outstanding_cents.get(participant, 0)),
            void=bool(retracted_by),
            reference=payment_reference(debt, participant),
        )

    return Statement(
        week=issued.week,
        version=version,
        cutoff=issued.cutoff,
        rulebook=issued.rulebook,
        issued_on=issued.issued_on,
        settlement_date=issued.settlement_date,
        digest=issued.digest,
        invoices=tuple(
            invoice(code, issued.invoices_cents.get(code, {}))
            for code in sorted({*issued.invoices_cents, *payable})
        ),
        rounding_account=to_dollars(issued.rounding_account_cents),
        accepted_missing=issued.accepted_missing,
        notices=issued.notices,
        imbalances=issued.imbalances,
        edition=issued.edition,
        open_rejects=issued.open_rejects,
        retracted_by=retracted_by,
        amendments=rulebook.lacks_in(week.period),
    )
