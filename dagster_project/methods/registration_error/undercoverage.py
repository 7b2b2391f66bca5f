"""Under-coverage: persons who live in the country without being registered."""

from collections.abc import Mapping
from statistics import fmean

import pandas as pd

from dagster_project.methods.components import with_total
from dagster_project.schema.delivery import EVERYONE, Delivery
from dagster_project.schema.years import lacking, population_years
from dagster_project.settings.undercoverage import UndercoverageSettings
from dagster_project.support.messages import Message

_COURSES = [(0, "population"), (0, "higher_education.term"), (0, "higher_education.distance")]
_INCOME = [
    (0, "iot.coordination_number"),
    (0, "iot.disposable_income"),
    (-1, "iot"),
    (0, "price_base_amounts"),
]
_CARS = [
    (offset, f"vehicles.{column}")
    for offset in (-1, 0)
    for column in ("person_id", "coordination_number", "passenger_car", "in_traffic")
]
NEEDS = {
    "late_notifications": [(0, "events.reported_date")],
    "students": _COURSES,
    "short_term_migrants": [(0, "events"), (1, "events")],
    "income": _INCOME,
    "vehicles": _CARS + _INCOME,
}
_NO_SHARE = Message("no earlier year has unregistered students whose next year is known")


def reasons(covered: Delivery, settings: UndercoverageSettings) -> dict[str, dict[int, Message | None]]:
    """For each component in use and each year, why it is unavailable, if it is."""
    years = population_years(covered)
    found = {
        # In an extract, the unregistered cannot be told from the registered who were left out.
        component: {year: covered.lacks(year, EVERYONE) or lacking(covered, year, needs) for year in years}
        for component, needs in NEEDS.items()
        if component != "vehicles" or settings.vehicles
    }
    for year in years:
        if not _share_years(covered, year):
            found["students"][year] = found["students"][year] or _NO_SHARE
    return found


def estimate_undercoverage(
    counts: Mapping[tuple[int, str], float], covered: Delivery, settings: UndercoverageSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From persons by (year, measure) to the components with their reasons, and the table with totals."""
    rows = []
    for component, by_year in reasons(covered, settings).items():
        for year, reason in by_year.items():
            estimate: float | None = counts.get((year, component), 0)
            if component == "students" and not reason:
                estimate = _students(counts, covered, year)
                reason = _NO_SHARE if estimate is None else None
            rows.append((year, component, None if reason else estimate, reason))
    components = pd.DataFrame(rows, columns=["year", "component", "estimate", "reason"])
    return components, with_total(components, ["estimate"])


def _share_years(covered: Delivery, year: int) -> list[int]:
    needs = _COURSES + [(1, source) for _, source in _COURSES[1:]]
    return [y for y in population_years(covered) if y < year and not lacking(covered, y, needs)]


def _students(counts: Mapping[tuple[int, str], float], covered: Delivery, year: int) -> float | None:
    """This autumn's unregistered students, times the mean share of earlier ones who stayed a whole year."""
    shares = [
        counts.get((earlier, "staying_students"), 0) / students
        for earlier in _share_years(covered, year)
        if (students := counts.get((earlier, "autumn_students"), 0))
    ]
    return counts.get((year, "autumn_students"), 0) * fmean(shares) if shares else None
