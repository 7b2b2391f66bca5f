"""A browser on the module's `ui`, and a webhook for its alerts."""

import pytest

from tests.defs.deployment import PATIENCE
from tests.needs import chromium
from tests.pipeline.alerts.servers import Webhook


@pytest.fixture(scope="module")
def hook():
    with Webhook() as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    path = chromium()
    from playwright.sync_api import sync_playwright

    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=offline, timeout=PATIENCE * 1000)


@pytest.fixture
def page(ui, browser):
    outbound = []
    with browser.new_page(base_url=ui.url, viewport={"width": 1600, "height": 1000}) as page:
        page.set_default_timeout(300_000)
        page.route(
            lambda url: not url.startswith(ui.url), lambda route: (outbound.append(route), route.abort())
        )
        assert page.request.get(f"/server_info?token={ui.token}").ok  # which leaves the cookie
        yield page
    assert not outbound
