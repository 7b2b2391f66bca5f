"""Which years an estimate can be made for. Missing is not zero."""

from collections.abc import Iterable

from dagster_project.errors import UnavailableError
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.support.messages import Message, joined, replaced

# What an estimate for a year reads, as (years from it, table or column).
Needs = Iterable[tuple[int, str]]


def lacking(covered: Delivery, year: int, needs: Needs) -> Message | None:
    """Why an estimate with these needs is unavailable for the year, or None if it is available."""
    reasons = (covered.lacks(year + offset, source) for offset, source in needs)
    return replaced(joined(dict.fromkeys(reasons)), _spelled_out)


def _spelled_out(reason: Message) -> Message:
    """With the delivered columns in place of one that is derived from them."""
    columns = _SPELLED_OUT.get(reason.values.get("source", ""))
    return Message(reason.id, **reason.values | {"source": columns}) if columns else reason


_SPELLED_OUT = {
    "population.home": "population.dwelling_id",
    "impulses.outcome": Message("impulses.address_changed or action"),
    "iot.income": Message("iot's disposable (or chosen) income"),
}


def core_years(covered: Delivery) -> list[int]:
    """The years in which anyone can be suspected."""
    return covered.common_years(*CORE_TABLES)


def require_core_years(covered: Delivery) -> list[int]:
    if missing := [table for table in CORE_TABLES if table not in covered.tables]:
        raise UnavailableError(not_delivered(*missing))
    if not core_years(covered):
        raise UnavailableError(Message("{tables} have no year in common", tables=CORE_TABLES))
    return core_years(covered)


def population_years(covered: Delivery) -> list[int]:
    if not covered.years("population"):
        raise UnavailableError(not_delivered("population"))
    return sorted(covered.years("population"))


def core_reasons(covered: Delivery) -> dict[int, Message | None]:
    """For each year of the population, why nobody can be suspected in it, if that is so."""
    require_core_years(covered)
    return {year: covered.lacks(year, *CORE_TABLES) for year in population_years(covered)}


def provisional_years(covered: Delivery, ahead: int) -> list[int]:
    """A method that looks ahead misses before any uncovered year, at the delivery's end or inside it."""
    years = core_years(covered)
    return [year for year in years if not set(range(year, year + ahead + 1)) <= set(years)]
