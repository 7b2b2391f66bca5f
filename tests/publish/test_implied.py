"""The report and the workbook tell nothing of a place whose few residents are suppressed."""

import re

import pandas as pd
import pytest

import folkbok as interface
from dagster_project.publish.workbook import HEADER_ROW
from tests.helpers import published
from tests.publish.releases import country, release


def views(folder):
    """The picker's, by region."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    return dict(re.findall(r'<template data-region="(\d+)">(.*?)</template>', page, re.DOTALL))


@pytest.mark.parametrize("exact_base", [True, False])
def test_a_suppressed_place_is_not_shown_by_sex_or_age(tmp_path, exact_base):
    tables = country(per_cell=0.1)
    true = tables["projection_regions"].set_index("region")["base_population"]
    few = set(true.index[true.between(1, 4)])
    folder = release(tmp_path, tables, exact_base)
    shown = interface.open(folder)["projection_regions"].dropna(subset="base_population")
    drawn = {region for region, view in views(folder).items() if "Age and sex" in view}
    assert few and drawn and not few & drawn and drawn <= set(shown["region"])
    observed = interface.open(folder)["projection_age_history"].query("region in @few and year == year.max()")
    assert len(observed) and observed["population"].isna().all()
    for name in ("projection_by_age", "projection_age_groups"):
        sheet = pd.read_excel(folder / "results.xlsx", name, header=HEADER_ROW, dtype=str)
        figures = sheet.iloc[:, -1] if name == "projection_by_age" else sheet["Population"]
        assert set(sheet.iloc[:, 0][figures.str.isdigit()]) == set(shown["region"])


def test_a_run_prints_no_small_residual(simulated):
    true = pd.read_parquet(simulated.result("population_balance"))["residual"]
    few = true.abs().between(1, 4)
    assert few.any() and published(simulated, "population_balance")["residual"][few].isna().all()
