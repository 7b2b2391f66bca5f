"""Real exports from Statistikdatabasen, against their published figures."""

import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.schema.inputs import TABLES
from dagster_project.sweden.geography import sweden_regions
from tests.helpers import SHARED, needs_shared
from tests.intake.pxweb.exports import is_export, read_export

pytestmark = needs_shared


def read(name, table):
    assert is_export(SHARED / "pxweb" / name)
    return read_export(SHARED / "pxweb" / name, TABLES[table], sweden_regions())[0]


@pytest.mark.parametrize(
    ("name", "regions", "totals"),
    [
        ("BE0101D1.px", 290, {2002: 95_815, 2003: 99_157}),
        ("BE0101E2_2018.csv", 21, {2015: 114_870}),
        ("BE0101E2.xlsx", 1, {1998: 89_028}),
        ("00000863_20260309-172822.csv", 1, {2025: 97_491}),
    ],
)
def test_births(name, regions, totals):
    frame = read(name, "regional_births")
    assert frame["region"].nunique() == regions
    assert frame.groupby("year")["count"].sum()[list(totals)].to_dict() == totals


def test_population_cell_by_cell():
    frame = read("population-2018-2019.xlsx", "regional_population")
    right = pd.read_parquet(SHARED / "sweden-2019" / "regional_population.parquet").query("year >= 2018")
    right = right.sort_values(["region", "year", "sex", "age"], ignore_index=True)
    pd.testing.assert_frame_equal(frame, right[frame.columns], check_dtype=False)


def test_converted_deaths_are_near_those_published_by_age_at_year_end():
    deaths = (
        read("deaths-2018-2019.xlsx", "regional_deaths").query("year == 2019").groupby("age")["count"].sum()
    )
    right = (
        pd.read_parquet(SHARED / "sweden-2019" / "national.parquet")
        .query("year == 2019")
        .groupby("age")["deaths"]
        .sum()
    )
    assert deaths.sum() == pytest.approx(88_766)
    assert (deaths - right).abs().sum() / right.sum() < 0.02


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("BE0101N1_20230704-171432.csv", "no sex"),
        ("BE0101N1_age5_2022.csv", "grouped ages"),
        ("BE0101N1.px", "grouped ages"),
        ("befolkning_excel_resaved.csv", "sex or age"),
        ("BE0101A1_with_notes.px", "no age"),
        ("BE0101F1nildotsymbols.px", "Inmigrated"),
        ("TAB6471_data.json", "goes by month"),
        ("TAB6471_metadata.json", "not its metadata"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(RefusedError, match=cause):
        read(name, "regional_population")
