import pytest
from playwright.sync_api import expect

from tests.support.browser import Dashboard, open_chromium
from tests.support.processes import PATIENCE


# Not for the session: Playwright keeps an event loop running in this thread, which other tests would meet.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with open_chromium() as opened:
        yield opened


@pytest.fixture
def ui(browser, server):
    """A fresh tab. The test fails if a script throws, breaks the security policy or calls another host."""
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        dashboard = Dashboard(context.new_page(), server.url)
        yield dashboard
        assert dashboard.faults == []
