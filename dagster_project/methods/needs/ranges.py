"""A need's intervals, as ratios to its projection."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dagster_project.methods.areas.intervals import BOUNDS, with_municipality
from dagster_project.methods.projection.accuracy.intervals import WITH_NATION
from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.tables import projected_years, totals_table
from dagster_project.settings.needs import Need

Ranges = dict[str, Array]  # by the interval's column, and then by place and year


class _NeedGroup(AgeGroup):
    """A need's ages, in which each sex and age counts by its share, relative to the largest."""

    weights: Array

    def persons(self, cells: Array) -> Array:
        return (cells * self.weights[:, : cells.shape[-1]]).sum(CELLS)


def ranges_table(
    country: Country, cells: pd.DataFrame, needs: Sequence[Need], bounds: Callable[[AgeGroup, Array], Ranges]
) -> pd.DataFrame:
    """For the regions, from the engine's back-tests of just those ages. `cells` is its `projection`."""
    shape = len(country.geography.regions), len(projected_years(country)), 2, -1
    population, found = cells["population"].to_numpy().reshape(shape), []
    for need in needs:
        group = _NeedGroup(f"need {need.name}", *need.span)
        group.weights = need.shares / need.shares.max()
        persons = group.persons(population)
        columns = bounds(group, persons)
        ratios = {name: ratio(ends, persons, 1) + 0 * ends for name, ends in columns.items()}
        table = totals_table(country, ratios | {"extrapolated": columns["extrapolated"]})
        found.append(table.assign(name=need.name))
    return pd.concat(found, ignore_index=True)


def of_areas(own: Ranges, municipality: Ranges, split_error: Array) -> Ranges:
    """Add the error of splitting classes, and for the wider intervals the municipality's, as independent ones."""
    found = {"extrapolated": np.fmax(own["extrapolated"], municipality["extrapolated"])}
    for name, quantile in BOUNDS.items():
        split = np.expm1(ndtri(quantile) * split_error.clip(max=1))
        found[name] = (1 + np.sign(quantile - 0.5) * np.hypot(own[name] - 1, split)).clip(0)
    wider = [name + WITH_NATION for name in BOUNDS]
    given, theirs = (
        np.stack([found[name] for name in BOUNDS]),
        np.stack([municipality[name] for name in wider]),
    )
    return found | dict(zip(wider, with_municipality(given, np.ones_like(split_error), theirs), strict=True))
