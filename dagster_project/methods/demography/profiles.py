"""Who the over-covered are in one year: their composition, and the predictors of being one.

A profile is a row of persons who share sex, age, citizenship, residence_ground, years_since_immigration and
a flag for each measure. It counts them in `persons`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.logistic import INTERCEPT, fit_logistic
from dagster_project.schema.notes import SEPARATED_DATA, unavailable
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.support.messages import Message, Text, reason_of

STAY = "years_since_immigration"
# The column behind each variable that a delivery can lack.
SOURCES = {
    "citizenship": "population.citizenship",
    "residence_ground": "stativ.residence_ground",
    STAY: "population.immigration_year",
}
_LEFT_OUT = ("0", "unknown")  # of the regression, by years since immigration

Row = dict[str, Any]


@dataclass(frozen=True)
class Variable:
    values: pd.Series  # each profile's category
    categories: Sequence[Text]
    reference: Text


def variables(profiles: pd.DataFrame, settings: DemographicBiasSettings) -> dict[str, Variable]:
    """The variables of Monti et al.'s table 2."""
    starts = [
        settings.youngest,
        *sorted(a for a in settings.age_groups if settings.youngest < a <= settings.oldest),
    ]
    ages = _labels([*starts, settings.oldest + 1])
    stay_starts = [0, 1, *sorted(settings.stay_groups)]
    stays: list[Text] = [*_labels(stay_starts), Message("over {years}", years=stay_starts[-1] - 1)]
    grounds = ("asylum", "work", "family", "study", "other", "missing")
    ground = profiles["residence_ground"].fillna("missing")
    reference_age = pd.Series([max(settings.reference_age, settings.youngest)])
    return {
        "sex": Variable(profiles["sex"].map({1: "men", 2: "women"}), ("men", "women"), "men"),
        "age": Variable(
            _grouped(profiles["age"], starts, ages), ages, _grouped(reference_age, starts, ages)[0]
        ),
        "citizenship": Variable(
            profiles["citizenship"], ("swedish", "european", "non_european", "unknown"), "swedish"
        ),
        "residence_ground": Variable(ground.where(ground.isin(grounds), "other"), grounds, "asylum"),
        STAY: Variable(_grouped(profiles[STAY], stay_starts, stays), [*stays, "unknown"], stays[-1]),
    }


def composition(profiles: pd.DataFrame, by: Mapping[str, Variable], measure: str) -> pd.DataFrame:
    persons, overcovered = profiles["persons"], profiles["persons"] * profiles[measure]
    rows = _counted(by, persons, overcovered).rename(columns={"persons": "population"})
    return rows.assign(
        population_share=rows["population"] / persons.sum(),
        overcovered_share=rows["overcovered"] / overcovered.sum(),
        note=None if overcovered.sum() else Message("nobody is over-covered"),
    )


def predictors(profiles: pd.DataFrame, by: Mapping[str, Variable], measure: str) -> pd.DataFrame:
    """Odds ratios from one logistic regression, and a last row for the constant."""
    left_out = by[STAY].values.isin(_LEFT_OUT) if STAY in by else pd.Series(False, profiles.index)
    kept = profiles[~left_out]
    by = {name: _in_regression(name, variable, kept) for name, variable in by.items()}
    counts = _counted(by, kept["persons"], kept["persons"] * kept[measure])
    rows: list[Row] = [
        row | {"reference": row["category"] == by[row["variable"]].reference}
        for row in counts.to_dict("records")
    ]
    constant: Row = {
        "variable": "constant",
        "reference": False,
        "persons": kept["persons"].sum(),
        "overcovered": kept.loc[kept[measure], "persons"].sum(),
        "left_out": profiles.loc[left_out, "persons"].sum(),
    }
    contrasts = {f"{r['variable']} {r['category']}": r for r in rows if r["persons"] and not r["reference"]}
    dummies = {key: by[row["variable"]].values == row["category"] for key, row in contrasts.items()}
    try:
        fit = fit_logistic(
            pd.DataFrame(dummies, index=kept.index),
            kept[measure].to_numpy(bool),
            kept["persons"].to_numpy(float),
            intervals=True,
        )
    except UnavailableError as error:
        return _predictor_table(row | {"note": unavailable(reason_of(error))} for row in [*rows, constant])

    note = Message(SEPARATED_DATA) if fit.separated else None
    for row in rows:
        row["odds_ratio"] = 1.0 if row["reference"] else None
        row["note"] = None if row["persons"] else Message("unavailable: nobody is in the category")
    for key, row in contrasts.items():
        if key in fit.dropped:
            row["note"] = unavailable(fit.dropped[key])
        else:
            row |= _odds(fit.coefficients[key], fit.intervals.loc[key]) | {"note": note}
    constant |= _odds(fit.intercept, fit.intervals.loc[INTERCEPT]) | {
        "log_likelihood": fit.log_likelihood,
        "note": note,
    }
    return _predictor_table([*rows, constant])


def _in_regression(name: str, variable: Variable, kept: pd.DataFrame) -> Variable:
    """The variable among those kept. The largest category stands in for a reference that holds nobody."""
    values, reference = variable.values[kept.index], variable.reference
    if len(kept) and not (values == reference).any():
        reference = kept["persons"].groupby(values).sum().idxmax()
    return Variable(values, [c for c in variable.categories if name != STAY or c not in _LEFT_OUT], reference)


def _counted(by: Mapping[str, Variable], persons: pd.Series, overcovered: pd.Series) -> pd.DataFrame:
    counts = pd.DataFrame({"persons": persons, "overcovered": overcovered})
    parts = {
        name: counts.groupby(v.values).sum().reindex(v.categories, fill_value=0) for name, v in by.items()
    }
    return pd.concat(parts).rename_axis(["variable", "category"]).reset_index()


def _odds(log_odds: float, interval: Any) -> Row:
    return {
        "odds_ratio": np.exp(log_odds),
        "lower": np.exp(interval["lower"]),
        "upper": np.exp(interval["upper"]),
        "p_value": interval["p_value"],
    }


def _predictor_table(rows: Iterable[Row]) -> pd.DataFrame:
    numbers = [
        "odds_ratio",
        "lower",
        "upper",
        "p_value",
        "persons",
        "overcovered",
        "left_out",
        "log_likelihood",
    ]
    table = pd.DataFrame(rows, columns=["variable", "category", "reference", *numbers, "note"])
    return table.astype(dict.fromkeys(numbers, float) | {"note": object})


def _labels(starts: Sequence[int]) -> list[str]:
    """For each group but the last, which has no end."""
    return [str(low) if high == low + 1 else f"{low}-{high - 1}" for low, high in pairwise(starts)]


def _grouped(values: pd.Series, starts: Sequence[int], labels: Sequence[Text]) -> pd.Series:
    groups = pd.cut(values.astype(float), [*starts, np.inf], right=False, labels=labels)
    return groups.astype(object).where(groups.notna(), "unknown")
