"""Households by size, so that they hold the projected population."""

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.arrays import Array, ratio

_HOUSED = 0.8, 1.05  # the share of the population that the sizes may hold
_STEPS = 40


class Sizes:
    """Each region's sizes in one year. `counts` has a column for each, and `population` is that year's."""

    def __init__(self, counts: pd.DataFrame, households: Array, population: Array) -> None:
        given = counts.fillna(0).to_numpy(float)
        self.shares = ratio(given, given.sum(1, keepdims=True))
        sizes = np.tile(counts.columns.to_numpy(float), (len(given), 1))
        # The open size holds those whom the others leave over, up to one more. The rest live in no household.
        last = given.shape[1] - 1 - (given[:, ::-1] > 0).argmax(1)
        top = np.arange(len(given)), last
        left_over = population / households - (self.shares * sizes).sum(1)
        sizes[top] += ratio(left_over, self.shares[top]).clip(0, 1)
        self.persons, self._housed = sizes, (self.shares * sizes).sum(1) * households / population
        unlikely = (self._housed < _HOUSED[0]) | (self._housed > _HOUSED[1])
        if (odd := unlikely & (np.abs(self._housed - 1) * population > 20)).any():
            region, year = counts.index[odd][0]
            raise RefusedError(
                f"regional_households: the sizes of {region} hold {self._housed[odd][0]:.0%} of its population in "
                f"{year}. Give the number of households of every size"
            )

    def split(self, households: Array, population: Array) -> Array:
        """By region, year and size: the shares nearest the observed ones that give the projected mean size."""
        mean = ratio(population * self._housed[:, None], households)
        sizes, low, high = self.persons[:, None], np.full(mean.shape, -5.0), np.full(mean.shape, 5.0)
        for _ in range(_STEPS):  # the mean rises with the tilt, so bisection finds it
            tilt = (low + high) / 2
            weights = self.shares[:, None] * np.exp(tilt[..., None] * sizes)
            shares = ratio(weights, weights.sum(-1, keepdims=True))
            too_large = (shares * sizes).sum(-1) > mean
            low, high = np.where(too_large, low, tilt), np.where(too_large, tilt, high)
        return shares * households[..., None]
