"""The ages of an export's sums, made to mean what the tables' do."""

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb import axes
from dagster_project.intake.pxweb.plan import Plan
from dagster_project.schema.table import Table
from dagster_project.support.messages import Text

TOP_AGE = 100  # of Statistics Sweden's regional tables
# Measured on Sweden's own figures; docs/reference/open-data.md says how.
DIED_BEFORE_BIRTHDAY = 0.5
INFANTS_DIED_BEFORE_BIRTHDAY = 0.15


def by_mothers_age(frame: pd.DataFrame, lasts: dict[int, int], notes: list[Text]) -> pd.DataFrame:
    """Births whose sum is the published total."""
    by_age = frame.pivot(
        index=[name for name in ("region", "year") if name in frame], columns="age", values="count"
    )
    if axes.ALL_AGES in by_age:
        total, by_age = by_age[axes.ALL_AGES], by_age.drop(columns=axes.ALL_AGES)
        parts = by_age.sum(axis=1)
        if (parts != total).any():
            by_age = by_age.mul((total / parts.where(parts > 0)).fillna(0), axis=0)
            if (ageless := total.where(parts == 0, 0)).any():
                by_age[axes.UNKNOWN_AGE] = by_age.get(axes.UNKNOWN_AGE, 0) + ageless
            notes.append("Scaled the mothers' ages to their total.")
    if by_age.loc[:, [age for age in by_age if 0 <= age < 10]].to_numpy().any():
        raise RefusedError("its births are not by the mother's age.")
    frame = by_age.rename_axis(columns="mother_age").stack().rename("count").reset_index()
    return frame.assign(last_mother_age=frame["mother_age"].map(lasts))


def with_ages_settled(frame: pd.DataFrame, plan: Plan, table: Table, notes: list[Text]) -> pd.DataFrame:
    keys = [name for name in table.key if name in frame and name != "age"]
    columns = {}
    for column, measure in plan.measures.items():
        by_age = frame.pivot(index=keys, columns="age", values=column)
        if axes.UNKNOWN_AGE in by_age:
            by_age = _spread_unknown(by_age, notes)
        if plan.by_age_at_death and measure in ("deaths", None):
            by_age = _at_year_end(by_age, plan.lasts)
            notes.append(
                "Converted deaths from age at death to age at year end: "
                f"{DIED_BEFORE_BIRTHDAY:.0%} of each age "
                f"({INFANTS_DIED_BEFORE_BIRTHDAY:.0%} of age 0) moved up a year. Totals are unchanged."
            )
        if measure == "births":
            if by_age.loc[:, :9].to_numpy().any():
                raise RefusedError("its births are not by the mother's age. Export the table of births.")
            by_age = by_age.reindex(columns=range(max(TOP_AGE, *by_age.columns) + 1), fill_value=0.0)
        columns[column] = by_age.rename_axis(columns="age").stack()
    frame = pd.DataFrame(columns).reset_index()
    if table.name == "national" and frame["age"].max() > TOP_AGE:
        notes.append(f"Summed the ages from {TOP_AGE} into one, as in the regional tables.")
        frame = (
            frame.assign(age=frame["age"].clip(upper=TOP_AGE)).groupby([*keys, "age"], as_index=False).sum()
        )
    return frame.assign(last_age=frame["age"].map(plan.lasts)) if plan.lasts else frame


def _spread_unknown(by_age: pd.DataFrame, notes: list[Text]) -> pd.DataFrame:
    unknown, known = by_age[axes.UNKNOWN_AGE], by_age.drop(columns=axes.UNKNOWN_AGE)
    totals = known.sum(axis=1)
    if stranded := int(((totals == 0) & (unknown > 0)).sum()):
        raise RefusedError(f"in {stranded:,} rows everyone's age is unknown. Export larger regions.")
    if unknown.any():
        notes.append(f"Spread {unknown.sum():,.0f} of unknown age over the known ages, in proportion.")
    return known.mul(1 + (unknown / totals).fillna(0), axis=0)


def _at_year_end(by_age: pd.DataFrame, lasts: dict[int, int]) -> pd.DataFrame:
    """Those who died before their birthday would have been a year older at year end."""
    shares = np.full(by_age.shape[1], DIED_BEFORE_BIRTHDAY)
    shares[0], shares[-1] = INFANTS_DIED_BEFORE_BIRTHDAY, 0
    for place, first in enumerate(by_age.columns):
        if first in lasts:  # only the class's last age leaves it, and at 0-4 most of the dead are infants
            shares[place] = DIED_BEFORE_BIRTHDAY / (lasts[first] - first + 1) if first else 0
    moved = by_age * shares
    return by_age - moved + moved.shift(1, axis=1, fill_value=0)
