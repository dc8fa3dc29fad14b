"""Makes each decision again from the books and the facts before it, and each invoice's balances."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest

from ledger.cash.defaults.events import VersionPaidOut
from ledger.cash.invoicing import balances_for
from ledger.cash.levy_events import LeviesReallocated
from ledger.cash.remaking import rules_for
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.decision import Companion, Decision, money
from ledger.errors import RefusedError
from ledger.progress import track
from ledger.statements.events import StatementIssued
from projections.books.decision_facts import DecisionFacts, minimum_transaction_cents
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS

_READ_BY_MOST = ("BBR_G_D", "CLASS_P_D", "CREDSUP_P_D")


def decision_faults(log: LogView, recorded: Books) -> Iterator[str]:
    books, companions = Books(), list[tuple[int, Companion]]()
    # The reader keeps a table only while something holds it.
    held = [log.fact_table(ALL_DAYS, [name]) for name in _READ_BY_MOST if recorded.every(Decision)]
    for position, entry in track(recorded.history, "Making decisions again", log.progress):
        if isinstance(entry, Companion):
            companions.append((position, entry))
            continue
        fault = None
        if isinstance(entry, Decision):
            context = DecisionContext(books, DecisionFacts(log.at(position - 1)), entry.at, True, True)
            fault = _decision_fault(
                replace(context, edition=entry.edition), entry, [e for _, e in companions]
            )
            if not fault and isinstance(entry, LeviesReallocated):
                fault = _adjustments_fault(log, position, entry)
        elif isinstance(entry, StatementIssued) and entry.books_edition:
            fault = _balances_fault(log.at(position - 1), books, entry)
        if companions and not isinstance(entry, Decision):
            yield f"position {companions[0][0]}: the event belongs to no step"
        yield from [f"position {position}: {fault}"] if fault else []
        for each in (*companions, (position, entry)):
            books.add(*each)
        companions.clear()
    yield from [f"position {companions[0][0]}: the event belongs to no step"] if companions else []
    held.clear()


def _decision_fault(
    context: DecisionContext, recorded: Decision, companions: Sequence[Companion]
) -> str | None:
    faults = []
    for rule in rules_for(recorded):
        attempt = replace(context, companions=[], warnings=[], cautions=[])
        try:
            made = rule(attempt)
        except RefusedError as refusal:
            faults.append(f"the rules refuse it: {refusal}")
            continue
        if made is None or context.books.position_of(made) is not None:
            faults.append("the rules call for no such step")
            continue
        pairs = zip_longest((recorded, *companions), (made, *(each for each, _ in attempt.companions)))
        if not (fault := next(filter(None, (_difference(*each) for each in pairs)), None)):
            return None
        faults.append(fault)
    return f"the decision that {recorded.summary} is not what the books before it give: {faults[0]}"


def _figures(decision: Decision) -> Counter[tuple[str, str]]:
    found = Counter[tuple[str, str]]()
    for code, item, cents in decision.figures():
        found[code, item] += cents
    for each in decision.payments if isinstance(decision, VersionPaidOut) else ():
        found[each.participant, "paid"] = each.priority_paid + each.prorata_paid
    return found


def _difference(recorded: Decision | None, made: Decision | None) -> str | None:
    if not recorded or not made or type(recorded) is not type(made):
        return f"the rules give that {made.summary}" if made else "it has an event too many"
    theirs, ours = _figures(recorded), _figures(made)
    for key in sorted({*theirs, *ours}):
        if (was := theirs.get(key, 0)) != (now := ours.get(key, 0)):
            return f"{' '.join(key).strip()} is {money(was)}, and should be {money(now)}"
    names = (name for name, value in made if name != "edition" and getattr(recorded, name) != value)
    return next((f"its field {name} should be {getattr(made, name)}" for name in names), None)


def _adjustments_fault(log: LogView, position: int, year: LeviesReallocated) -> str | None:
    """The next event states them as `DLA_P_W`, and a statement bills that and not the decision."""

    def stated(at: int) -> dict[str, Decimal]:
        rows = log.at(at).facts(year.days, variables=["DLA_P_W"]).select("scope", "value").iter_rows()
        return {code: 100 * Decimal(dollars) for code, dollars in rows}

    is_followed = any(each.source == year.stream for each in log.index.entries_at([position + 1]))
    before, after, decided = stated(position), stated(position + is_followed), year.adjustments
    for code in sorted({*before, *after, *decided}):
        if (added := round(after.get(code, 0) - before.get(code, 0))) != decided.get(code, 0):
            should = money(decided.get(code, 0))
            return f"the re-allocation adds {money(added)} to DLA_P_W for {code}, and should add {should}"
    return None


def _balances_fault(log: LogView, books: Books, statement: StatementIssued) -> str | None:
    context = DecisionContext(
        books, DecisionFacts(log), end_of(statement.issued_on), edition=statement.books_edition
    )
    invoiced = {code: sum(lines.values()) for code, lines in statement.invoices_cents.items()}
    minimum = minimum_transaction_cents(log.at(statement.cutoff), statement.settlement_date)
    balances = balances_for(context, invoiced, minimum, statement.settlement_date)
    for name in ("brought_forward", "carried_forward", "outstanding"):
        theirs, ours = getattr(statement, f"{name}_cents"), getattr(balances, name)
        for code in sorted({*theirs, *ours}):
            if (was := theirs.get(code, 0)) != (now := ours.get(code, 0)):
                stated = f"{money(was)} {name.replace('_', ' ')} for {code}"
                return f"{statement.title} has {stated}, and should have {money(now)}"
    return None
