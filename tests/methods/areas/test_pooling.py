"""That no small count can be read from what is published of the areas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.methods.areas.classes import Classes
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.areas.pooling import pooled
from dagster_project.publish.disclosure import protect_and_audit
from dagster_project.settings import Settings
from tests.methods.areas.towns import BASE, projected, steady, town, unchanged
from tests.publish.releases import country, in_csv

FORWARD = ("projection_areas", "projection_area_totals", "projection_area_history", "projection_area_base")


def published(few, age=40, minimum=5):
    """A town in which a hamlet has a few persons of one age. The municipality is the same whatever their number."""
    rows = town({"large": steady(60), "other": steady(20), "hamlet": steady(0)}, [BASE])
    women = (rows["sex"] == 2) & (rows["age"] == age)
    rows.loc[women & (rows["area"] == "hamlet"), "count"] += few
    rows.loc[women & (rows["area"] == "large"), "count"] -= few
    tables = projected(rows, minimum, regional_projection=unchanged(rows, 2)).tables
    return [tables[name] for name in FORWARD]


def test_one_person_and_four_give_the_same_tables():
    for one, four in zip(published(1), published(4), strict=True):
        pd.testing.assert_frame_equal(one, four)


@pytest.mark.parametrize("oldest_elsewhere", [[30, 9, 9], [30, 3, 4]])
def test_the_digits_of_an_areas_other_ages_do_not_tell_its_lone_small_count(oldest_elsewhere):
    classes = Classes(((0, 19), (20, 64), (65, 79), (80, 120)), 1)
    for few in range(1, 5):
        cells = np.array([[50, 200, 40, few], *([90, 300, 60, old] for old in oldest_elsewhere)], float)
        persons = cells.sum(1)
        areas = Areas(list("abcd"), ["T"], np.zeros(4, int), classes, {BASE: cells[:, None]}, {BASE: persons})
        base = pooled(areas, 5).base[:, 0]
        assert base[0].tolist() == [50, 198 + few, 40, 2]
        assert (base % 1 == 0).all() and (base.sum(1) == persons).all()
        if min(oldest_elsewhere) >= 5:  # nor does the municipality less its areas
            assert (base.sum(0) == cells.sum(0)).all()


def test_a_hamlets_ages_do_not_show_unless_protection_is_off():
    young, old = (published(3, age)[0].query("area == 'hamlet'")["population"].to_numpy() for age in (10, 80))
    assert young == pytest.approx(old, rel=0.1)
    assert published(3, minimum=0)[0].query("area == 'hamlet'")["population"].max() > 10 * young.max()


def test_areas_do_not_give_back_their_municipalitys_suppressed_total():
    tables = in_csv(country())
    whole = tables["projection_history"].query("region.str.len() == 4")
    halves = [whole.assign(area=whole["region"] + half, population=whole["population"] / 2) for half in "ab"]
    tables["projection_area_history"] = pd.concat(halves)[["area", "region", "year", "population", "note"]]
    shown, audit = protect_and_audit(tables, Settings())
    both = shown["projection_area_history"].merge(shown["projection_history"], on=["region", "year"])
    hidden = both[both["population_y"].isna()]
    assert not audit.finding and hidden["population_x"].isna().all()
    assert (whole.merge(hidden, on=["region", "year"])["population"] >= 10).any()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([0.01, 0.3, 3, 30]))
def test_pooling_keeps_totals_and_leaves_few_small_cells_as_they_were(seed, size):
    cells = np.random.default_rng(seed).poisson(size, (6, 2, 60)).astype(float)
    classes, persons = Classes(tuple((age, age) for age in range(60)), 2), cells.sum((1, 2))
    base = pooled(
        Areas(list("abcdef"), ["T"], np.zeros(6, int), classes, {BASE: cells}, {BASE: persons}), 5
    ).base
    small = (cells > 0) & (cells < 5)
    assert base.min() >= 0
    assert base.sum((1, 2)) == pytest.approx(persons, abs=0 if persons.min() >= 5 else 15, rel=1e-9)
    assert (
        np.isclose(base, cells)[small].sum() <= 0.2 * small.sum() + 1
    )  # a pool's mean can be a cell's count
