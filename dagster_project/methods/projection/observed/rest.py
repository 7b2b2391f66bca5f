"""A part of a country is projected beside the rest of it, which the national table gives by subtraction."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed import schedules
from dagster_project.methods.projection.observed.country import OTHER_COUNTY, SAME_COUNTY
from dagster_project.methods.projection.observed.geography import (
    AROUND,
    REST,
    Geography,
    arrange,
    parents,
    some,
)

# A delivered region in no county is taken for the rest of the country if it holds more than this share.
_MOST = 2 / 3


def chosen_part(chosen: Sequence[str], delivered: Collection[str], regions: pd.DataFrame) -> Geography:
    """The regions that `projection.regions` names, followed by the rest of the country."""
    listed = set(regions["region"])
    county = parents(listed | set(delivered), regions, among=listed | set(chosen))
    found: dict[str, str] = {}
    for code in sorted(set(chosen), key=lambda code: county.get(code, code) == code):
        parts = sorted(part for part, its in county.items() if its == code != part)
        lacking = [part for part in parts if part not in delivered]
        if parts and not lacking:
            found |= dict.fromkeys(parts, code)
        elif code in delivered:
            found.setdefault(code, code)
        elif len(lacking) < len(parts):
            raise RefusedError(
                f"regional_population: column region has no rows for {some(lacking)}, so county {code} of "
                "projection.regions is not whole. Add them, or name the municipalities instead"
            )
        else:
            raise UsageError(
                f"projection.regions: regional_population has no rows for {code}. "
                f"Its codes are {some(sorted(delivered))}"
            )
    if twice := [code for code in found if county[code] != code and county[code] in found]:
        raise UsageError(
            f"projection.regions: {some(twice)} lies in a county that is delivered as one region"
        )
    found = dict(sorted(found.items()))
    return Geography((*found, REST), (*found.values(), REST), arrange(found, regions).undivided, REST)


def with_delivered_rest(geography: Geography, persons: Array, regions: pd.DataFrame) -> Geography:
    """Recognise a region that the user has made of everything but their own municipalities."""
    largest = int(persons.argmax())
    rest = geography.municipalities[largest]
    if len(persons) < 2 or geography.county_of[largest] != rest or persons[largest] <= _MOST * persons.sum():
        return geography
    listed = set(regions["region"])
    county = parents(listed - {*geography.municipalities, *geography.counties}, regions, among=listed)
    partial = set(county.values()) - set(county)
    counties = (
        code if its in partial else its
        for code, its in zip(geography.municipalities, geography.county_of, strict=True)
    )
    return Geography(geography.municipalities, tuple(counties), geography.undivided, rest)


def with_neighbours(geography: Geography, has_neighbours: Array) -> Geography:
    """Municipalities that move to and from their county's others find those in the rest of the country."""
    codes, counties = np.array(geography.municipalities), np.array(geography.county_of, object)
    joined = has_neighbours & (codes == counties) & (codes != geography.rest)
    if joined.any():
        counties[joined | (codes == geography.rest)] = AROUND
    return Geography(geography.municipalities, tuple(counties), geography.undivided, geography.rest)


def subtract(cells: Array, whole: Array) -> None:
    """Give the last region what the others leave of the whole. The region is the second axis."""
    cells[:, -1] = np.maximum(whole - cells[:, :-1].sum(1), 0)


def mirror_moves(moves: dict[str, Array], geography: Geography, cohort: Array) -> None:
    """Set the rest's domestic moves: the others' in reverse, and then those within it.

    Moves in are scaled to moves out. Without the rest's own, a town's moves would be half of all, and half of
    any rise in its moves out would be scaled back into it.
    """
    at = geography.municipalities.index(str(geography.rest))
    others = np.arange(cohort.shape[1]) != at
    beside = others & (np.array(geography.county_of) == geography.county_of[at])
    for (arrive, leave), among in ((SAME_COUNTY, beside), (OTHER_COUNTY, others)):
        gained, lost = (moves[name][:, among].sum(1) for name in (arrive, leave))
        rate = ratio((gained + lost).sum(CELLS) / 2, cohort[:, among].sum((1, *CELLS)))
        within = schedules.movers(cohort[:, at], rate)
        moves[arrive][:, at], moves[leave][:, at] = lost + within, gained + within
