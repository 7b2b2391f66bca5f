"""How far a region's past migration is believed: by its size, and by how steady it has been."""

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.model.engine import Flows
from dagster_project.methods.projection.observed.country import History
from dagster_project.methods.projection.observed.geography import Siblings
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.settings.projection import AutoSettings

DOMESTIC_IN, DOMESTIC_OUT = ARRIVALS[:2], DEPARTURES[:2]
# Until the data says otherwise: by how much net migration differs between regions, and between years in a
# region of `prior_size`, as a share of the population.
_USUAL_SPREAD = 0.003
_PRIOR_YEARS, _PRIOR_REGIONS = 2, 5
_STEADY = (0.65, 0.85)  # the mean credibility at which a country begins to count as steady, and does wholly


def year_weights(years: Array, settings: AutoSettings) -> Array:
    return 0.5 ** ((years[-1] - years) / settings.half_life)


def last_year_credibility(persons: Array, settings: AutoSettings) -> Array:
    evidence = np.sqrt(persons / settings.prior_size)
    return evidence / (evidence + 1)


def steadiness(credibility: Array) -> float:
    """From 0 to 1: how far the regions' differences have dwarfed their swings, so that they are simply kept."""
    mean = (credibility.sum() + 1) / (len(credibility) + 2)  # a few regions say little about a country
    return float(np.interp(mean, _STEADY, (0, 1)))


class PastMoves:
    """One level's migration in a usual year, and how it differs from its parent's and from the last year's."""

    def __init__(
        self, history: History, siblings: Siblings, usual: Flows, weights: Array, settings: AutoSettings
    ) -> None:
        self.usual, self.weights, self._siblings = usual, weights / weights.sum(), siblings
        persons = history.cohort.sum(CELLS)
        self.persons = self.weights @ persons
        yearly, mean = ({name: cells.sum(CELLS) for name, cells in f.items()} for f in (history.flows, usual))
        self.turnover = summed(mean, DOMESTIC_IN) + summed(mean, DOMESTIC_OUT)
        net = summed(mean, ARRIVALS) - summed(mean, DEPARTURES)
        self.gap = self.fair_share(net, self.persons) - net
        domestic = summed(yearly, DOMESTIC_IN) - summed(yearly, DOMESTIC_OUT)
        self.last_departure = domestic[-1] - self.weights @ domestic
        self.credibility = self._credibility(
            summed(yearly, ARRIVALS) - summed(yearly, DEPARTURES), persons, settings
        )

    def fair_share(self, values: Array, key: Array) -> Array:
        """The parent's total, if its regions shared it by the key."""
        return self._siblings.scale(key, self._siblings.total(values), self.persons)

    def _credibility(self, net: Array, persons: Array, settings: AutoSettings) -> Array:
        """The variance between regions, over that and the variance of the region's own mean."""
        weights, size = self.weights, np.maximum(self.persons, 1)
        rates = ratio(net, persons) - ratio(net.sum(1), persons.sum(1))[:, None]
        years = 1 / float(weights @ weights)
        swings = years * (weights @ (rates - weights @ rates) ** 2)
        usual = _USUAL_SPREAD**2 * np.sqrt(settings.prior_size / size)
        within = (swings + _PRIOR_YEARS * usual) / (years - 1 + _PRIOR_YEARS)
        gaps = ((self.gap / size) ** 2).sum() + _PRIOR_REGIONS * _USUAL_SPREAD**2
        between = gaps / (len(size) + _PRIOR_REGIONS)
        return between / (between + within * settings.swing_years / years)


def summed(flows: Flows, names: tuple[str, ...]) -> Array:
    return np.sum([flows[name] for name in names if name in flows], axis=0)
