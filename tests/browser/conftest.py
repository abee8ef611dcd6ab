"""A real Chromium, in which every error and every request beyond the page's file is noted."""

import shutil
from contextlib import contextmanager

import pytest

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_FLAGS)


@pytest.fixture
def visit(browser):
    @contextmanager
    def opened(path, width=1280):
        problems, own = [], (path.as_uri(), "data:", "blob:")
        permissions = ["clipboard-read", "clipboard-write"]
        size = {"width": width, "height": 800}
        with browser.new_context(viewport=size, offline=True, permissions=permissions) as context:
            page = context.new_page()
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
            page.goto(path.as_uri())
            yield page
        assert problems == [], path

    return opened
