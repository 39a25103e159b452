"""The dashboard in a real browser. Each test leaves its pictures in its scratch folder."""

import re

from playwright.sync_api import expect

from tests.ground.station import ground
from tests.helpers import browser_page, needs_browser, wait_for

pytestmark = needs_browser

SCREENS = {"desktop": {"width": 1440, "height": 1000}, "tablet": {"width": 768, "height": 1024}}


def look(page, name):
    """At each width nothing is off to the side, and STOP is on the screen and large."""
    for screen, size in SCREENS.items():
        page.set_viewport_size(size)
        page.wait_for_timeout(300)
        page.screenshot(path=f"{name}-{screen}.png")
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        assert page.locator("#stop").bounding_box()["height"] >= 44
        page.evaluate("scrollTo(0, 0)")


def test_a_launch_a_cut_link_a_failed_sensor_and_a_stop():
    faults = [
        {"kind": "link_cut", "start_s": 30, "duration_s": 20},
        {"kind": "sensor_dropout", "target": "compass", "start_s": 55},
    ]
    settings = {"supervisor.start": "idle", "faults": faults}
    with browser_page() as page, ground(settings, ("open-water", "--sim")) as station:
        mode, health = page.locator("#mode"), page.locator("#health li")
        page.goto(station.url)
        expect(mode).to_have_text("idle")
        expect(page.locator("#simulation")).to_contain_text("SIMULATION")
        expect(health.filter(has_text="compass")).to_have_text("compassok")
        page.click("text=Launch")
        expect(mode).to_have_text("launch")
        look(page, "launch")

        expect(page.locator("#link-lost")).to_contain_text("NO LINK TO THE KITE")
        expect(page.locator("#alarms")).to_contain_text("Give STOP before anyone handles")
        expect(health.filter(has_text="compass")).to_have_text("compassunknown")
        look(page, "cut-link")

        expect(page.locator("#alarms")).to_contain_text("sensor stale: compass")
        expect(page.locator("#link-lost")).to_be_hidden()
        expect(page.locator("#health .bad")).to_have_text("compasssilent")
        look(page, "sensor-fault")

        expect(page.locator("#stopped")).to_be_hidden()
        page.click("#stop")
        expect(page.locator("#stopped")).to_be_visible()
        look(page, "stop")


def test_text_stays_text_and_a_station_that_has_gone_is_not_shown_as_live():
    with browser_page() as page, ground({"description": "<img src=x>"}) as station:
        page.add_init_script("const now = Date.now; Date.now = () => now() - 6e5;")
        page.goto(station.url)
        expect(page.locator("#mode")).to_have_text("cross current")
        expect(page.locator("#stale")).to_be_hidden()
        expect(page.locator("#description")).to_have_text("<img src=x>")
        expect(page.locator("#tension")).to_have_text(re.compile(r"\d+ of 150 kN"))
        page.click("#stop")
        expect(page.locator("#mode")).to_have_text("emergency stop")
        expect(page.locator("#commands")).to_contain_text("acknowledged")
        page.click("button:text('Reset')")
        expect(page.locator("#mode")).to_have_text("park")
        station.stop()
        expect(page.locator("#stale")).to_contain_text("STALE")
        expect(page.locator("#mode")).to_have_text("no contact")
        expect(page.locator("body")).to_contain_class("no-kite no-winch")


def test_a_small_kite_has_small_units_and_one_near_the_surface_is_said_to_be():
    """The page is given a real station's state, with the kite moved."""
    with (
        browser_page() as page,
        ground({"rate_hz": 50}, ("open-water-prototype", "--sim")) as station,
    ):
        state = wait_for(lambda: (now := station.state())["history"] and now["mode"] and now)
        page.goto(station.url)
        expect(page.locator("#tension")).to_have_text(re.compile(r"\d+ of \d000 N"))
        expect(page.locator("#power")).to_have_text(re.compile(r"-?\d+ W"))
        expect(page.locator("#nearness")).to_be_hidden()
        look(page, "small")
        near = state | {"nearness": "Part of the kite is only 0.3 m under the surface."}
        page.route("**/state", lambda route: route.fulfill(json=near))
        expect(page.locator("#nearness")).to_contain_text("0.3 m under the surface")
