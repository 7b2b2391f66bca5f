"""A delivery's registered against the population that it declares.

`ages` has year, age and registered, and `native` the number born in the country by year.
"""

import pandas as pd

from dagster_project.schema.delivery import NO_AGE_LIMIT, Delivery
from dagster_project.support.messages import Message

OUTSIDE_AGES, NATIVE = "outside_declared_ages", "not_foreign_born"


def outside(ages: pd.DataFrame, native: pd.Series, covered: Delivery) -> pd.DataFrame:
    """The registered whom the declaration says are not there: year, kind, persons and reason."""
    extract, years = covered.extract, sorted(covered.years("population"))
    rows: list[tuple] = []
    if extract.youngest or extract.oldest < NO_AGE_LIMIT:
        beyond = ages[~ages["age"].clip(lower=0).between(extract.youngest, extract.oldest)]
        persons = beyond.groupby("year")["registered"].sum()
        rows += [(year, OUTSIDE_AGES, persons.get(year, 0), None) for year in years]
    if extract.foreign_born_only:
        for year in years:
            rows.append((year, NATIVE, native.get(year, 0), covered.lacks(year, "population.birth_country")))
    return pd.DataFrame(rows, columns=["year", "kind", "persons", "reason"])


def undeclared(ages: pd.DataFrame, covered: Delivery, least: int) -> list[str]:
    """The lines that [population] seems to lack. An edge is sharp if `least` persons a year stand at it."""
    extract, persons = covered.extract, ages.groupby("age")["registered"].sum()
    if persons.empty:
        return []
    sharp = persons >= max(least, 1) * ages["year"].nunique()
    youngest, oldest = persons.index[0], persons.index[-1]
    lines = []
    if youngest > extract.youngest and sharp[youngest]:
        lines.append(f"youngest = {youngest}")
    if oldest < extract.oldest and sharp[oldest]:
        lines.append(f"oldest = {oldest}")
    return lines


def unseen_relatives(covered: Delivery) -> Message | None:
    """The note of an estimate that takes a relative's income for a sign of residence."""
    return (
        Message("higher than from the whole register: no trace from relatives outside the extract")
        if not covered.extract.whole
        else None
    )
