"""Two operators take the week of `tests.support.money` from its data to the bank, in a browser alone."""

from decimal import Decimal
from types import SimpleNamespace
from xml.etree import ElementTree

from playwright.sync_api import expect

from infra.local_console import running_console
from tests.support import bank_files, money
from tests.support.market import HEADER, WEEK, Market, dollars

ACCOUNTS = {"IMOWA": "12345678", "IMOWA-FUND": "12345679", "GEN": "20000001", "WIND": "020000002"}
PARTIES = "\n".join(
    [
        "participant,effective,account_name,bsb,account_number",
        *(f"{code},2024-01-01,{code} <Trading> & Co,066-000,{n}" for code, n in ACCOUNTS.items()),
    ]
)


def fact_file(record):
    """What `record` would have given a market to ingest."""
    blocks = [HEADER]
    record(SimpleNamespace(facts=lambda *given, **_: blocks.extend(given)))
    return "\n".join(blocks)


class Operator:
    def __init__(self, browser, url, secret):
        self.page = browser.new_page()
        self.page.goto(url)
        self.page.get_by_label("Token").fill(secret)
        self.press("Sign in")

    def press(self, button):
        self.page.get_by_role("button", name=button).click()

    def follow(self, link):
        self.page.get_by_role("main").get_by_role("link", name=link).first.click()

    def open(self, title):
        self.page.get_by_role("navigation").get_by_role("link", name=title).click()

    def sees(self, text):
        expect(self.page.get_by_role("main")).to_contain_text(text)

    def upload(self, files):
        self.open("Upload")
        self.page.get_by_label("Files").set_input_files(
            [
                {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
                for name, text in files.items()
            ]
        )
        self.press("Preview")
        self.press("Record")

    def approve(self, step):
        """It is found on the first page."""
        self.open("Today")
        self.page.get_by_role("listitem").filter(has_text=step).get_by_role("link").click()
        self.press("Approve these figures")
        self.sees("It was approved by Bob")


def test_a_week_goes_from_its_data_to_a_payment_file_that_equals_the_payout(browser, empty, database):
    ledger = empty.ledger
    secrets = [ledger.tokens.create(name, "operator") for name in ("Alice", "Bob")]
    with running_console(database) as url:
        alice, bob = (Operator(browser, url, each) for each in secrets)
        alice.upload(
            {
                "1-registration.csv": fact_file(Market.register),
                "2-more-registration.csv": fact_file(money.set_up),
                "3-trading.csv": fact_file(money.trade),
                "4-parties.csv": PARTIES,
            }
        )
        alice.open("Approvals")
        alice.press("Switch them on")

        alice.upload({"fee-in-cents.csv": f"{HEADER}\nMFRATE_G_FY,,2023-07-01,100"})
        alice.open("Today")
        alice.follow("findings")
        alice.sees("fee-in-cents.csv")
        alice.page.get_by_role("row", name="fee-in-cents.csv").get_by_role("link", name="Retract").click()
        alice.page.get_by_label("Reason").fill("typed in cents")
        alice.press("Show its effect")
        alice.press("Retract it")
        alice.sees("You cannot approve this")
        # RET is spared $99 on each of its 90 MWh.
        alice.sees("8,910.00")
        bob.approve("is retracted")

        alice.open("Weeks")
        alice.follow(f"Week {WEEK}")
        alice.follow("Issue original")
        alice.press("Propose it")
        assert ledger.weeks()[0].issued == ()
        bob.approve("is issued")

        alice.open("Debts")
        quoted = {each.participant: each.reference for each in ledger.invoices(WEEK, 0)}
        alice.sees(quoted["RET"])
        credits = [bank_files.entry(6300, quoted["STATE"]), bank_files.entry(6450, f"PART {quoted['RET']}")]
        alice.upload({"statement.xml": bank_files.camt053(*credits)})
        alice.follow("See what waits for a payout")
        alice.follow("Pay out")
        alice.sees("$3,000.00 short")
        alice.press("Propose it")
        bob.approve("is paid out")

        bob.follow("See its payments")
        with bob.page.expect_download() as download:
            bob.follow("Download the pain.001")
        file = ElementTree.parse(download.value.path())

    payout = ledger.defaults.show(WEEK, 0)
    paid = {
        each.findtext("{*}CdtrAcct//{*}Othr/{*}Id"): Decimal(each.findtext(".//{*}InstdAmt"))
        for each in file.iterfind(".//{*}CdtTrfTxInf")
    }
    assert paid == {ACCOUNTS["GEN"]: 7900, ACCOUNTS["WIND"]: 4550, ACCOUNTS["IMOWA-FUND"]: 300}
    total = sum(each.priority_paid + each.prorata_paid for each in payout.payments)
    assert Decimal(file.findtext(".//{*}GrpHdr/{*}CtrlSum")) == total == 12_750
    assert money.column(payout, "short") == dollars(GEN=2000, WIND=1000)
    assert [each.actor for each in ledger.audit(event="proposal-approved")] == ["Bob"] * 3
    assert ledger.verify().problems == ()
