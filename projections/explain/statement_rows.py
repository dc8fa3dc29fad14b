"""One participant's Settlement Statement (WEM Rules 9.14.2), as one table that is also a fact file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import takewhile

import polars as pl

from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.books import BookEntry, payments_due
from ledger.decisions.decision import clock
from ledger.errors import RefusedError, ReplayDiffersError
from ledger.rules.calendar.market_time import day_label
from ledger.rules.catalogue.variables import NONE, WITHDRAWN, Scope
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.amendment import amendments_note
from ledger.rules.settlement.entitlement import Entitlement
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.books.parties import Party
from projections.explain.statement_adjustment import adjustment_rows
from projections.explain.statement_basis import Basis, public_rows, statement_basis
from projections.explain.statement_history import SUPPLIED_REMARK
from projections.explain.statement_money import own_figures, steps_shown
from projections.explain.statement_table import Row, ValueCells, as_table, decimal_text, value_rows
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay, replay_issued
from projections.settlement.replay_check import replay_fault
from projections.settlement.statements import Invoice, describe_statement, void_note

STATEMENT_FORMAT = 2
_SECTIONS = ("statement", "invoice", "money", "adjustment", "earlier", "result", "working", "input", "market")
# An NMI's other interval variables only repeat these, and there can be millions of each.
_PER_NMI = ("SOMS_N_I", "MS_N_I")


def is_listed(replay: Replay, name: str) -> bool:
    """Whether a statement has every value of the variable that is not zero."""
    variable = replay.calculation.variable(name)
    if name not in replay.calculation.formulas:
        return False
    if variable.scope is Scope.NMI and variable.grain.is_interval:
        return name in _PER_NMI
    return replay.calculation.formulas[name].is_market_wide or not name.startswith("est")


class StatementTables:
    """The statements of one version, which share its replay and those of the versions before it."""

    def __init__(self, log: LogView, entries: Sequence[BookEntry], issued: StatementIssued) -> None:
        """`entries` are those of the books when it was issued."""
        self._log, self._entries, self._issued = log, entries, issued
        self._week = log.settlement_week(issued.period)
        # A void version's statement was sent too.
        sent = log.voiding(()).statement_entries((issued.week, issued.week))
        earlier = takewhile(
            lambda each: each.originator_version != issued.originator_version,
            (log.read(each.position, StatementIssued) for each in sent),
        )
        self._earlier: list[tuple[Replay, pl.DataFrame]] = []
        replay = None
        for statement in earlier:
            replay = replay_issued(log, statement, replay)
            self._earlier.append((replay, public_rows(replay, statement)))
        self._replay = replay_issued(log, issued, replay)
        self._public = public_rows(self._replay, issued)

    @cached_property
    def _fault(self) -> str | None:
        return replay_fault(self._replay, self._issued)

    def participants(self) -> list[str]:
        """Those that are registered during the period, or have been invoiced for it."""
        issued, log = self._issued, self._replay.log
        classes = log.facts((issued.first_day, issued.last_day), ["CLASS_P_D"]).sort("period")
        is_in_force = (
            pl.col("period").shift(-1).over("scope").dt.date().fill_null(date.max) > issued.first_day
        )
        registered = classes.filter(is_in_force & (pl.col("value") != NONE))["scope"]
        billed = (code for each in (*self._replay.earlier, issued) for code in each.invoices_cents)
        return sorted({*billed, *issued.payable_cents, *([log.keeper] if log.keeper else registered)})

    def has_statement(self, participant: str) -> bool:
        return participant in self._replay.inputs.codes(Scope.PARTICIPANT)

    def of(self, participant: str) -> pl.DataFrame:
        week, issued, replay, earlier = self._week, self._issued, self._replay, list[Basis]()
        if not self.has_statement(participant):
            raise RefusedError(f"{participant} is not a participant in {issued.title}")
        for each in self._earlier:
            earlier.append(statement_basis(*each, participant, earlier))
        # Its working is replayed, and must lead to what was billed.
        if self._fault:
            raise ReplayDiffersError(self._fault)
        basis = statement_basis(replay, self._public, participant, earlier)
        own = [
            each
            for each in describe_statement(week, issued.version).invoices
            if each.participant == participant
        ]
        tables = [
            as_table([*_heading(week, issued, participant), *map(_reference, own), *_supplied(basis)]),
            as_table(row for each in own for row in _invoice(each, issued)),
            as_table(_money(self._entries, issued, participant)),
            as_table(adjustment_rows(self._log, issued, participant)),
            as_table(_earlier(replay, participant)),
            _calculated(replay, basis.entitlement),
            basis.rows,
        ]
        return pl.concat(tables).sort(pl.col("section").cast(pl.Enum(_SECTIONS)), maintain_order=True)


def invoice_table(
    week: SettlementWeek, issued: StatementIssued, invoice: Invoice, pay_to: Party | None
) -> pl.DataFrame:
    rows = [*_heading(week, issued, invoice.participant), _reference(invoice)]
    if pay_to:
        # In one cell with words, so that a spreadsheet cannot drop a leading zero.
        parts = (
            pay_to.account_name or pay_to.legal_name,
            f"BSB {pay_to.bsb}",
            f"account {pay_to.account_number}",
        )
        rows.append(
            ("statement", "pay_to", "", "", ", ".join(filter(None, parts)), "", "The operator's bank account")
        )
    return as_table([*rows, *_invoice(invoice, issued)])


def _reference(invoice: Invoice) -> Row:
    return "statement", "reference", "", "", invoice.reference, "", "What a payment of this invoice quotes"


def marked_void(table: pl.DataFrame, retracted_by: int | None) -> pl.DataFrame:
    if not retracted_by:
        return table
    return pl.concat(
        [as_table([("statement", "void", "", "", "yes", "", f"It is {void_note(retracted_by)}")]), table]
    )


def replaced_version(week: SettlementWeek, issued: StatementIssued) -> int | None:
    return max((each.version for each in week.statements if each.version < issued.version), default=None)


def _heading(week: SettlementWeek, issued: StatementIssued, participant: str) -> Iterator[Row]:
    replaced = replaced_version(week, issued)
    items = [
        ("format", STATEMENT_FORMAT, "The layout of this file"),
        ("participant", participant, "The Rule Participant (9.14.2(b))"),
        ("first_day", issued.period.first_day, "The first Trading Day (9.14.2(a))"),
        ("last_day", issued.period.last_day, "The last Trading Day"),
        ("version", issued.version, "0 is the original, and 1 to 3 are adjustments (9.14.2(l))"),
        ("replaces", "none" if replaced is None else replaced, "The version that this one replaces"),
        ("issued_on", issued.issued_on, "The statement's date"),
        ("settlement_date", issued.settlement_date, "The Settlement Date"),
        ("due", clock(payments_due(issued)), "When payment is due, in AWST (9.18.2(c))"),
        ("rulebook", f"{issued.rulebook}, edition {issued.edition}", "The rules that it was calculated by"),
        ("cutoff", issued.cutoff, "The last position of the log that it takes in"),
        ("digest", issued.digest, "Of the whole market's daily amounts"),
    ]
    if lacked := rulebook_named(issued.rulebook, issued.edition).lacks_in(issued.period):
        items.append(("amendments_lacked", len(lacked), amendments_note(lacked)))
    if issued.accepted_missing:
        items.append(("incomplete", "yes", "Some inputs of the market were missing, and were taken as zero"))
    return (("statement", name, "", "", str(value), "", meaning) for name, value, meaning in items)


def _supplied(basis: Basis) -> Iterator[Row]:
    is_supplied = pl.col("description").str.starts_with(SUPPLIED_REMARK) & (pl.col("value") != WITHDRAWN)
    if names := " ".join(basis.rows.filter(is_supplied)["variable"].unique().sort()):
        yield (
            "statement",
            "supplied",
            "",
            "",
            names,
            "",
            "The operator gave these values, and did not calculate them",
        )


def _invoice(invoice: Invoice, issued: StatementIssued) -> Iterator[Row]:
    totals = [
        ("amount", "This version's own amount, with GST and interest. Positive is paid to AEMO (9.18.2(b))"),
        ("gst", "GST in it (9.14.2(p))"),
        ("adjustment", "The adjustment in it (9.15.4(a))"),
        ("interest", "Interest in it (9.14.2(o))"),
        ("week_total", "Owed for the period, over all versions (9.14.2(n))"),
        ("brought_forward", "Small amounts from earlier invoices"),
        ("carried_forward", "A small amount left for the next invoice"),
        ("payable", "What changes hands on the Settlement Date"),
        ("outstanding", "Unsettled from earlier statements (9.18.2(d))"),
    ]
    rows = [(line.variable, line.amount, line.description) for line in invoice.lines]
    rows += [(name, getattr(invoice, name), meaning) for name, meaning in totals]
    return (
        ("invoice", name, invoice.participant, issued.period.label, f"{n:f}", "$", what)
        for name, n, what in rows
    )


def _money(entries: Sequence[BookEntry], issued: StatementIssued, participant: str) -> Iterator[Row]:
    for step in steps_shown(entries, issued, participant):
        for item, cents in own_figures(step, participant):
            yield (
                "money",
                step.topic,
                participant,
                clock(step.at),
                f"{to_dollars(cents):f}",
                "$",
                f"{step.stream}: {item}",
            )
        if isinstance(step, LeviesReallocated):
            for who, mwh in ((participant, step.energy.get(participant, 0)), ("", sum(step.energy.values()))):
                meaning = f"{step.stream}: the weight of {who or 'the market'} in the year's metered energy"
                yield "money", step.topic, who, clock(step.at), str(mwh), "weight", meaning


def _earlier(replay: Replay, participant: str) -> Iterator[Row]:
    """What the earlier versions billed, which this one's invoice and interest rest on."""
    rulebook, billed = replay.rulebook, Counter[str]()
    for statement in replay.earlier:
        number, label = statement.version, statement.period.label
        billed.update(statement.invoices_cents.get(participant, {}))
        meaning = f"The Settlement Date of version {number}"
        yield "earlier", f"settlement_date{number}", "", label, str(statement.settlement_date), "", meaning
        totals = replay.calculation.run.earlier[number].before_interest
        days = sorted(day for code, day in totals if code == participant)
        values = decimal_text(pl.Series([totals[participant, day] for day in days], dtype=pl.Float64))
        for day, value in zip(days, values, strict=True):
            name, period = rulebook.result_name(f"NOINT{number}"), day_label(rulebook.result_grain, day)
            meaning = f"Total with GST, before interest, in version {number}"
            yield "earlier", name, participant, period, value, "$", meaning
    for line, cents in billed.items():
        meaning = "Billed for this line by the earlier versions. Positive was paid to AEMO"
        yield "earlier", line, participant, label, f"{to_dollars(cents):f}", "$", meaning


def _calculated(replay: Replay, entitlement: Entitlement) -> pl.DataFrame:
    results, formulas = set(replay.rulebook.results), replay.calculation.formulas
    names = (name for name in entitlement.variables if is_listed(replay, name))
    return value_rows(
        replay.calculation,
        [
            ValueCells(
                "result" if name in results else "working",
                name,
                own := entitlement.rows(formulas[name].scope),
                entitlement.cells(name, rows=own),
            )
            for name in names
            if not formulas[name].is_market_wide
        ],
    )
