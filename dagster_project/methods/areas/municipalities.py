"""What the areas add up to: their municipalities' projection, in the areas' own sexes and age classes."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.areas.classes import OLDEST, Classes, classes_of, summed_cells
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.areas.simple import cohort_change
from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio, shares
from dagster_project.methods.projection.observed.geography import some
from dagster_project.support.messages import Message, Text

# A gap between the areas and their municipality is spread up to this share, and more for each year between the two.
_SMALL, _SMALL_A_YEAR, _SMALL_PERSONS = 0.01, 0.03, 10
_COUNTED_TWICE = 0.2


@dataclass(frozen=True)
class Municipalities:
    """A projection as it is given, for the areas' municipalities."""

    table: str
    classes: Classes
    years: Array
    cells: Array  # by year, municipality, sex and class


def rest_of(region: str) -> str:
    """The code of the area that holds whoever is in no other."""
    return f"{region} rest"


def read_municipalities(rows: pd.DataFrame, table: str, areas: Areas) -> Municipalities:
    region = pd.Index(areas.regions).get_indexer(rows["region"])
    rows, region = rows[region >= 0], region[region >= 0]
    year, years = pd.factorize(rows["year"], sort=True)
    place, places = year * len(areas.regions) + region, len(years) * len(areas.regions)
    if len(lacking := np.flatnonzero(np.bincount(place, minlength=places) == 0)):
        at, code = divmod(lacking[0], len(areas.regions))
        raise RefusedError(
            f"{table}: region {areas.regions[code]} has no rows for {years[at]}: give every region the same years"
        )
    classes = classes_of(rows, table)
    covered = areas.classes.members.any(1)
    if (classes.members[:, covered @ classes.members > 0].any(1) != covered).any():
        raise RefusedError(
            f"{table}: its ages ({some(classes.names)}) cannot be summed to those of area_population "
            f"({some(areas.classes.names)}): give all ages in both"
        )
    cells = summed_cells(rows, place, places, classes).reshape(len(years), -1, *classes.shape)
    return Municipalities(table, classes, years.to_numpy(int), cells)


def in_classes(cells: Array, given: Classes, classes: Classes, guide: Array) -> Array:
    """From the `given` classes to the others. What must be split is split as `guide`, which is in those, is."""
    by_age = (guide + 1e-6) @ classes.spread.T
    by_age = np.broadcast_to(by_age, (*by_age.shape[:-2], 2, OLDEST + 1))
    return classes.summed(by_age * (ratio(cells, given.summed(by_age)) @ given.members.T))


def with_rest(areas: Areas, given: Municipalities) -> tuple[Areas, list[Text]]:
    """Where the areas fall well short of their municipality, the difference becomes an area."""
    base = areas.by_region(areas.base)
    nearest = np.argsort(np.abs(given.years - areas.base_year), kind="stable")[:2]
    near, other = (in_classes(given.cells[at], given.classes, areas.classes, base) for at in nearest[[0, -1]])
    year, other_year = given.years[nearest[[0, -1]]]
    whole = near.sum(CELLS) + (other - near).sum(CELLS) * (areas.base_year - year) / (other_year - year or 1)
    gap, codes = whole - base.sum(CELLS), np.array(areas.regions)
    small = _SMALL_PERSONS + whole * (_SMALL + _SMALL_A_YEAR * abs(given.years[0] - areas.base_year))
    if (far := -gap > small + whole * _COUNTED_TWICE).any():
        raise RefusedError(
            f"area_population: the areas of {some(codes[far])} have {(-gap / whole.clip(1))[far][0]:.0%} more persons "
            f"in {areas.base_year} than the municipality has in {given.table}: remove any total, and areas that overlap"
        )
    doubts: list[Text] = []
    if (over := -gap > small).any():
        text = Message(
            "area_population has up to {share:.1%} more persons in {regions} than {table} has, so the areas are "
            "scaled down.",
            share=(-gap / whole.clip(1))[over].max(),
            regions=some(codes[over]),
            table=given.table,
        )
        doubts.append(text)
    if not len(short := np.flatnonzero(gap > small)):
        return areas, doubts
    text = Message(
        "area_population lacks up to {share:.1%} of the persons in {regions}. They are projected as an area of "
        "their own, such as “{area}”.",
        share=(gap[short] / whole[short]).max(),
        regions=some(codes[short]),
        area=rest_of(codes[short[0]]),
    )
    rest = shares((shares(near) * per_cell(whole) - base).clip(0)) * per_cell(gap)
    return areas.with_areas([rest_of(code) for code in codes[short]], short, rest[short]), [*doubts, text]


def targets(areas: Areas, given: Municipalities) -> Array:
    """By year after the areas' base, municipality, sex and class. Where `given` is coarser, the cohorts split it."""
    history = {year: areas.by_region(cells) for year, cells in areas.cells.items()}
    ahead = given.years[given.years > areas.base_year] - areas.base_year
    guide = np.stack(list(islice(cohort_change(history, areas.classes), ahead[-1])))[ahead - 1]
    cells = in_classes(given.cells[-len(ahead) :], given.classes, areas.classes, guide)
    return _every_year(history[areas.base_year], cells, ahead)


def finest(areas: Areas, given: Municipalities) -> tuple[Classes, Array]:
    """As `targets`, but in the given classes where those say all that the areas' do."""
    if not given.classes.lie_within(areas.classes) or not areas.classes.has_all_ages:
        return areas.classes, targets(areas, given)
    ahead = given.years[given.years > areas.base_year] - areas.base_year
    cells = given.cells[-len(ahead) :]
    base = in_classes(areas.by_region(areas.base), areas.classes, given.classes, cells[0])
    return given.classes, _every_year(base, cells, ahead)


def _every_year(base: Array, cells: Array, ahead: Array) -> Array:
    """A year that is not given lies on the line between those that are."""
    known = np.append(0, ahead)
    weights = np.stack([np.interp(np.arange(ahead[-1]) + 1, known, unit) for unit in np.eye(len(known))], 1)
    return np.tensordot(weights, np.concatenate([base[None], cells]), 1)
