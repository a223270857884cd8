"""A real Chromium, for tests and benchmarks of the dashboard."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
# Nothing but the page under test is fetched, and WebGL works without a graphics card.
_FLAGS = ["--disable-background-networking", "--disable-quic", "--enable-unsafe-swiftshader"]


@contextmanager
def open_chromium():
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    assert path, "The dashboard's tests need Chromium on PATH; on Debian: apt-get install chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()
