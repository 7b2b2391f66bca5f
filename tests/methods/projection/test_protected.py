"""The country with cell key noise, and what is left of its projection."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from dagster_project.methods.cell_key import LARGEST_NOISE, CellKeys
from dagster_project.methods.projection.arrays import CELLS
from dagster_project.methods.projection.protected import protected
from dagster_project.methods.projection.run import run_projection
from dagster_project.settings.projection import ProjectionSettings
from tests.helpers import needs_shared
from tests.methods.projection.countries import assert_adds_up, country_of, made_up
from tests.methods.projection.test_sweden import errors_in_2019, sweden  # noqa: F401

KEYS = CellKeys(b"a secret")
MANY = {f"{county:02}{town:02}": f"{county:02}" for county in range(1, 4) for town in range(1, 9)}


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([0.3, 2, 200]))
def test_the_nation_keeps_its_cells_and_the_regions_add_up(seed, per_cell):
    tables, regions = made_up(seed=seed, per_cell=per_cell)
    exact = country_of(tables, regions)
    noisy = protected(exact, KEYS)
    for year, cells in exact.population.items():
        assert noisy.population[year].sum(0) == approx(cells.sum(0))
        assert np.abs((noisy.population[year] - cells).sum(CELLS)).max() < 3 * LARGEST_NOISE
    flows = noisy.municipalities.flows
    leaving = sum(flows[name] for name in ("deaths", "out_same_county", "out_other_county", "emigration"))
    assert (leaving <= noisy.municipalities.cohort + 1e-9).all()
    results = run_projection(noisy, regions, ProjectionSettings(), observed=exact)
    assert_adds_up(results)
    history = run_projection(exact, regions, ProjectionSettings()).tables["projection_history"]
    assert results.tables["projection_history"].equals(history)


def test_next_years_release_repeats_this_years_noise():
    tables, regions = made_up(MANY, per_cell=2)
    earlier, later = (protected(country_of(tables, regions, base_year=year), KEYS) for year in (2014, 2015))
    assert np.array_equal(earlier.population[2014], later.population[2014])
    for name, cells in earlier.municipalities.flows.items():
        assert np.array_equal(cells, later.municipalities.flows[name][:-1])


def test_an_unchanged_cohort_cannot_be_averaged_over_the_years():
    exact = country_of(*made_up(MANY, per_cell=3, top_age=60))
    noisy = protected(exact, KEYS)
    before, after = ((noisy.population[year] - exact.population[year]) for year in (2014, 2015))
    cohorts = exact.population[2014][..., :-2]
    same = (cohorts == exact.population[2015][..., 1:-1]) & (cohorts > 0)
    assert np.corrcoef(before[..., :-2][same], after[..., 1:-1][same])[0, 1] > 0.9


def test_the_events_behind_the_rates_have_noise_too():
    exact = country_of(*made_up(MANY, per_cell=10))
    noisy = protected(exact, KEYS)
    for name, cells in exact.municipalities.flows.items():
        small = (cells > 0) & (cells < 5)
        assert (noisy.municipalities.flows[name].round() == cells)[small].mean() < 0.5
        assert noisy.municipalities.flows[name].sum() == approx(cells.sum(), rel=0.02)


@needs_shared
@pytest.mark.parametrize("assumptions", ["auto", "scb2020"])
def test_swedens_projection_is_about_as_good_with_noise(sweden, assumptions):  # noqa: F811
    exact = sweden[0]
    noisy = protected(exact, KEYS)
    noisy.population[2019] = exact.population[2019]  # the outcome
    with_noise, without = (errors_in_2019(country, assumptions, 2014) for country in (noisy, exact))
    assert with_noise[0] == approx(without[0], rel=0.02)
    assert with_noise[1] < 1.12 * without[1]  # by sex and age


@pytest.mark.parametrize("secret", [b"one", b"two", b"three"])
def test_the_projection_does_not_tell_the_sex_and_age_of_a_places_one_resident(secret):
    def projected(sex, age):
        exact = country_of(*(made := made_up(MANY, per_cell=10, top_age=60, still=["0101"])))
        for flows in exact.municipalities.flows.values():
            flows[:, 0] = 0
        for year, cells in exact.population.items():
            cells[0] = 0
            cells[0, sex, age + year - 2015] = 1
            cells[1, sex, age + year - 2015] -= 1  # so that the nation is the same
            cells[1] += 1
        noisy = protected(exact, CellKeys(secret))
        rows = run_projection(noisy, made[1], ProjectionSettings(), observed=exact).tables["projection"]
        return rows.loc[rows["region"] == "0101", "population"].to_numpy()

    assert projected(0, 10) == approx(projected(1, 25), abs=1e-3)
