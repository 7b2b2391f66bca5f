"""Which years a projection starts from, learns from and reaches. Missing is not zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.schema.delivery import not_delivered
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.messages import Message, Text

Covered = Callable[[str], set[int]]  # the years of a table ("national") or a column ("national.deaths")
DEFAULT_HORIZON = 51
OWN_HORIZON = 25  # for a nation that has no projection of its own


@dataclass(frozen=True)
class Years:
    base: int
    end: int
    with_flows: list[int]
    national_end: (
        int  # the table is read beyond `end`, since its later years show where its projection begins
    )


def plan_years(covered: Covered, sources: Sequence[str], settings: ProjectionSettings) -> Years:
    """`sources` names the table of regional populations, and then those of regional flows."""
    if missing := [name for name in (*sources, "national") if not covered(name)]:
        raise UnavailableError(not_delivered(*missing))
    stocks, *flows = sources
    base, national = settings.base_year or max(covered(stocks)), covered("national.population")
    if base not in covered(stocks):
        raise UnavailableError(
            Message(
                "{table} does not cover the base year, {base}. It has {years:years}: change projection.base_year",
                table=stocks,
                base=base,
                years=sorted(covered(stocks)),
            )
        )
    # The regions of a whole country give the nation's past, once the table shows that they are the whole.
    past = {year for year in national & covered(stocks) if year <= base}
    if not past and (settings.regions or base + 1 not in national):
        raise UnavailableError(
            Message(
                "national.population does not cover any year that the regions are observed in, {years:years}. "
                "Add the nation's population in those years",
                years=sorted(year for year in covered(stocks) if year <= base),
            )
        )

    given = set().union(*(covered(f"national.{name}") for name in NATIONAL_COLUMNS))
    last = max(given)
    end = settings.end_year or (min(base + DEFAULT_HORIZON, last) if last > base else base + OWN_HORIZON)
    if end <= base:
        raise UnavailableError(
            Message(
                "projection.end_year is {end}, so there is no year to project after {base}",
                end=end,
                base=base,
            )
        )
    if gaps := sorted(set(range(base + 1, min(end, last) + 1)) - given):
        raise UnavailableError(
            Message(
                "national does not cover {years:years}, which the projection from {base} to {end} needs. "
                "Add those years, observed or projected",
                years=gaps,
                base=base,
                end=end,
            )
        )

    years = {year for year in covered(stocks) if year <= base}
    populations = {stocks: covered(stocks)}
    if settings.regions:
        if max(past) < base and max(past) - 1 not in past:
            raise UnavailableError(
                Message(
                    "national.population does not cover the base year, {base}, and to estimate it from {last} "
                    "needs {before} too. Add one of them",
                    base=base,
                    last=max(past),
                    before=max(past) - 1,
                )
            )
        populations["national.population"] = national | set(range(max(past), base + 1))
    needs: list[tuple[Text, set[int]]] = list(populations.items())
    for name, held in populations.items():
        needs.append((Message("{name} the year before", name=name), {year + 1 for year in held}))
    needs += [(name, covered(name)) for name in flows]
    for need, held in needs:
        years &= held
        if not years:
            raise UnavailableError(
                Message(
                    "no year up to {base} has all that rates need: they lack {need}", base=base, need=need
                )
            )
    national_end = end
    while national_end + 1 in given:
        national_end += 1
    return Years(base, end, sorted(years), national_end)


def national_years(covered: Covered) -> set[int]:
    """The years in which the national table has all its columns."""
    return set.intersection(*(covered(f"national.{name}") for name in NATIONAL_COLUMNS))
