"""Which years an estimate can be made for. Missing is not zero."""

from collections.abc import Iterable

from dagster_project.errors import UnavailableError
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import CORE_TABLES

# What an estimate for a year reads, as (years from it, table or column).
Needs = Iterable[tuple[int, str]]


def lacking(covered: Delivery, year: int, needs: Needs) -> str | None:
    """Why an estimate with these needs is unavailable for the year, or None if it is available."""
    reasons = (covered.lacks(year + offset, source) for offset, source in needs)
    text = "; ".join(dict.fromkeys(reason for reason in reasons if reason))
    for derived, columns in _SPELLED_OUT.items():
        text = text.replace(f"{derived} ", f"{columns} ")
    return text or None


_SPELLED_OUT = {
    "population.home": "population.dwelling_id",
    "impulses.outcome": "impulses.address_changed or action",
    "iot.income": "iot's disposable (or chosen) income",
}


def core_years(covered: Delivery) -> list[int]:
    """The years in which anyone can be suspected."""
    return covered.common_years(*CORE_TABLES)


def require_core_years(covered: Delivery) -> list[int]:
    if missing := [table for table in CORE_TABLES if table not in covered.tables]:
        raise UnavailableError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} not delivered")
    if not core_years(covered):
        raise UnavailableError(f"{', '.join(CORE_TABLES)} have no year in common")
    return core_years(covered)


def population_years(covered: Delivery) -> list[int]:
    if not covered.years("population"):
        raise UnavailableError("population is not delivered")
    return sorted(covered.years("population"))


def core_reasons(covered: Delivery) -> dict[int, str | None]:
    """For each year of the population, why nobody can be suspected in it, if that is so."""
    require_core_years(covered)
    return {year: covered.lacks(year, *CORE_TABLES) for year in population_years(covered)}


def provisional_years(covered: Delivery, ahead: int) -> list[int]:
    """A method that looks ahead misses before any uncovered year, at the delivery's end or inside it."""
    years = core_years(covered)
    return [year for year in years if not set(range(year, year + ahead + 1)) <= set(years)]
