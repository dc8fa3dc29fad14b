from tests.support import money
from tests.support.approvals import account, proposal_of, under_controls
from tests.support.bank_files import bank_csv
from tests.support.market import WEEK, day
from wemledger import NamedBytes
from wemledger.services.agenda.for_participant import participant_agenda
from wemledger.services.agenda.for_staff import staff_agenda
from wemledger.services.agenda.items import MOST_OF_A_KIND, Kind


def for_staff(ledger, holder="Bob", role="operator", run=lambda _, work: work()):
    held = [each for each in ledger.tokens.list() if each.holder == holder]
    token = held[0] if held else ledger.tokens.check(ledger.tokens.create(holder, role))
    return staff_agenda(ledger._opened, token, run)


def sentences(section):
    return [each.sentence for each in section.items]


def tasks(section):
    return [each.task for each in section.items]


def test_a_version_comes_due_and_then_says_what_blocks_it(market, set_clock):
    money.set_up(market)
    money.trade(market)
    set_clock("2024-07-22T09:00")
    assert sentences(for_staff(market.ledger).coming) == []
    set_clock("2024-07-23T09:00")
    due = f"The original of week {WEEK} is due for issue on 2024-07-30."
    assert sentences(for_staff(market.ledger).coming) == [due]
    set_clock("2024-07-30T09:00")
    agenda = for_staff(market.ledger)
    assert (sentences(agenda.today), tasks(agenda.today)) == ([f"{due} It is ready."], ["issue"])
    assert sentences(agenda.coming) == [
        "The data of week 2024-07-07 has not been recorded, and its statement date is 2024-08-06."
    ]
    position = market.facts(f"FRTP_G_I,,{WEEK}T08:00,withdrawn").files[0].positions
    assert sentences(for_staff(market.ledger).today) == [
        f"{due} It lacks 1 input: Final Reference Trading Price (FRTP_G_I)."
    ]
    market.ledger.retract(position, reason="a mistake")
    mistake = market.facts("MFRATE_G_FY,,2024-07-01,100").files[0].positions
    assert tasks(for_staff(market.ledger).today) == ["findings"]
    market.ledger.retract(mistake, reason="in cents")
    market.issue(0)
    set_clock("2024-08-27T09:00")
    assert sentences(for_staff(market.ledger).today)[0].endswith("would bill nothing but any interest.")


def test_settlement_day_lists_what_must_come_before_the_payout_first(ledger, set_clock):
    money.pay(ledger, "STATE", 6300)
    money.pay(ledger, "RET", 9000)
    ledger.receipts.record("STRAY", 450, at=money.ON_TIME)
    ledger.ingest([account("GEN", "11111111"), account("IMOWA", "22222222")])
    set_clock(f"{money.DUE}T11:00")
    today = [each for each in for_staff(ledger).today.items if each.kind is not Kind.SUSPENSION]
    assert [each.sentence for each in today] == [
        "1 receipt is held, with $450.00 that is matched to no debt.",
        f"The operator is to pay out the original of week {WEEK}, for $15,750.00, by 14:00 on 2024-08-01 "
        "(clause 9.18.8).",
        "$450.00 from RET has been overdue since 10:00 on 2024-08-01.",
        "No bank account is recorded for WIND. A payment file needs each one.",
    ]
    assert today[1].subject == {"step": "payout", "week": day(WEEK), "version": 0}


def test_a_proposal_waits_for_the_other_operator_in_place_of_its_step(ledger, set_clock):
    alice, _ = under_controls(ledger)
    proposal = proposal_of(alice.payout, WEEK, 0)
    set_clock(f"{money.DUE}T15:00")
    own, other = for_staff(ledger, "Alice"), for_staff(ledger, "Bob")
    assert other.today.items[0].subject == own.news.items[0].subject == {"position": proposal.position}
    assert sentences(other.today)[0].endswith("It waits for your approval.")
    assert {"proposal", "step"}.isdisjoint(tasks(own.today)) and "step" not in tasks(other.today)


def test_a_backlog_is_counted_and_only_the_weeks_that_are_shown_are_calculated(market, set_clock):
    for sunday in ("06-02", "06-09", "06-16", "06-23", "06-30", "07-07"):
        market.facts(f"OCP_F_I,G1,2024-{sunday}T08:00,60")
    set_clock("2024-08-06T09:00")
    calculated = []
    agenda = for_staff(market.ledger, run=lambda _, work: calculated.extend(work()) or calculated)
    assert [each.week for each in calculated] == [each.subject["week"] for each in agenda.today.items]
    assert [str(each.week)[5:] for each in calculated] == ["07-07", "06-02", "06-09", "06-16"]
    assert (len(calculated), agenda.today.left_out) == (MOST_OF_A_KIND, {Kind.VERSION: 2})


def test_a_participant_is_told_what_to_pay_with_which_reference_and_until_when_to_disagree(ledger, set_clock):
    reference = next(each.reference for each in ledger.invoices(WEEK, 0) if each.participant == "RET")
    set_clock("2024-07-30T12:00")
    payer, payee = (participant_agenda(ledger._opened, code) for code in ("RET", "GEN"))
    assert sentences(payer.today) == [
        f"Pay $9,450.00 on the invoice for the original of week {WEEK}, by 10:00 on 2024-08-01. "
        f"Quote the reference {reference}."
    ]
    assert "You can disagree with it until 17:00 on 2025-05-12." in sentences(payer.news)[0]
    assert sentences(payee.coming)[0].startswith("You are owed $9,900.00")
    assert tasks(payee.today) == ["parties"]
    set_clock("2025-05-12T09:00")
    money.pay(ledger, "RET", 9450)
    assert tasks(participant_agenda(ledger._opened, "RET").today) == ["disagreements"]


def test_an_auditor_is_told_that_controls_are_off_and_led_to_verify(ledger):
    assert tasks(for_staff(ledger, "Carol", "auditor").news) == ["controls", "audit", "verify"]


def test_a_closing_balance_that_differs_is_listed_until_a_later_one_agrees(ledger):
    def balances():
        return [each.sentence for each in for_staff(ledger).today.items if each.kind is Kind.BALANCE]

    ledger.ingest(NamedBytes("bank.csv", bank_csv(("2024-07-31", 100, "a deposit"), opening=25).encode()))
    assert balances() == ["The bank's closing balance on 2024-07-31 is $25.00 more than the journal's."]
    ledger.ingest(NamedBytes("bank.csv", bank_csv((money.DUE, -25, "bank fee"), opening=125).encode()))
    assert balances() == []
