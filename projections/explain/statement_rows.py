"""One participant's Settlement Statement (WEM Rules 9.14.2), as one table that is also a fact file."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl

from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.books import BookEntry, payments_due
from ledger.decisions.decision import clock
from ledger.errors import RefusedError, ReplayDiffersError
from ledger.rules.calendar.market_time import DAY, period_label
from ledger.rules.catalogue import INPUTS, KEEPER
from ledger.rules.catalogue.variables import Scope, Subject
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.amendment import amendments_note
from ledger.rules.settlement.entitlement import PUBLIC_SCOPES, Entitlement
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.explain.explanation_nodes import unit_of
from projections.explain.statement_adjustment import adjustment_rows
from projections.explain.statement_money import own_figures, steps_shown
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay, replay_issued
from projections.settlement.replay_check import replay_fault
from projections.settlement.statements import Invoice, describe_statement, void_note

STATEMENT_FORMAT = 1
COLUMNS = ("section", "variable", "scope", "period", "value", "unit", "description")
Row = tuple[str, str, str, str, str, str, str]
# An NMI's other interval variables only repeat these, and there can be millions of each.
_PER_NMI = ("SOMS_N_I", "MS_N_I")
# Enough for a share of the market's costs to give the same cents again.
_DECIMALS = 15


def is_listed(replay: Replay, name: str) -> bool:
    """Whether a statement has every value of the variable that is not zero."""
    variable = replay.calculation.variable(name)
    if name not in replay.calculation.formulas:
        return False
    if variable.scope is Scope.NMI and variable.grain.is_interval:
        return name in _PER_NMI
    return replay.calculation.formulas[name].is_market_wide or not name.startswith("est")


def statement_table(
    log: LogView, entries: Sequence[BookEntry], issued: StatementIssued, participant: str
) -> pl.DataFrame:
    """`entries` are those of the books when it was issued."""
    replay = replay_issued(log, issued)
    if participant not in replay.inputs.codes(Scope.PARTICIPANT):
        raise RefusedError(
            f"{participant} is not a participant in version {issued.version} of {issued.period}"
        )
    # Its working is replayed, and must lead to what was billed.
    if fault := replay_fault(replay, issued):
        raise ReplayDiffersError(fault)
    entitlement = Entitlement(replay.rulebook, replay.calculation, participant)
    week = log.settlement_week(issued.period)
    invoices = describe_statement(week, issued.version).invoices
    tables = [
        _table(_heading(week, issued, participant)),
        _table(row for each in invoices if each.participant == participant for row in _invoice(each, issued)),
        _table(_money(entries, issued, participant)),
        _table(adjustment_rows(log, issued, participant)),
        _calculated(replay, entitlement),
        _table(_facts(replay, entitlement, issued)),
    ]
    order = ["statement", "invoice", "money", "adjustment", "result", "working", "input", "market"]
    return pl.concat(tables).sort(pl.col("section").cast(pl.Enum(order)), maintain_order=True)


def _table(rows: Iterable[Row]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), dict.fromkeys(COLUMNS, pl.String), orient="row")


def invoice_table(week: SettlementWeek, issued: StatementIssued, invoice: Invoice) -> pl.DataFrame:
    return _table([*_heading(week, issued, invoice.participant), *_invoice(invoice, issued)])


def marked_void(table: pl.DataFrame, retracted_by: int | None) -> pl.DataFrame:
    if not retracted_by:
        return table
    return pl.concat(
        [_table([("statement", "void", "", "", "yes", "", f"It is {void_note(retracted_by)}")]), table]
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


def _calculated(replay: Replay, entitlement: Entitlement) -> pl.DataFrame:
    calculation, grid, results = replay.calculation, replay.inputs.grid, set(replay.rulebook.results)
    codes = cache(lambda scope: pl.Series(calculation.inputs.codes(scope), dtype=pl.String))
    labels = cache(lambda grain: pl.Series(grid.labels(grain)))
    listed, scopes, periods, numbers = [], [], [], []
    for name in filter(lambda each: is_listed(replay, each), entitlement.variables):
        formula = calculation.formulas[name]
        firsts = np.array(grid.first_columns(formula.grain))
        own, is_total = entitlement.rows(formula.scope), formula.is_market_wide
        cells = entitlement.cells(name, rows=own)
        values = calculation.value_at(name, own)[:, firsts]
        # A total's zeros are given too, so that they replace an earlier version's values.
        rows, columns = np.nonzero(cells[:, firsts] & (is_total | (values != 0)))
        section = "market" if is_total else "result" if name in results else "working"
        listed.append((section, name, formula.unit, formula.meaning))
        scopes.append(codes(formula.scope).gather(own[rows]))
        periods.append(labels(formula.grain).gather(firsts[columns]))
        numbers.append(values[rows, columns])
    about = pl.DataFrame(listed, ["section", "variable", "unit", "description"], orient="row")
    return (
        about[np.repeat(np.arange(len(listed)), [len(each) for each in numbers])]
        .with_columns(
            scope=pl.concat(scopes),
            period=pl.concat(periods),
            value=decimal_text(pl.Series(np.concatenate(numbers))),
        )
        .select(COLUMNS)
    )


def decimal_text(values: pl.Series) -> pl.Series:
    text = (values.round(_DECIMALS) + 0.0).cast(pl.String).str.strip_suffix(".0").replace("-0", "0")
    tiny = text.str.contains("e").arg_true()
    return (
        text.scatter(tiny, [f"{each:.{_DECIMALS}f}".rstrip("0") for each in values.gather(tiny)])
        if len(tiny)
        else text
    )


def _facts(replay: Replay, entitlement: Entitlement, issued: StatementIssued) -> Iterator[Row]:
    """Its own inputs, and the public ones: prices, rates, dates and loss factor codes."""
    inputs, period = replay.inputs, issued.period
    public = [name for name, declared in INPUTS.items() if declared.scope in PUBLIC_SCOPES and name != KEEPER]
    # Interest and the timeline read days after the period.
    later = [name for name in public if INPUTS[name].subject is Subject.TIMELINE or name == "BBR_G_D"]
    tables = (
        replay.log.facts((period.first_day - DAY, period.last_day), set(public) - set(later)),
        replay.log.facts((period.first_day, issued.settlement_date), later),
    )
    stated = pl.concat(tables).partition_by("variable", as_dict=True)
    for name, declared in INPUTS.items():
        if is_public := declared.scope in PUBLIC_SCOPES:
            if (facts := stated.get((name,))) is None:
                continue
        elif own := inputs.facts(name):
            # A fact is its own if it is in force for one of its entities on a day when that is its own.
            held = inputs.facts_in_force(name)[entitlement.cells(name)]
            facts = own.frame(np.unique(held[held >= 0]))
        else:
            continue
        facts = facts if declared.grain.is_interval else facts.sort("period", "scope")
        for scope, start, value in facts.select("scope", "period", "value").iter_rows():
            label = period_label(declared.grain, start)
            yield (
                "market" if is_public else "input",
                name,
                scope,
                label,
                value,
                unit_of(declared),
                declared.meaning,
            )
