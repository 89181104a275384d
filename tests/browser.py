"""Opens a page in headless Chromium, as its reader would."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def browser():
    """Gives `visit(path, screenshot=None)`, which returns the Playwright page once every plot is drawn.

    The block fails if a page asked for anything outside itself, or had a script error.
    """
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("no browser: install chromium to check that the pages open")
    problems = []

    def visit(path, screenshot=None):
        address = Path(path).resolve().as_uri()
        page = context.new_page()
        page.on("request", lambda asked: asked.url == address or problems.append(f"requested {asked.url}"))
        page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
        # A request that the page's own policy refuses shows only here.
        page.on("console", lambda message: message.type != "error" or problems.append(message.text))
        page.goto(address)
        for _ in range(1200):
            if problems or page.locator("body[data-drawn]").count():
                break
            page.wait_for_timeout(100)
        else:
            problems.append("the plots were never drawn")
        assert not problems, problems
        if screenshot is not None:
            page.screenshot(path=screenshot, full_page=True)
        return page

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=FLAGS) as chromium:
        context = chromium.new_context(viewport={"width": 1150, "height": 900}, offline=True)
        context.set_default_timeout(120_000)
        yield visit
    assert not problems, problems


@contextmanager
def open_page(path, screenshot=None):
    """`browser`, for one page."""
    with browser() as visit:
        yield visit(path, screenshot)
