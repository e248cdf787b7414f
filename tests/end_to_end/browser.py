"""A real Chromium, which notes every error of ours and every request that leaves the demo."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
DESKTOP, PHONE = {"width": 1400, "height": 1000}, {"width": 375, "height": 760}
HASS = "document.querySelector('home-assistant').hass"


class Browser:
    def __init__(self, chromium, url, folder):
        self._chromium, self.url = chromium, url
        self._folder = Path(os.environ.get("HEARTHWATT_SCREENSHOTS") or folder)
        self.faults = []

    @contextmanager
    def page(self, path, size=DESKTOP, theme="light", locale="en-GB"):
        with self._chromium.new_context(
            viewport=size,
            color_scheme=theme,
            locale=locale,
            timezone_id="Europe/Berlin",
            base_url=self.url,
            service_workers="block",
        ) as context:
            page = context.new_page()
            page.set_default_timeout(60_000)
            page.on(
                "console", lambda each: each.type == "error" and self._note(each.text, each.location["url"])
            )
            page.on("pageerror", lambda each: self._note(each.message, each.stack or ""))
            page.on("request", self._look_at)
            page.goto(path)
            yield page

    def _note(self, text, source):
        """Home Assistant has errors of its own here, as it cannot fetch the icons of other brands."""
        if "hearthwatt" in f"{text} {source}".lower():
            self.faults.append(f"{text} in {source}")

    def _look_at(self, request):
        if request.url.startswith("http") and not request.url.startswith(f"{self.url}/"):
            self.faults.append(f"asked for {request.url}")

    def photograph(self, page, name):
        page.screenshot(path=self._folder / f"{name}.png", animations="disabled")


@contextmanager
def browser(url, folder):
    program = next(filter(None, map(shutil.which, NAMES)), None)
    assert program, f"the browser tests need one of {', '.join(NAMES)} on the PATH"
    expect.set_options(timeout=90_000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=QUIET) as chromium,
    ):
        opened = Browser(chromium, url, folder)
        yield opened
        assert opened.faults == []


def send(page, **message):
    """A websocket command, as the user of the page."""
    return page.evaluate(f"message => {HASS}.callWS(message)", message)


def wait_until_drawn(page):
    """Every canvas has something on it."""
    canvases = page.locator("hearthwatt-plot canvas")
    expect(canvases.first).to_be_visible()
    drawn = "each => each.getContext('2d').getImageData(0, 0, each.width, each.height).data.some(Boolean)"
    for canvas in canvases.element_handles():
        page.wait_for_function(drawn, arg=canvas)
