"""Which method's over-coverage is each year's estimate."""

import pandas as pd

from dagster_project.settings.overcoverage import Method


def is_chosen(estimates: pd.DataFrame, method: Method, own_registers: bool = False) -> pd.Series:
    """True for one row a year. A method that is named is chosen also where it has no estimate.

    `estimates` has year, method, overcovered, lower and upper, and for `audited` the survey_year.
    """
    if method != "best":
        return estimates["method"] == method
    rank = estimates["method"].map({"audited": 1, "presence": 2}).where(estimates["overcovered"].notna())
    last_resort = "residency_index" if own_registers else "weights"
    rank = rank.mask(rank.eq(1) & _from_vague_survey(estimates), 3).mask(
        estimates["method"] == last_resort, 4
    )
    return rank == rank.groupby(estimates["year"]).transform("min")


def _from_vague_survey(estimates: pd.DataFrame) -> pd.Series:
    """The rows that rest on a survey so small that it neither improves on the model nor contradicts it."""
    survey, model = (
        estimates[estimates["method"] == name].set_index("year")[["lower", "upper"]].astype(float)
        for name in ("audited", "presence")
    )
    model = model.reindex(survey.index)
    agree = (survey["lower"] <= model["lower"]) & (model["upper"] <= survey["upper"])
    vague = survey.index[agree & (survey["upper"] - survey["lower"] > 2 * (model["upper"] - model["lower"]))]
    return estimates["survey_year"].isin(vague)
