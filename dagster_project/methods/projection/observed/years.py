"""Which years a projection starts from, learns from and reaches. Missing is not zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.methods.projection.observed.geography import some
from dagster_project.settings.projection import ProjectionSettings

Covered = Callable[[str], set[int]]  # the years of a table ("national") or a column ("national.deaths")
DEFAULT_HORIZON = 51


@dataclass(frozen=True)
class Years:
    base: int
    end: int
    with_flows: list[int]


def plan_years(covered: Covered, sources: Sequence[str], settings: ProjectionSettings) -> Years:
    """`sources` names the table of regional populations, and then those of regional flows."""
    if missing := [name for name in (*sources, "national") if not covered(name)]:
        raise UnavailableError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} not delivered")
    if empty := [name for name in NATIONAL_COLUMNS if not covered(f"national.{name}")]:
        raise UnavailableError(f"national has no {', '.join(empty)}")
    stocks, *flows = sources
    base = settings.base_year or max(covered(stocks))
    for source in (stocks, "national.population"):
        if base not in covered(source):
            raise UnavailableError(f"{source} does not cover the base year, {base}")

    national = national_years(covered)
    end = settings.end_year or min(base + DEFAULT_HORIZON, max(national, default=base))
    if end <= base:
        ends = "projection.end_year is" if settings.end_year else "national ends in"
        raise UnavailableError(f"{ends} {end}, so there is no year to project after {base}")
    if gaps := sorted(set(range(base + 1, end + 1)) - national):
        raise UnavailableError(f"national does not cover {some(gaps)}, which the projection to {end} needs")

    years = {year for year in covered(stocks) if year <= base}
    for need, held in {
        **{
            f"{name} the year before": {y + 1 for y in covered(name)}
            for name in (stocks, "national.population")
        },
        "national": national,
        **{name: covered(name) for name in flows},
    }.items():
        years &= held
        if not years:
            raise UnavailableError(f"no year up to {base} has all that rates need: they lack {need}")
    return Years(base, end, sorted(years))


def national_years(covered: Covered) -> set[int]:
    """The years in which the national table has all its columns."""
    return set.intersection(*(covered(f"national.{name}") for name in NATIONAL_COLUMNS))
