"""Real Chromium, kept off the network, and pages that fail their test on any console error or policy violation."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) =>
    console.error(`policy violation: ${event.violatedDirective} ${event.blockedURI}`))"""
_PATIENCE = 60_000  # milliseconds


@contextmanager
def chromium():
    """Playwright runs an event loop in this thread until it ends, so hold it no longer than a module."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=_PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=_FLAGS)


@contextmanager
def watched_page(browser, url, *, tolerate=None, **options):
    """``tolerate`` matches the failed requests that the test provokes, which Chromium logs as errors."""
    context = browser.new_context(base_url=url, **{"viewport": {"width": 1440, "height": 900}, **options})
    context.set_default_timeout(_PATIENCE)
    context.add_init_script(_REPORT_VIOLATIONS)
    page, faults = context.new_page(), []

    def on_console(message):
        provoked = tolerate and re.match(f"Failed to load resource.*({tolerate})", message.text)
        if message.type == "error" and not provoked:
            faults.append(message.text)

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda request: request.url.startswith(url) or faults.append(f"fetched {request.url}"))
    try:
        yield page
    finally:
        context.close()
    assert not faults


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def traces(page, chart=".light-curve"):
    """What Plotly was given to draw."""
    expect(page.locator(f"{chart} .trace").first).to_be_attached()
    return page.locator(chart).evaluate("plot => plot.data")


def tab_to(page, target):
    for _ in range(80):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"the Tab key never reaches {target}")
