"""Which years an estimate can be made for. Missing is not zero."""

from collections.abc import Iterable

from dagster_project.errors import UnavailableError
from dagster_project.schema.delivery import NEEDS_SWEDISH, Delivery, not_delivered
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.schema.signs import Sign
from dagster_project.support.messages import Message, find, joined, reason_of, replaced

# SCB's methods clear a whole family by one member's income.
CORE_SOURCES = (*CORE_TABLES, "population.family_id")
# What an estimate for a year reads, as (years from it, table or column).
Needs = Iterable[tuple[int, str]]


def lacking(covered: Delivery, year: int, needs: Needs) -> Message | None:
    """Why an estimate with these needs is unavailable for the year, or None if it is available."""
    reasons = [covered.lacks(year + offset, source) for offset, source in needs]
    return find(joined(reasons), NEEDS_SWEDISH) or replaced(joined(dict.fromkeys(reasons)), _spelled_out)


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
    return covered.common_years(*CORE_SOURCES)


def require_core_years(covered: Delivery) -> list[int]:
    if missing := [table for table in CORE_TABLES if table not in covered.tables]:
        raise UnavailableError(covered.needs_swedish(*missing) or not_delivered(*missing))
    if not covered.years(CORE_SOURCES[-1]):
        raise UnavailableError(not_delivered(CORE_SOURCES[-1]))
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
    return {year: covered.lacks(year, *CORE_SOURCES) for year in population_years(covered)}


def sign_reasons(covered: Delivery) -> dict[int, Message | None]:
    """For each year of the population, why signs of life say nothing of it, if that is so.

    Most residents show themselves by work. So where there is a register of it, a year needs one.
    """
    years = population_years(covered)
    if not covered.years("events"):
        raise UnavailableError(not_delivered("events"))
    present = [sign for sign in covered.signs if sign.kind != "abroad"]
    if not present:
        raise UnavailableError(
            Message("no register with signs of life is delivered: declare one as [signs.NAME]")
        )
    essential = dict.fromkeys(sign.table for sign in covered.signs if sign.essential)
    main = [sign for sign in present if sign.kind == "work"] or present
    return {
        year: covered.lacks(year, "events", *essential) or lacks_all(covered, year, main) for year in years
    }


def lacks_all(covered: Delivery, year: int, signs: Iterable[Sign]) -> Message | None:
    """Why none of the signs can be read in the year, or None if one can."""
    reasons = [covered.lacks(year, sign.source) for sign in signs]
    return joined(dict.fromkeys(reasons)) if all(reasons) else None


def sign_years(covered: Delivery) -> list[int]:
    """The years for which signs of life can give an estimate, if any."""
    try:
        return require_sign_years(covered)
    except UnavailableError:
        return []


def require_sign_years(covered: Delivery) -> list[int]:
    reasons = sign_reasons(covered)
    if years := [year for year, reason in reasons.items() if not reason]:
        return years
    raise UnavailableError(Message("the population, its events and the signs of life have no year in common"))


def overcoverage_years(covered: Delivery) -> list[int]:
    """The years for which some method of the registers can estimate over-coverage."""
    if years := sorted({*core_years(covered), *sign_years(covered)}):
        return years
    return require_sign_years(covered) if covered.own_registers else require_core_years(covered)


def overcoverage_reasons(covered: Delivery) -> dict[int, Message | None]:
    """For each year of the population, why none of them can, if that is so."""
    years, by_signs = population_years(covered), sign_years(covered)
    if not covered.own_registers:
        return {year: None if year in by_signs else covered.lacks(year, *CORE_SOURCES) for year in years}
    try:
        return sign_reasons(covered)
    except UnavailableError as error:
        return dict.fromkeys(years, reason_of(error))


def provisional_years(covered: Delivery, ahead: int) -> list[int]:
    """A method that looks ahead misses before any uncovered year, at the delivery's end or inside it."""
    years = core_years(covered) or sign_years(covered)
    return [year for year in years if not set(range(year, year + ahead + 1)) <= set(years)]
