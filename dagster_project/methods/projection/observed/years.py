"""Which years a projection starts from, learns from and reaches. Missing is not zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.methods.projection.observed.geography import some
from dagster_project.settings.projection import ProjectionSettings

Covered = Callable[[str], set[int]]  # the years of a table ("national") or a column ("national.deaths")
DEFAULT_HORIZON = 51
OWN_HORIZON = 25  # for a nation that has no projection of its own


@dataclass(frozen=True)
class Years:
    base: int
    end: int
    with_flows: list[int]


def plan_years(covered: Covered, sources: Sequence[str], settings: ProjectionSettings) -> Years:
    """`sources` names the table of regional populations, and then those of regional flows."""
    if missing := [name for name in (*sources, "national") if not covered(name)]:
        raise UnavailableError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} not delivered")
    stocks, *flows = sources
    base, national = settings.base_year or max(covered(stocks)), covered("national.population")
    if base not in covered(stocks):
        raise UnavailableError(f"{stocks} does not cover the base year, {base}")
    # The regions of a whole country give the nation's past, once the table shows that they are the whole.
    if base not in national and (settings.regions or base + 1 not in national):
        raise UnavailableError(f"national.population does not cover the base year, {base}")

    given = set().union(*(covered(f"national.{name}") for name in NATIONAL_COLUMNS))
    last = max(given)
    end = settings.end_year or (min(base + DEFAULT_HORIZON, last) if last > base else base + OWN_HORIZON)
    if end <= base:
        raise UnavailableError(f"projection.end_year is {end}, so there is no year to project after {base}")
    if gaps := sorted(set(range(base + 1, min(end, last) + 1)) - given):
        raise UnavailableError(f"national does not cover {some(gaps)}, which the projection to {end} needs")

    years = {year for year in covered(stocks) if year <= base}
    populations = {stocks: covered(stocks)} | ({"national.population": national} if settings.regions else {})
    for need, held in {
        **populations,
        **{f"{name} the year before": {year + 1 for year in held} for name, held in populations.items()},
        **{name: covered(name) for name in flows},
    }.items():
        years &= held
        if not years:
            raise UnavailableError(f"no year up to {base} has all that rates need: they lack {need}")
    return Years(base, end, sorted(years))


def national_years(covered: Covered) -> set[int]:
    """The years in which the national table has all its columns."""
    return set.intersection(*(covered(f"national.{name}") for name in NATIONAL_COLUMNS))
