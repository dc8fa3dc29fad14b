"""Seeded random steps on a real ledger, with the invariants checked after each."""

import contextlib
import re
from collections import Counter
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from ledger.cash.defaults.payment_default import load_default
from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.cash.dishonour_events import PaymentUndone
from ledger.decisions.books import Books, receipts_in
from ledger.decisions.decision import EDITION, Decision, MoneyApplied
from ledger.event import Event
from ledger.retractions import Part, Retracted, void_parts
from ledger.store.application import Store
from ledger.store.database import parse_location
from projections.books.journal import journal, trial_balance
from projections.books.paying_steps import paying_steps
from projections.books.postings import postings
from tests.support import money
from tests.support.market import Market
from tests.support.random_operator import RATES, WEIGHTS, Operator
from tests.support.seeded import LENGTH, seeds
from wemledger import Ledger, RefusedError

STEPS = 240 if LENGTH > 1 else 140
STEPS_BETWEEN_ENDINGS = STEPS // 2
# The only grounds on which what a bank reports may be refused.
NOT_A_FACT = re.compile("there is no (receipt|draw)|was not received until|before the step that it follows")
DAILY_RATE = Fraction(RATES[-1]) / 365


def fold(events):
    books = Books()
    for position, event in events:
        books.apply(position, event)
    return books


def check_journal(books):
    accounts, with_reversals = Counter(), Counter()
    for position, entry in books.entries:
        lines = list(postings(books, position, entry))
        assert sum(cents for _, cents in lines) == 0
        for account, cents in lines:
            accounts[account] += cents
        assert accounts["bank"] >= 0
    if len(books.posted) > len(books.entries) and books.posted[-1].first_position:
        for line in journal(books):
            with_reversals[line.account] += 100 * (line.debit - line.credit)
        assert with_reversals == accounts
    assert all(
        sum(each.cents for each in books.paid_towards(debt.key)) >= debt.principal_used + debt.interest_used
        for debt in books.debts.values()
    )
    assert all(abs(n) <= 500 for e in books.statements.values() for n in e.carried_forward_cents.values())
    assert all(cents <= 0 for account, cents in accounts.items() if account.startswith("prepayments:"))
    # The bank holds what has come in and has not been used, and not a cent more or less.
    received = sum(payment.cents for payments in books.payments.values() for payment in payments)
    used = sum(debt.principal_used + debt.interest_used for debt in books.debts.values())
    prepaid = -sum(cents for account, cents in accounts.items() if account.startswith("prepayments:"))
    assert accounts["bank"] == received - used + prepaid
    assert -accounts["operator:advances"] == sum(books.advanced.values())
    assert min(books.advanced.values(), default=0) >= 0
    assert all(0 <= debt.principal_used <= debt.cents for debt in books.debts.values())


def check_instructions(books, ids_so_far):
    """Apart from the bank's reversals and the operator's own money, what leaves the bank is instructed."""
    steps, ids = paying_steps(books), []
    for position, entry in books.entries:
        instructed = steps[position].cents_by_payee if position in steps else {}
        lines = [] if isinstance(entry, PaymentUndone) else list(postings(books, position, entry))
        own = (
            sum(max(0, -cents) for cents in entry.operator.values()) if isinstance(entry, MoneyApplied) else 0
        )
        assert (
            sum(instructed.values()) == -sum(n for account, n in lines if account == "bank" and n < 0) - own
        )
        if isinstance(entry, MoneyApplied):
            assert sum(instructed.values()) == entry.paid_out
        if instructed:
            assert min(instructed.values()) > 0
            own_ids = [steps[position].message_id, *map(steps[position].end_to_end_id, instructed)]
            assert ids_so_far.setdefault(position, own_ids) == own_ids
            ids += own_ids
    assert len(set(ids)) == len(ids)


def check_payees(invoices, now):
    payout = invoices.payout
    rate = DAILY_RATE * max(0, (now.date() - invoices.due.date()).days)
    assert sum(each.short for each in payout.payments) <= sum(payout.unpaid.values())
    priority = Counter({each.participant: each.priority - each.priority_paid for each in payout.payments})
    assert not (+priority and any(each.prorata_paid for each in payout.payments))
    had = Counter()
    for step in invoices.restorations:
        priority.subtract({each.participant: each.priority for each in step.restored})
        assert not (+priority and any(each.prorata + each.prorata_interest for each in step.restored))
        had.update({(each.participant, "principal"): each.principal for each in step.restored})
        had.update({(each.participant, "interest"): each.interest for each in step.restored})
    for each in payout.payments:
        assert had[each.participant, "principal"] <= each.short
        # Each of a payee's two claims is rounded to a cent.
        assert had[each.participant, "interest"] <= each.short * rate + 1.5


def check_levy_payers(levy, now):
    rate = DAILY_RATE * max(0, (now.date() - levy.raised.due.date()).days)
    collected = [
        each for step in levy.books.decisions(levy.raised.stream, MoneyApplied) for each in step.collected
    ]
    for code, share in levy.raised.shares.items():
        paid = sum(each.principal for each in collected if (each.debt, each.participant) == (levy.name, code))
        assert sum(each.refunded.get(code, 0) for _, each in levy.reliefs) <= paid
        interest = sum(each.interest.get(code, 0) for _, each in levy.reliefs)
        assert interest <= min(paid, share) * rate + len(levy.reliefs)


def check_defaults(context, invoices):
    """A default's own stream never has more of a levy relieved than was raised for it."""
    parts = [load_default(context, invoices, debt).levied for debt in (*invoices.debts, *invoices.levy_debts)]
    for levy in invoices.levies:
        own = [each.get(levy.name, 0) for each in parts]
        assert min(own) >= 0
        assert sum(own) <= sum(levy.raised.shares.values())


def check_cash_at_past_times(books):
    """What is learnt late must not overdraw the bank, or a prepayment, at any earlier time."""
    for at in {each.at for each in books.every(Decision)}:
        balances = {each.account: each.debit - each.credit for each in trial_balance(books.as_of(at))}
        assert balances.get("bank", 0) >= 0, at
        assert all(n <= 0 for name, n in balances.items() if name.startswith("prepayments:")), at


def state(books):
    return (
        books.entries,
        books.debts,
        {key: paid for key, paid in books.payments.items() if paid},
        +books.advanced,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(1))
def test_the_invariants_hold_after_every_step(invoiced, database, monkeypatch, tmp_path, seed):
    # Every step replays the log, and decoding each receipt once is enough.
    monkeypatch.setattr(
        "ledger.decisions.books.receipts_in", cache(lambda payload: list(receipts_in(payload)))
    )
    random = Random(seed)
    operator, ledger = Operator(invoiced, random), invoiced.ledger
    store, events, ids = Store(parse_location(database)), [], {}
    for number, name in enumerate(random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS), 1):
        if number % STEPS_BETWEEN_ENDINGS == 0:
            check_it_can_end(operator, tmp_path / f"ending-{number}")
        before = ledger.position
        try:
            operator.take(name)
        except RefusedError as refusal:
            assert name not in ("pay", "reverse", "dishonour") or NOT_A_FACT.search(str(refusal)), refusal
            assert name == "issue" or ledger.position == before
        if ledger.position == before:
            continue
        events += [
            (position, store.read(position, Event))
            for position in range(len(events) + 1, ledger.position + 1)
        ]
        # Folded as if what is void had never been recorded.
        void = void_parts([each for each in events if isinstance(each[1], Retracted)])
        replayed = fold(
            each for each in events if Part(each[0]) not in void and not isinstance(each[1], Retracted)
        )
        with ledger._opened.open_books() as live:
            assert state(replayed) == state(live.books)
            check_journal(live.books)
            check_instructions(live.books, ids)
            for invoices in all_version_invoices(live.books):
                if invoices.payout:
                    check_payees(invoices, operator.now)
                    check_defaults(live, invoices)
                for levy in invoices.levies:
                    check_levy_payers(levy, operator.now)
    store.close()
    check_cash_at_past_times(live.books)
    assert {each.position for each in ledger.accounts.payments()} == ids.keys() & dict(
        live.books.entries
    ).keys()
    recorded = {each.event for each in ledger.audit()}
    assert {"default-levy-raised", "default-levy-distributed", "event-retracted"} <= recorded
    with Ledger(database) as reopened:
        assert reopened.accounts.journal() == ledger.accounts.journal()
    assert ledger.verify().problems == ()


def check_it_can_end(operator, folder):
    """No state is a dead end. Once all have paid in a copy, nobody is short, overdue or out of pocket."""
    folder.mkdir()
    operator.ledger.backup(folder / "backup.db")
    with Ledger(folder / "ledger.db") as ledger:
        ledger.restore(folder / "backup.db")
        now, versions = operator.now + timedelta(days=40), list(operator.versions)
        if operator.random.random() < 0.5:
            now = reallocate(Market(ledger, folder), versions, now)
        settle_everything(ledger, versions, now)
        assert [each for each in ledger.accounts.deadlines(at=now) if each.clause != "9.20.11"] == []
        with ledger._opened.open_books() as ended:
            check_journal(ended.books)
            for invoices in all_version_invoices(ended.books):
                assert (invoices.shortfall, [each.borne for each in invoices.levies if each.borne]) == (0, [])
            carried = ended.books.carried_to(datetime.max, EDITION)
        balances = money.balances(ledger)
        # Interest that nobody else has a claim to, which includes that on the operator's own advances.
        kept = balances.pop("operator:interest", 0)
        assert 0 <= kept == -balances.pop("late-interest", 0) - balances.pop("default-levy", 0)
        for code, cents in carried.items():
            assert balances.pop(f"participant:{code}", 0) * 100 == cents
        assert {name: n for name, n in balances.items() if not name.startswith(MAY_REMAIN)} == {}


MAY_REMAIN = ("market:", "operator:rounding", "operator:carried", "operator:service-fee-fund")


def reallocate(market, versions, now):
    """Ends the year while debts are still open, and bills its adjustments."""
    ledger, year_end = market.ledger, datetime(2025, 7, 15)
    pass_everything_on(ledger, versions, now)
    try:
        ledger.defaults.reallocate("2024-07-01", at=year_end, accept_missing=True, reason="a few weeks")
    except RefusedError as refusal:
        assert re.search("no levy was raised|free of default", str(refusal)), refusal
        return now
    statement = ledger.issue("2025-07-06", 0)
    assert sum(each.amount for each in statement.invoices) == 0
    versions.append(("2025-07-06", 0))
    return year_end + timedelta(days=40)


def pass_everything_on(ledger, versions, now):
    for week, version in versions:
        ledger.payout(week, version, at=now)
        for step in (ledger.defaults.distribute, ledger.defaults.refund, ledger.defaults.recover):
            with contextlib.suppress(RefusedError):
                step(week, version, at=now, **money.LATE)


def settle_everything(ledger, versions, now):
    """It takes a few rounds, because a corrected rate can leave interest to be paid back."""
    for _ in range(4):
        before = ledger.position
        for debt in ledger.accounts.debts(at=now):
            if debt.outstanding:
                money.pay(ledger, debt.participant, debt.outstanding, now, debt.debt)
        pass_everything_on(ledger, versions, now)
        for receipt in ledger.receipts.list():
            if receipt.spare:
                ledger.receipts.refund(receipt.receipt, at=now)
        for held in ledger.securities.list(at=now):
            if held.prepayments:
                ledger.securities.release(
                    f"B{ledger.position}", held.participant, held.prepayments, prepayment=True, at=now
                )
        if ledger.position == before:
            return
    pytest.fail("the steps never end")
