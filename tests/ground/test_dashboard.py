import re
import shutil

import pytest

from tests.ground.station import ground

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_dashboard_in_a_browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    flags = ["--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with ground({"description": "<img src=x>"}) as station, sync_playwright() as playwright:
        page, errors = (
            playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(),
            [],
        )
        page.on("pageerror", lambda error: errors.append(error))
        page.add_init_script("const now = Date.now; Date.now = () => now() - 6e5;")
        page.goto(station.url)
        expect(page.locator("#mode")).to_have_text("cross current")
        expect(page.locator("#stale")).to_be_hidden()
        expect(page.locator("#description")).to_have_text("<img src=x>")
        expect(page.locator("#tension")).to_have_text(re.compile(r"\d+ of 150 kN"))
        page.click("#stop")
        expect(page.locator("#mode")).to_have_text("emergency stop")
        expect(page.locator("#commands")).to_contain_text("acknowledged")
        page.click("text=Reset")
        expect(page.locator("#mode")).to_have_text("park")
        station.stop()
        expect(page.locator("#stale")).to_contain_text("STALE")
        expect(page.locator("body")).to_have_class("stale")
        assert errors == []
