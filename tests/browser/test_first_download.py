"""The notice above the simulated city, while Philadelphia is on its way."""

from playwright.sync_api import expect

from tests.browser.driver import address
from tests.networks import SlowMirror
from tests.servers import running_server
from tests.support import needs_philadelphia


@needs_philadelphia
def test_the_page_opens_at_once_and_follows_the_download(new_tab, tmp_path):
    page, mirror = new_tab, SlowMirror()
    notice = page.locator("#fallback")
    with mirror.serving() as url:
        env = {"PARTOPT_DATA_MIRROR": url, "NO_PROXY": "*"}
        with running_server(tmp_path, env, ["--no-worker"]) as server:
            page.goto(server.url)
            expect(notice).to_contain_text("still downloading")
            assert address(page)["dataset"] == "simulated-city"

            mirror.broken = True
            mirror.released.set()
            expect(notice).to_contain_text("HTTP 404")
            page.goto(server.url)
            expect(notice).to_contain_text("HTTP 404")
            assert len(mirror.asked) == 1

            mirror.broken, mirror.drip = False, True
            mirror.released.clear()
            page.get_by_role("button", name="Try again").click()
            expect(notice).to_contain_text("still downloading")
            page.locator("#fallback-title").click()
            untouched = page.context.new_page()
            untouched.goto(server.url)
            expect(untouched.locator("#fallback")).to_contain_text("still downloading")

            mirror.released.set()
            expect(untouched.locator("#dataset-summary")).to_contain_text("384 areas")
            untouched.close()
            expect(notice).to_contain_text("has arrived")
            assert address(page)["dataset"] == "simulated-city"
            page.get_by_role("button", name="Open it").click()
            expect(page.locator("#dataset-summary")).to_contain_text("384 areas")
            expect(notice).to_be_hidden()
            page.close()
