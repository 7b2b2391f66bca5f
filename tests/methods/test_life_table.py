import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.life_table import exact_ages, life_table

# Austrian men in 1992: Preston, Heuveline and Guillot (2001), Demography, page 49.
AGES = [0, 1, *range(5, 90, 5)]
MEN = """47925 189127 234793 238790 254996 326831 355086 324222 269963 261971 238011 261612 181385 187962
153832 105169 73694 57512 32248"""
DEATHS = "419 70 36 46 249 420 403 441 508 769 1154 1866 2043 3496 4366 4337 5279 6460 6146"
SURVIVORS = """100000 99133 98986 98910 98815 98334 97704 97151 96492 95588 94195 91937 88711 83845 76377
66225 53803 37441 21134"""


def numbers(text):
    return np.array(text.split(), float)


def test_a_published_abridged_table_is_reproduced():
    table = life_table(numbers(DEATHS) / numbers(MEN), AGES)
    assert table.expectancy[0] == pytest.approx(72.889, abs=0.02)  # the book graduates by iteration
    assert table.expectancy[-1] == pytest.approx(5.247, abs=0.001)
    assert 100_000 * table.survivors == pytest.approx(numbers(SURVIVORS), rel=0.004)


@pytest.mark.parametrize(
    "ages", [np.arange(111), np.array([0, 1, *range(5, 115, 5)]), exact_ages(range(111))]
)
def test_single_ages_classes_and_birth_years_agree_with_the_integral(ages):
    fine = np.arange(0, 130, 0.01)
    hazard = 2e-4 + 2e-5 * np.exp(0.1 * (fine + 0.005))
    alive = np.exp(-np.cumsum(hazard * 0.01) + hazard * 0.005)
    classes = np.searchsorted(ages, fine + 0.005) - 1
    rates = np.bincount(classes, alive * hazard) / np.bincount(classes, alive)
    assert life_table(rates, ages).expectancy[0] == pytest.approx(alive.sum() * 0.01, abs=0.02)


def test_nothing_is_made_up_for_a_missing_rate_or_an_open_class_without_deaths():
    found = life_table([[0, 0, 0.5], [0.1, np.nan, 0.5], [0.1, 0.1, 0]], [0, 1, 5]).expectancy[:, 0]
    np.testing.assert_array_equal(found, [7, np.nan, np.nan])


@given(st.lists(st.floats(1e-6, 0.4), min_size=2, max_size=20), st.floats(1.01, 2))
def test_higher_mortality_shortens_life(rates, factor):
    ages = np.arange(len(rates))
    low, high = life_table([rates, np.array(rates) * factor], ages).expectancy[:, 0]
    assert 0 < high < low
