"""A real browser, on the share's session page."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from cicd.share.places import PAGE


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def visit(browser, share):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    problems = []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on(
        "request", lambda request: request.url.startswith((share.as_uri(), "blob:")) or problems.append(request.url)
    )

    def visit():
        page.goto((share / PAGE).as_uri())
        return page

    yield visit
    page.close()
    assert problems == []
