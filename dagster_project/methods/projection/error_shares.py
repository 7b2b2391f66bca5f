"""Over- or under-coverage as a modelled share of each cell: smooth in age, times a level for the municipality.

Smoothing alone hides nothing, since it can be undone. So the model sees only sums, and those with noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dagster_project.methods.cell_key import LARGEST_NOISE, CellKeys, with_noise
from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio, smoothed

_BAND = 5  # years of age; the newborn are a band of their own
_PRIOR = 10  # so many persons count as much as the nation's overall share


@dataclass(frozen=True)
class Margins:
    """The persons wrongly in or out of the register in one year."""

    by_age: Array  # and sex
    by_place: Array
    total: float  # with any who are in neither margin


@dataclass(frozen=True)
class Protection:
    keys: CellKeys
    minimum: int


def modelled_shares(
    found: Margins,
    population: Array,
    codes: Sequence[str],
    bandwidth: float,
    name: str,
    protection: Protection | None,
) -> tuple[Array, Array]:
    """The nation's share at each sex and age, and each municipality's level."""
    nation = population.sum(0)
    band = (np.arange(nation.shape[-1]) + _BAND) // _BAND * (np.arange(nation.shape[-1]) > 0)
    members = (band[:, None] == np.arange(band[-1] + 1)).astype(float)
    by_band, by_place, total = found.by_age @ members, found.by_place, found.total
    own = np.ones(len(codes), bool)
    if protection:
        keys = protection.keys
        by_band = with_noise(by_band, keys.of(f"{name} by age", ["1", "2"], members.shape[1]))
        by_place = with_noise(by_place, keys.of(name, codes))
        # Whatever the noise, a municipality with a small count has the level of all such together.
        own = by_place >= protection.minimum + LARGEST_NOISE
        if total < protection.minimum:
            total = with_noise(np.array([total]), keys.of(f"{name} total", [""]))[0]
    if not total or not nation.any():
        return np.zeros_like(nation), np.ones(len(codes))

    by_age = ratio(by_band, nation @ members)[:, band] * nation
    share = (smoothed(by_age, bandwidth) + _PRIOR) / (
        smoothed(nation, bandwidth) + _PRIOR * nation.sum() / total
    )
    share *= total / (share * nation).sum()
    expected = (share * population).sum(CELLS)
    rest = max(total - by_place[own].sum(), 0)
    levels = (np.where(own, by_place, rest) + _PRIOR) / (
        np.where(own, expected, expected[~own].sum()) + _PRIOR
    )
    return share, levels


def persons(share: Array, levels: Array, population: Array) -> Array:
    """What the shares make of a population. The nation keeps its smooth share, whatever its mix of places."""
    weighted = population * per_cell(levels)
    return weighted * share * ratio(population.sum(0), weighted.sum(0))
