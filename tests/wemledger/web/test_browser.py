from playwright.sync_api import expect

from infra.local_console import running_console
from tests.support.market import T0, channel_week, nem12
from tests.wemledger.web.conftest import MARKUP, OURS


def test_an_analyst_follows_an_adjustment_to_its_reading_and_uploads_a_revision(browser, ledger, database):
    page, requested = browser.new_page(), []
    page.on("request", lambda request: requested.append(request.url))
    with running_console(database) as url:
        page.goto(url)
        page.get_by_label("Token").fill(ledger.tokens.create("analyst", "operator"))
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("link", name="Weeks").click()
        page.get_by_role("link", name="Week 2024-06-30").click()
        page.get_by_role("link", name="RET", exact=True).click()
        expect(page.locator(".waterfall")).to_contain_text(MARKUP)
        page.get_by_role("row", name="Real-Time Energy purchases").get_by_role("link", name="150.00").click()
        page.get_by_role("link", name="150.00").click()
        reading = page.locator(".reading").first
        expect(reading).to_be_visible()
        expect(reading).to_contain_text(f"{OURS}/E1 {T0}")
        expect(reading).to_contain_text(f"{MARKUP}, line 3")
        reading.get_by_role("link", name="history").click()
        expect(page.get_by_role("row")).to_have_count(3)
        assert page.locator("img").count() == 0

        page.get_by_role("link", name="Upload").click()
        revision = nem12(channel_week(OURS, {T0: 4}, days=[0])).encode()
        page.get_by_label("File").set_input_files(
            {"name": "<b>fix.csv", "mimeType": "text/csv", "buffer": revision}
        )
        page.get_by_role("button", name="Preview").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Preview of <b>fix.csv")
        # A MWh at $50, a larger share of a $60 cost, and interest.
        expect(page.get_by_role("row", name="RET")).to_contain_text("51.68")
        page.get_by_label("Reason").fill("a second reading")
        page.get_by_role("button", name="Record it").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Recorded")
    latest = ledger.history("METER", OURS, T0)[-1]
    assert (latest.value, latest.actor, latest.source, latest.reason) == (
        "4",
        "analyst",
        "<b>fix.csv",
        "a second reading",
    )
    assert [each for each in requested if not each.startswith(url)] == []
