"""The report and the workbook as a municipality's planner gets them."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from dagster_project.schema.records import Gap
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.methods.projection import test_bridge
from tests.methods.projection.countries import CELL, made_up, projected
from tests.publish.report.made_up import cells, page, publication, text, workbook

TABLES, REGIONS = made_up(per_cell=100, years=6, ahead=20, sizes=(1, 1))
REGIONS = REGIONS.assign(latitude=None, longitude=None, name=REGIONS["name"].replace({"0101": "Eastby"}))


def planned(tables=TABLES, **settings):
    results = projected(tables, REGIONS, regions=["0101"], **settings).tables
    public = {name: results[name] for name in results if result_tables()[name].folder == "tables"}
    gaps = [Gap(what="Under-coverage", reason="population is not delivered")]
    return publication(public, REGIONS, coverage={"regional_population": [2016]}, unavailable=gaps)


@pytest.fixture(scope="module")
def with_plan():
    dwellings = pd.DataFrame({"region": "0101", "year": range(2011, 2020), "completed": [10] * 6 + [50] * 3})
    return planned(TABLES | {"regional_dwellings": dwellings})


def test_it_leads_with_the_place_in_ten_years_and_says_nothing_of_registers(with_plan, tmp_path):
    read = text(page(with_plan, tmp_path))
    persons = with_plan.tables["projection_totals"].set_index("year")["population"][2026]
    assert f"in 2016 to {persons:,.0f} in 2026." in read and "Eastby is projected to" in read
    assert (
        "The building plan has 150 dwellings from 2017 to 2019. Without it, the projection assumes 30 "
        in read
    )
    assert "Aged 1–5" in read and "Against simple methods" in read
    assert not any(
        word in read.lower() for word in ("registration", "under-coverage", "what was unavailable", " nan ")
    )


def test_the_first_page_has_the_interval_with_the_nations_uncertainty(with_plan, tmp_path):
    first = text(page(with_plan, tmp_path)).partition("Which ages?")
    for table, rows, shown in (
        ("intervals", "year == 2026", 0),
        ("age_groups", "year == 2026 and first_age == 1", 2),
    ):
        row = with_plan.tables[f"projection_{table}"].query(rows).iloc[0]
        assert f"{row['lower_80_with_nation']:,.0f}–{row['upper_80_with_nation']:,.0f}" in first[shown]
    assert "does not show where its observed years end" in first[2]


def test_everything_looks_ahead_to_one_year(with_plan, tmp_path):
    read = text(page(replace(with_plan, settings=Settings(report={"horizon": 7})), tmp_path))
    ahead = read.partition("Breaks from history")[0]
    assert max(map(int, re.findall(r"(?<![\d,.–])\b20\d\d\b", ahead))) == 2023
    assert "side by side, 2023" in ahead


def test_the_assumptions_stand_beside_the_last_five_years(with_plan, tmp_path):
    tfr = with_plan.tables["projection_indicators"].set_index("year")["tfr"]
    figures = (tfr.loc[2012:2016].mean(), tfr[2016], tfr.loc[2017:2026].mean(), tfr[2026])
    read = text(page(with_plan, tmp_path))
    assert "Average 2012–2016 2016 Average 2017–2026 2026 Births" in read
    assert "Children per woman " + " ".join(f"{each:.2f}" for each in figures) in read
    assert "Dwellings completed 10 10 22 10" in read
    assert f"fertility goes from {tfr[2016]:.2f} to {tfr[2026]:.2f}" in read.partition("How surely?")[0]


def test_the_building_that_is_assumed_is_shown_without_a_plan(tmp_path):
    dwellings = pd.DataFrame({"region": "0101", "year": range(2011, 2017), "completed": 40})
    read = text(page(planned(TABLES | {"regional_dwellings": dwellings}), tmp_path))
    assert "correspond to about 40 new dwellings a year to 2026" in read and "Assumed without a plan" in read


def test_the_first_page_says_that_an_older_national_projection_is_bridged(tmp_path):
    read = text(
        page(planned(test_bridge.TABLES | {"national": test_bridge.spliced(2016, test_bridge.OLD)}), tmp_path)
    )
    assert read.index("It is carried on from the population of 2016") < read.index("Which ages?")
    assert "The nation is observed to 2016, and projected from 2017." in read


def test_what_stands_in_for_data_is_said_first_and_a_split_of_the_net_is_not_drawn(tmp_path):
    moves = TABLES["regional_moves"]
    net = moves[["region", *CELL]].assign(
        net=moves.filter(regex="^i").sum(axis=1) - moves.filter(regex="^[oe]").sum(axis=1)
    )
    tables = TABLES | {"regional_moves": net, "national": TABLES["national"].query("year <= 2016")}
    read = text(page(planned(tables, mid_year=True), tmp_path))
    assert read.index("No national projection was delivered for the years from 2017") < read.index(
        "Which ages?"
    )
    assert "Persons at mid-year" in read and "31 December" not in read
    assert "Net migration" in read and "Immigration" not in read and "Moves in," not in read


def test_the_workbook_has_age_groups_that_add_up_and_single_ages(with_plan, tmp_path):
    book = workbook(with_plan, tmp_path)
    groups, totals = (cells(book[f"projection_{name}"]) for name in ("age_groups", "totals"))
    for total in totals:
        parts = [row["Population"].value for row in groups if row["Year"].value == total["Year"].value]
        assert len(parts) == 3 and sum(parts) == total["Population"].value
    aged_six = with_plan.tables["projection"].query("age == 6 and year == 2020")["population"].sum()
    assert cells(book["projection_by_age"])[6]["2020"].value == round(aged_six)
