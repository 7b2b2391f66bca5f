"""Cohorts that their events do not explain, by more than noise, timing or an adjustment item could."""

from collections.abc import Callable

import numpy as np

from dagster_project.errors import RefusedError, refusals_concern
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed.accounts import (
    DOUBT_IN_TOTAL,
    FEWEST,
    SIGNS,
    STANDARD_ERRORS,
    Accounts,
    in_bands,
)
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.observed.mistakes import table_of
from dagster_project.methods.projection.observed.open_ages import missing_ages
from dagster_project.schema.inputs import MOVES

Pool = Callable[[Array], Array]
_LASTING_YEARS = 3
_LOW_RATE = 0.002  # for births, deaths and moves abroad, where no region has any
# How cells are summed, and the gap that is allowed: times `refuse_gap` of the persons, and a share of the deaths
# and moves. Those may go by the age on the day, which puts half of them in the cohort beside.
LIMITS: dict[str, tuple[Pool, float, float]] = {
    "everyone": (lambda cells: cells.sum(CELLS, keepdims=True), 0.4, 0.05),
    "the newborn": (lambda cells: cells.sum(-2, keepdims=True) * (np.arange(cells.shape[-1]) == 0), 2, 0.5),
    "an age": (lambda cells: cells, 6, 0.5),
    "an age in all years": (lambda cells: cells.sum((0, 2), keepdims=True), 3, 0.5),
    "a band of ages": (in_bands, 1, 0.2),
    "a band of ages in all years": (lambda cells: in_bands(cells.sum(0, keepdims=True)), 0.4, 0.15),
    "everyone in all years": (lambda cells: cells.sum((0, *CELLS), keepdims=True), 0.1, 0),
}


def excess(accounts: Accounts, limit: str, tolerance: float) -> Array:
    """Each gap, over what is allowed."""
    pool, persons, events = LIMITS[limit]
    gap = np.abs(pool(accounts.gap))
    if limit.endswith("all years"):  # one year's revision is no lasting gap
        persons *= max(_LASTING_YEARS + 1 - len(accounts.years), 1)
    events += accounts.in_classes and gap.shape[-1] > 1
    doubt = pool(accounts.doubt) * (1 if gap.shape[-1] > 1 else DOUBT_IN_TOTAL)
    allowed = persons * tolerance * pool(accounts.size) + events * pool(accounts.events) + doubt
    return gap / (allowed + np.maximum(STANDARD_ERRORS * np.sqrt(pool(accounts.variance)), FEWEST))


def refuse_missing_events(accounts: Accounts, tolerance: float) -> None:
    """An absent row is zero, unless the region usually has such events and its population changed as if it had."""
    accounts = accounts.without(accounts.begins | accounts.ends | accounts.borrowed[:, None])
    persons, gap = accounts.size.sum(CELLS), accounts.gap.sum(CELLS)

    def refuse(name: str, what: str, places: Array) -> None:
        if places.any():
            with refusals_concern(table_of(name)):
                raise RefusedError(
                    f"{table_of(name)}: it has no {what} for {accounts.where(places)}, though the population "
                    "changed as if there were some. Add those rows, or leave the year out for all regions"
                )

    for name, sign in SIGNS.items():
        events = accounts.terms[name].sum(CELLS)
        exposed = persons * (events > 0)
        own = ratio(events.sum(0), exposed.sum(0))
        everyones = ratio(events.sum(), exposed.sum(), _LOW_RATE * (name in NATIONAL_COLUMNS))
        usual = persons * np.where(own > 0, own, everyones)
        shows = sign * gap > np.maximum(usual / 2, tolerance / 50 * persons)
        refuse(name, name, (events == 0) & (usual >= FEWEST) & shows)
    shows = np.abs(accounts.gap).sum((1, -1)) > FEWEST
    for names, what in ((("deaths",), "deaths"), (MOVES, "moves")):
        cells = np.sum([accounts.terms[name].sum(1) for name in names], axis=0)
        by_sex = cells.sum(-1)
        missing = (by_sex == 0) & (by_sex[:, ::-1] >= FEWEST) & shows
        refuse(names[0], f"{what} of one sex", missing.any(1, keepdims=True))
        ages = missing_ages(cells.sum((0, 1)), to_the_top=True)
        if np.abs(accounts.gap[..., ages]).sum() > FEWEST:
            refuse(names[0], f"{what} at age {some(np.flatnonzero(ages))}", np.array(True))


def require_balance(accounts: Accounts, tolerance: float) -> None:
    with refusals_concern("regional_population"):
        if (lone := accounts.begins | accounts.ends).any():
            raise RefusedError(
                f"regional_population: the population of {accounts.where(lone)} begins or ends, and no other region "
                "loses or gains those persons. Add the rows that are missing, or map the old code to the new with "
                "input.changed_regions"
            )
        for limit in LIMITS:
            if (odd := excess(accounts, limit, tolerance) > 1).any():
                where = accounts.where(np.asarray(odd.any(CELLS)))
                raise RefusedError(
                    f"regional_population: {_who(odd, accounts)} in {where} are not those "
                    "of the year before, with regional_births, regional_deaths and regional_moves added and taken "
                    "away. Check that the tables are whole, and count the same persons by the same ages and "
                    "boundaries (projection.refuse_gap sets the tolerance)"
                )


def _who(odd: Array, accounts: Accounts) -> str:
    ages, places = accounts.gap.shape[-1], np.flatnonzero(odd.any((0, 1, 2)))
    if odd.shape[-1] == 1:
        return "the persons"
    width = ages // odd.shape[-1]
    first, last = places[0] * width, (places[-1] + 1) * width - 1
    if places[-1] == odd.shape[-1] - 1:
        return f"the persons at ages from {first}"
    return f"the persons aged {first}" if first == last else f"the persons at ages between {first} and {last}"
