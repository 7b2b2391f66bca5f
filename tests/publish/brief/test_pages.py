"""Two pages, from the most and from the least that a delivery can have."""

import re

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright import sync_api as playwright
from pytest import approx

import folkbok
from dagster_project.publish.brief.panels import Entry, Panel, fitted
from tests.needs import chromium
from tests.publish.brief.made_up import MORE, REGIONS, TABLES, areas, released, rows
from tests.publish.report.made_up import text

LONG = "Västra Mellersta Övre Sjöboda och Nedre Kvarnfors " * 3
# What reaches outside its page, and each number that is cut short.
_SPILLS = """[...document.querySelectorAll('article, section > span:not(.name, .head, .bar), .cards .figure')]
    .filter(e => e.scrollWidth > e.clientWidth + 1 || (e.matches('article') && e.scrollHeight > e.clientHeight))
    .map(e => e.textContent.slice(0, 40))"""


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    out = tmp_path_factory.mktemp("crowded") / "out"
    more = [
        {"component": "in_moves", "persons": 5, "first_year": y, "last_year": y, "why": LONG * 4}
        for y in range(2017, 2027)
    ]
    projection = {
        "regions": ["0101"],
        "age_groups": [f"{age}-{age + 1}" for age in range(0, 30, 2)],
        "needs": [
            {"name": f"{n} {LONG}", "ages": "0-9", "capacity": {"0101": 40 * n, "A099": 1}} for n in range(10)
        ],
        "adjustments": more,
        "scenarios": [{"name": f"{n} {'W' * 90}", "adjustments": more[n : n + 1]} for n in range(2)],
    }
    frames = TABLES | MORE | areas(100, LONG) | {"regions": REGIONS.replace({"Eastby": LONG})}
    released(
        out, frames | {"national": TABLES["national"].query("year <= 2016")}, projection | {"end_year": 2026}
    )
    return out


@pytest.fixture(scope="module")
def areas_alone(tmp_path_factory):
    out = tmp_path_factory.mktemp("alone") / "out"
    frames = areas(3)
    start = frames["area_population"].query("year == 2016")["count"].sum()
    theirs = pd.DataFrame(
        {"source": "SCB", "region": "0101", "year": [2021, 2026], "count": [start + 50, start + 100]}
    )
    few = frames["area_population"].iloc[-1:].assign(area="unknown", count=3)
    frames["area_population"] = pd.concat([frames["area_population"], few])
    frames["area_dwellings"] = pd.DataFrame({"area": "A000", "year": [2017, 2018], "completed": 100})
    projection = {
        "needs": [{"name": "Schools", "ages": "10-19"}],
        "scenarios": [{"name": "Late", "delay_years": 2}],
    }
    released(out, frames | {"regions": REGIONS, "regional_projection": theirs}, projection)
    return out, start


def test_it_prints_on_two_pages_however_much_there_is(crowded, areas_alone, tmp_path):
    briefs = [
        folkbok.brief(out, tmp_path / str(at), language=language)["0101"] / "brief.html"
        for at, (out, language) in enumerate([(crowded, "sv"), (areas_alone[0], "en")])
    ]
    with playwright.sync_playwright() as driver:
        tab, requests = driver.chromium.launch(executable_path=chromium()).new_page(), []
        tab.on("request", lambda request: requests.append(request.url))
        for brief in briefs:
            tab.goto(brief.as_uri())
            assert tab.evaluate(_SPILLS) == []
            assert tab.locator(".figures .chart svg").first.bounding_box()["height"] > 90
            pdf = tab.pdf(prefer_css_page_size=True)
            sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)
            assert [tuple(map(int, size)) for size in sizes] == [approx((595, 842), abs=1)] * 2
    assert len(requests) == 2
    said = text(briefs[0].read_text(encoding="utf-8"))
    assert said.count("finns i Excelfilen") >= 4 and "Hur säker är prognosen?" in said
    sheet = rows(openpyxl.load_workbook(briefs[0].with_name("tables.xlsx"))["Delområden"])
    assert len({area for area, *_ in sheet}) == 100


def test_areas_under_someone_elses_projection_get_a_brief(areas_alone, tmp_path):
    out, start = areas_alone
    folder = folkbok.brief(out, tmp_path / "briefs")["0101"]
    said = text((folder / "brief.html").read_text(encoding="utf-8"))
    base = re.search(rf"from ([\d,]+) in 2016 to {start + 100:,.0f} in 2026", said)[1]
    assert int(base.replace(",", "")) == approx(start + 3, abs=3) and "leave out a few persons" in said
    assert "unknown ×" in said
    assert all(words in said for words in ("Source: SCB.", "Area A002", "Schools", "Age groups"))
    assert "by 2 years. This only moves people between the areas. Most affected is Area A000: −" in said
    assert not any(words in said for words in ("Births", " nan ", ".."))
    women = areas(3)["area_population"].query("year == 2016 and sex == 2 and age == 10")["count"].sum()
    assert rows(openpyxl.load_workbook(folder / "tables.xlsx")["Every age"])["Women", "10–19"][
        2016
    ] == approx(women, abs=2)


@given(st.lists(st.lists(st.integers(0, 600), min_size=1, max_size=40), min_size=1, max_size=7))
def test_the_panels_fit_and_lose_rows_only_when_they_must(lengths):
    panels = [Panel("", ["a"], [Entry(["a"], "a " * n) for n in each]) for each in lengths]
    shown = fitted(panels, 266)
    assert sum(panel.height for panel in shown) <= 266
    assert shown == panels or sum(panel.height for panel in panels) > 266 - 4 * len(panels)
