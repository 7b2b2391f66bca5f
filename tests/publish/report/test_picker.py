import re

import pandas as pd
from playwright import sync_api as playwright

from tests.needs import chromium
from tests.publish.report.made_up import ISLANDS, page, projection, publication
from tests.publish.report.test_projection import planned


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

        tab.locator("nav a").first.click()
        shared = browser.new_page()
        shared.goto(tab.url)
        tab.reload()
        for each in (tab, shared):
            assert each.locator("#region").input_value() == "0114"
            assert "Northwick: 1,000 persons" in each.locator("#region-view").inner_text()
        shared.goto(f"{address}?region=nowhere")
        assert "Southold: 3,000 persons" in shared.locator("#region-view").inner_text()

        plain = browser.new_page(java_script_enabled=False)
        plain.goto(address)
        assert "Southold: 3,000 persons" in plain.locator("#region-view").inner_text()
        assert not plain.locator("#region").is_visible()


def test_regions_are_listed_in_the_swedish_order(tmp_path):
    names = ["Ale", "Évora", "Falun", "Håbo", "Härryda", "Ystad", "Åre", "Älmhult", "Öckerö"]
    regions = pd.DataFrame({"region": [f"r{at}" for at in range(9)], "name": sorted(names)})
    markup = page(publication(projection(regions.reindex(columns=ISLANDS.columns))), tmp_path)
    assert re.findall("<option [^>]*>(.*?)<", markup) == names


def test_a_phone_shows_an_age_group_with_its_interval(tmp_path):
    page(planned(), tmp_path)
    with playwright.sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium()).new_page(
            viewport={"width": 360, "height": 700}
        )
        tab.goto((tmp_path / "report.html").as_uri())
        table = tab.locator("figure", has_text="Age groups").first.locator(".scroll")
        interval = table.get_by_role("columnheader", name="Likely range").bounding_box()
        assert interval["x"] + interval["width"] <= 360
        table.evaluate("table => table.scrollTo(1000, 0)")
        assert table.get_by_role("rowheader", name="1–5").bounding_box()["x"] >= 0
