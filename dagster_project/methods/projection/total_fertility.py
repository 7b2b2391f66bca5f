"""The total fertility rate of a region, from its births alone, as the model has no mothers' ages for them."""

from dagster_project.methods.projection.arrays import WOMEN, Array, ratio
from dagster_project.methods.projection.model.credibility import year_weights
from dagster_project.methods.projection.model.fertility import relative_fertility
from dagster_project.methods.projection.observed.country import History, Nation
from dagster_project.settings.projection import AutoSettings


def fertility_pattern(history: History, nation: Nation, settings: AutoSettings) -> Array:
    """By region of one level and age: the factor on the nation's rates. Only its shape matters."""
    return relative_fertility(history, nation, year_weights(history.years, settings), None, settings)[1]


def births_at_tfr_one(pattern: Array, nation: Nation, year: int, cohort: Array, population: Array) -> Array:
    """By region. A year's TFR is its births over this.

    The women at risk are the mean of each cohort at the year's start and end, as in official statistics.
    """
    rates = pattern * nation.fertility[nation.at(year)]
    women = (cohort[:, WOMEN] + population[:, WOMEN]) / 2
    return ratio((rates * women).sum(-1), rates.sum(-1))
