"""Needs and households in the report and the workbook."""

from dataclasses import replace

import pandas as pd
import pytest

from dagster_project.pipeline.frames import project_frames
from dagster_project.publish.need_rows import need_sheets
from dagster_project.settings import Settings
from tests.methods.areas.towns import in_classes
from tests.methods.needs.test_needs import AREAS, LOW, PRESCHOOL, REGIONS, SINGLE, TABLES
from tests.publish.report.made_up import page, publication, text

PERSONS = SINGLE.query("year == 2015")["count"].sum()
SETTINGS = {
    "regions": ["0101"],
    "needs": [PRESCHOOL | {"capacity": {"0101": 1, "Vist": 1e5}}],
    "scenarios": [LOW],
}


@pytest.fixture(scope="module")
def made():
    frames = TABLES | {
        "regions": REGIONS,
        "areas": AREAS,
        "area_population": in_classes(SINGLE),
        "regional_households": pd.DataFrame(
            {"region": "0101", "year": 2015, "size": [1, 2, 3], "count": PERSONS / 6.5}
        ),
        "regional_dwellings": pd.DataFrame(
            {"region": "0101", "year": range(2011, 2019), "completed": 50, "type": "flat"}
        ),
    }
    return published(project_frames(frames, Settings(projection=SETTINGS)).tables)


def published(tables):
    public = {name: tables[name] for name in tables if name != "projection_base"}
    return publication(
        public, REGIONS.assign(latitude=None, longitude=None), coverage={"regional_population": [2015]}
    )


def read(made, folder):
    return text(page(replace(made, settings=Settings(projection=SETTINGS)), folder))


def test_the_report_gives_needs_households_and_what_is_judgement(made, tmp_path):
    found = read(made, tmp_path)
    need = made.tables["projection_needs"].query("level == 'municipality' and year == 2021")["need"].item()
    assert f"Main projection {need:,.0f}" in found and "not by 2021" in found and " nan " not in found.lower()
    for words in (
        "Preschool, by district",
        "Preschool: Vist",
        "coarser than this need",
        "Households by size",
        "Surplus",
    ):
        assert words in found
    assert "How it varies with age is folkbok’s judgement" in found and "Flats 1.80 0–5: 0.15;" in found


def test_a_place_whose_population_is_suppressed_is_not_shown_and_a_long_sheet_is_cut(made):
    regions, needs = made.tables["projection_regions"], made.tables["projection_needs"]
    hidden = {"projection_regions": regions.assign(base_population=None), "projection_needs": needs}
    assert need_sheets(hidden, 3)["projection_needs"].empty
    long = need_sheets({"projection_needs": pd.concat([needs] * 600)}, 3)["projection_needs"]
    years = long.groupby("level")["year"].agg(set)
    assert years["municipality"] == {2016, 2017, 2018} and years["area"] == {2016, 2018}


def test_several_municipalities_of_which_some_have_households_and_one_a_plan(tmp_path):
    persons = (
        TABLES["regional_population"].query("region < '0203'").groupby(["region", "year"])["count"].sum()
    )
    frames = TABLES | {
        "regions": REGIONS,
        "regional_households": (persons / 2).reset_index().drop(index=0),
        "regional_dwellings": pd.DataFrame({"region": "0101", "year": range(2011, 2019), "completed": 50}),
    }
    given = Settings(projection={"needs": [PRESCHOOL]})
    tables = project_frames(frames, given).tables
    found = text(page(replace(published(tables), settings=given), tmp_path))
    households = tables["projection_households"].query("year == 2021")["households"].sum()
    assert "4 regions together" in found and f"Main projection {households:,.0f}" in found
    assert "Dwellings needed, where most are" in found
    assert "Spare places" not in found and " nan " not in found.lower()
