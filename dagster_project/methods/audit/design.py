"""Designing the survey: how many to draw from each stratum, and how many a wanted precision needs."""

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit.classes import RISK_CLASSES, RISKS
from dagster_project.methods.audit.survey import Survey
from dagster_project.settings.survey import SurveySettings
from dagster_project.support.messages import Message

PRECISIONS = (0.05, 0.1, 0.15, 0.2, 0.3)

# What is expected before any answer. A poor guess costs precision, and never biases the estimate.
_WITHOUT_MODEL = {"overcovered": 0.7, "suspected": 0.15}  # the share absent
_DESPITE_MODEL = {"overcovered": 0.1, "suspected": 0.02}
_UNFLAGGED_WITHOUT_MODEL, _UNFLAGGED_DESPITE_MODEL = 0.3, 0.08  # their absent, over those of the flagged
_FOREIGN_BORN_RISK = 10  # among the unflagged, relative to others
_LEAST_SHARE = 0.0001
_WRONG_ELSEWHERE = 0.005
_ADDRESS_PRIORITY = 0.25  # the weight of wrong address's relative variance, beside that of absence


def expected_errors(strata: pd.DataFrame, model_total: float | None) -> pd.DataFrame:
    """Add the expected shares `absent` and `wrong_address` to the strata.

    Each has its `persons`, and their summed `probability` of absence and `submodel_share` of a wrong address.
    """
    persons, names = strata["persons"], strata.index.to_series()
    guesses = _WITHOUT_MODEL if model_total is None else _DESPITE_MODEL
    absent = np.maximum(strata["probability"] / persons, names.map(guesses).fillna(0))
    flagged = (absent * persons).sum()
    unflagged = flagged * _UNFLAGGED_WITHOUT_MODEL
    if model_total is not None:
        unflagged = max(model_total - strata["probability"].sum(), flagged * _UNFLAGGED_DESPITE_MODEL)
    risk = names.map({"foreign_born": _FOREIGN_BORN_RISK, "other": 1}).fillna(~names.isin(RISKS) * 1.0)
    absent += unflagged * risk / max((risk * persons).sum(), 1)
    wrong = (strata["submodel_share"] / persons).clip(_WRONG_ELSEWHERE, 0.8)
    return strata.assign(absent=absent.clip(_LEAST_SHARE, 0.95), wrong_address=wrong)


def allocate(strata: pd.DataFrame, sample_size: int, settings: SurveySettings) -> pd.Series:
    """Persons to draw from each stratum: Neyman's allocation for the two errors together."""
    sizes = strata["persons"]

    def relative_variance(error: str) -> pd.Series:
        return strata[error] * (1 - strata[error]) / (strata[error] * sizes).sum() ** 2

    rates = np.sqrt(relative_variance("absent") + _ADDRESS_PRIORITY * relative_variance("wrong_address"))
    keys = {each.name: each.oversampling for each in RISK_CLASSES}
    chosen = settings.oversampling.model_dump()
    factors = pd.Series(
        [chosen.get(keys.get(name, "wrong_address") or "") for name in sizes.index], sizes.index, float
    )
    claims = sizes * (factors * rates.get("other", rates.min())).fillna(rates)

    least = sizes.clip(upper=settings.least_per_stratum)
    if sample_size >= sizes.sum() or sample_size <= least.sum():
        return (sizes if sample_size >= sizes.sum() else least).astype(int)
    # The total drawn rises piecewise linearly with the rate, with a corner where a stratum meets a limit.
    corners = np.sort(np.concatenate([least / claims, sizes / claims]))
    drawn = np.clip(corners[:, None] * claims.to_numpy(), least.to_numpy(), sizes.to_numpy()).sum(axis=1)
    exact = (claims * np.interp(sample_size, drawn, corners)).clip(least, sizes)
    whole = np.floor(exact + 1e-9)
    return (whole + ((whole - exact).rank(method="first") <= sample_size - whole.sum())).astype(int)


def expected_precision(strata: pd.DataFrame, drawn: pd.Series, response: float, relative: float) -> float:
    """Half the interval for absence over its estimate, if the answers come out just as expected."""
    yes = drawn * strata["absent"] * response * relative
    no = drawn * (1 - strata["absent"]) * response
    outcomes = ((1.0, yes), (0.0, no), (np.nan, drawn - yes - no))
    rows = pd.concat(
        pd.DataFrame({"absent": absent, "count": count, "stratum_size": strata["persons"]})
        for absent, count in outcomes
    )
    rows = rows[rows["count"] > 1e-6].reset_index(names="stratum")
    rows = rows.assign(risk=rows["stratum"], response_group=0)
    total = Survey(rows.assign(responded=rows["absent"].notna())).total("absent", strata["persons"])
    return float((total["upper"] - total["lower"]) / 2 / total["estimate"])


def sample_sizes(strata: pd.DataFrame, settings: SurveySettings) -> pd.DataFrame:
    """The persons to draw for each precision: if all are traced, and at the expected response."""
    everyone = strata["persons"].sum()
    fewest = strata["persons"].clip(upper=settings.least_per_stratum).sum()
    sizes = np.unique(np.geomspace(fewest, everyone, 16).round())
    draws = [allocate(strata, int(size), settings) for size in sizes]
    cases = {(1.0, 1.0), (settings.expected_response, settings.expected_relative_response)}
    rows = []
    for response, relative in sorted(cases):
        reached = np.minimum.accumulate([_precision(strata, drawn, response, relative) for drawn in draws])
        for precision in sorted({*PRECISIONS, settings.precision or PRECISIONS[0]}):
            row: dict[str, object] = {
                "precision": precision,
                "response": response,
                "relative_response": relative,
            }
            if reached[-1] > precision:
                row["note"] = Message("unavailable: at this response no sample is that precise")
            else:
                needed = np.interp(-np.log(precision), -np.log(reached.clip(min=0.005)), np.log(sizes))
                row["persons"] = min(np.ceil(np.exp(needed) / 50) * 50, everyone)
            rows.append(row)
    return pd.DataFrame(rows).reindex(
        columns=["precision", "response", "relative_response", "persons", "note"]
    )


def _precision(strata: pd.DataFrame, drawn: pd.Series, response: float, relative: float) -> float:
    try:
        return expected_precision(strata, drawn, response, relative)
    except UnavailableError:
        return 1e9
