from playwright import sync_api as playwright

from tests.needs import chromium
from tests.publish.report.made_up import page, projection, publication


def test_a_reader_picks_a_region_from_the_list_or_the_map(tmp_path):
    page(publication(projection()), tmp_path)
    address, requests, complaints = (tmp_path / "report.html").as_uri(), [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium())
        tab = browser.new_page(viewport={"width": 390, "height": 800})
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.goto(address)
        view = tab.locator("#region-view")

        tab.get_by_label("Region", exact=True).select_option(label="Eastby")
        assert "Eastby: 2,000 persons in 2020 to 2,600 in 2023" in view.inner_text()
        assert "2,600 (2023)" in view.get_by_role("img").first.get_attribute("aria-label")
        tab.locator('.map path[data-region="0114"]').click()
        assert "Northwick: 1,000 persons" in view.inner_text()
        assert tab.evaluate("document.documentElement.scrollWidth") == 390  # it fits a phone
        assert (requests, complaints) == ([address], [])

        plain = browser.new_page(java_script_enabled=False)
        plain.goto(address)
        assert "Southold: 3,000 persons" in plain.locator("#region-view").inner_text()
        assert not plain.locator("#region").is_visible()
