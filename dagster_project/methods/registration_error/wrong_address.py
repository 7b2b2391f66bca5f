"""Wrong address: five components of nested submodels, each leaving out those of the earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.components import with_total
from dagster_project.methods.logistic import fit_logistic
from dagster_project.schema.delivery import EVERYONE, NO_YEAR, Delivery
from dagster_project.schema.years import lacking, population_years
from dagster_project.settings.wrong_address import WrongAddressSettings
from dagster_project.support.messages import Message, reason_of

_POSITION = (0, "household.position")
_OTHER_HOUSEHOLDS = [(0, "household.household_id"), (0, "household.household_type"), (0, EVERYONE)]
_STUDIES = [
    *[
        (offset, f"higher_education.{column}")
        for offset in (0, 1)
        for column in ("term", "municipality", "distance")
    ],
    _POSITION,
]
NEEDS = {
    "impulses": [(1, "impulses.outcome")],
    "students": _STUDIES,
    "large_households": [*_OTHER_HOUSEHOLDS, (0, "household.close_relative")],
    "long_commutes": [(0, "stativ.workplace_municipality"), (0, "population.civil_status"), _POSITION],
    "small_dwellings": [*_OTHER_HOUSEHOLDS, (0, "population.dwelling_id"), (0, "apartment.floor_area")],
    "documents": [(0, "documents.municipality")],
    "local_students": [*_STUDIES, (0, "iot.study_support"), (0, "iot.work_income")],
}
_MEASURE_DISTANCE = ("students", "long_commutes", "local_students")


@dataclass(frozen=True)
class YearOfAddresses:
    """One year's registered, unprotected persons who may be at a wrong address."""

    candidates: pd.DataFrame  # the columns of the model address_candidates
    impulses: pd.Series  # ids, where an impulse changed the address
    documents: pd.Series  # ids, of those who collect their documents elsewhere


@dataclass(frozen=True)
class Submodel:
    label: Message
    persons: pd.Series
    chances: pd.Series | None = None  # where a model counts each person in part


def reasons(covered: Delivery, settings: WrongAddressSettings) -> dict[str, dict[int, Message | None]]:
    """For each component in use and each year, why it is unavailable, if it is."""
    no_midpoints = covered.lacks(NO_YEAR, "regions.latitude", "regions.longitude")
    return {
        component: {
            year: lacking(covered, year, needs)
            or (
                Message("regions has no latitude and longitude")
                if no_midpoints and component in _MEASURE_DISTANCE
                else None
            )
            for year in population_years(covered)
        }
        for component, needs in NEEDS.items()
        if component not in ("documents", "local_students") or getattr(settings, component)
    }


def count_submodels(
    year: YearOfAddresses, unavailable: dict[str, Message | None], settings: WrongAddressSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Count each submodel (1 is the narrowest), and list each person under the component that counts them."""
    counts, listed = [], []
    taken = year.candidates["person_id"].iloc[:0]
    for component, reason in unavailable.items():
        try:
            submodels = list(_submodels(component, year, settings, available=not reason))
        except UnavailableError as error:
            submodels, reason = (
                [Submodel(Message("Expected by the regression"), taken.iloc[:0])],
                reason_of(error),
            )
        for rank, submodel in enumerate(reversed(submodels), start=1):
            new = ~_among(submodel.persons, taken)
            persons = new.sum() if submodel.chances is None else submodel.chances[new].sum()
            counts.append((component, rank, submodel.label, None if reason else persons, reason))
        if not reason and submodels[0].chances is None:
            widest = submodels[0].persons[~_among(submodels[0].persons, taken)]
            depth = sum(_among(widest, submodel.persons).astype(int) for submodel in submodels)
            listed.append(
                pd.DataFrame({"person_id": widest, "component": component, "share": depth / len(submodels)})
            )
            taken = pd.concat([taken, widest])
    nobody = pd.DataFrame({"person_id": taken.iloc[:0], "component": "", "share": 0.0})
    return (
        pd.DataFrame(counts, columns=["component", "submodel", "label", "persons", "reason"]),
        pd.concat([nobody, *listed], ignore_index=True),
    )


def _among(persons: pd.Series, others: pd.Series) -> pd.Series:
    """As `isin`, which on text ids is a hundred times slower, since it converts `others` one by one."""
    return pd.Series(pd.Index(others.unique()).get_indexer(persons) >= 0, persons.index)


def summarise(submodels: pd.DataFrame) -> pd.DataFrame:
    """Each component's minimum, mean and maximum over its submodels, and their sums."""
    components = (
        submodels.astype({"persons": float})
        .groupby(["year", "component"], sort=False)
        .agg(
            minimum=("persons", "min"),
            mean=("persons", "mean"),
            maximum=("persons", "max"),
            reason=("reason", "first"),
        )
    )
    return with_total(components.reset_index(), ["minimum", "mean", "maximum"])


def _submodels(
    component: str, year: YearOfAddresses, settings: WrongAddressSettings, available: bool
) -> Iterator[Submodel]:
    """A component's submodels, the widest first."""
    rows = year.candidates

    def number(name: str) -> np.ndarray:
        return rows[name].to_numpy(float, na_value=np.nan)

    def among(label: Message, chosen: np.ndarray) -> Submodel:
        return Submodel(label, rows.loc[chosen, "person_id"])

    position = rows["household_position"].to_numpy(object, na_value="")
    studies_away = number("studies_at_home") == 0
    match component:
        case "impulses":
            yield Submodel(Message("Address changed"), year.impulses.drop_duplicates())
        case "students":
            yield among(Message("Studies in another municipality"), studies_away)
            for km in sorted(settings.student_km):
                far = studies_away & (number("study_km") > km)
                yield among(Message("More than {km:,g} km away", km=km), far)
            yield among(Message("And registered as a child in the household"), far & (position == "child"))
        case "large_households":
            least = settings.members_without_relative
            strangers = number("members_without_relative") >= least
            yield among(Message("At least {least} without a close relative", least=least), strangers)
            for size in sorted(settings.household_sizes):
                yield among(
                    Message("More than {size:g} members", size=size),
                    strangers & (number("household_size") > size),
                )
        case "long_commutes":
            for km in sorted(settings.commute_km):
                yield among(
                    Message("More than {km:,g} km", km=km),
                    (position != "partner") & (number("commute_km") > km),
                )
        case "small_dwellings":
            for area in sorted(settings.area_per_person_m2, reverse=True):
                yield among(
                    Message("Less than {area:g} m² a person", area=area), number("area_per_person") < area
                )
        case "documents":
            yield Submodel(Message("Collects documents in one other municipality"), year.documents)
        case "local_students":
            local = rows[number("studies_at_home") == 1]
            chances = _chance_of_living_with_parents(rows[studies_away], local) if available else None
            yield Submodel(Message("Expected by the regression (experimental)"), local["person_id"], chances)


def _chance_of_living_with_parents(away: pd.DataFrame, local: pd.DataFrame) -> pd.Series:
    """Among students away from home, who stays registered with their parents; applied to local students."""

    def predictors(students: pd.DataFrame) -> pd.DataFrame:
        amounts = students[["study_support", "work_income"]].astype(float).fillna(0).clip(lower=0)
        return np.log1p(amounts / 1000).assign(age=students["age"].astype(float))

    with_parents = away["household_position"].to_numpy(object, na_value="") == "child"
    fit = fit_logistic(predictors(away), with_parents)
    return pd.Series(fit.probability(predictors(local)), index=local.index)
