"""Estimates against a known truth."""

import numpy as np
import pandas as pd

from dagster_project.support.messages import Message

_SUMMED = ["truth", "estimate", "false_positives", "false_negatives"]


def with_bias(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds to `truth`, `estimate`, `lower` and `upper` what follows from them."""
    truth, lower, upper = (rows[name].astype(float) for name in ("truth", "lower", "upper"))
    covers = ((lower <= truth) & (truth <= upper)).astype("boolean")
    return _bias(rows).assign(covers_truth=covers.mask(lower.isna() | upper.isna()))


def score_years(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` has a year and method each, with those columns, the persons `classed`, and the `correct` of them."""
    estimated = rows["estimate"].notna()
    errors = {
        "false_positives": (rows["classed"] - rows["correct"]).where(estimated),
        "false_negatives": (rows["truth"] - rows["correct"]).where(estimated),
    }
    return _classification(with_bias(rows).assign(**errors))


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Each method over the years that it estimates."""
    by_method = scores[scores["estimate"].notna()].sort_values(["method", "year"]).groupby("method")
    rows = by_method[_SUMMED].sum()
    rows["years"] = by_method.size()
    rows["worst_relative_bias"] = by_method["relative_bias"].agg(
        lambda bias: max(bias.dropna(), key=abs, default=np.nan)
    )
    rows["interval_coverage"] = by_method["covers_truth"].mean()
    rows = rows.reindex(scores["method"].unique())
    rows["note"] = scores.groupby("method")["note"].first().where(rows["years"].isna())
    return _classification(_bias(rows.fillna({"years": 0}))).reset_index(names="method")


def score_submodels(submodels: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Each wrong-address submodel in each year.

    `submodels` also has the year's `truth`. `listed` counts persons, and the `correct` of them, by year,
    component and the `share` of its nested submodels that hold them.
    """
    key = ["year", "component", "submodel"]
    rows = submodels.assign(widest=submodels.groupby(key[:2])["submodel"].transform("max"))
    held = rows[[*key, "widest"]].merge(listed)
    held = held[(held["share"] * held["widest"]).round() > held["widest"] - held["submodel"]]
    found = held.groupby(key)[["persons", "correct"]].sum().reindex(rows.set_index(key).index, fill_value=0)
    complete = rows["persons"].notna().groupby(rows["year"]).transform("all")
    # A component that sums probabilities lists nobody.
    scored = rows["persons"].astype(float) == found["persons"].to_numpy()
    rows = rows.assign(
        persons=rows["persons"].astype(float).where(scored),
        correct=found["correct"].to_numpy(float),
        note=rows["note"]
        .astype(object)
        .where(scored | rows["note"].notna(), Message("unavailable: it lists no persons")),
    )
    return _precision(rows.assign(correct=rows["correct"].where(scored), complete=complete))


def summarise_submodels(scores: pd.DataFrame) -> pd.DataFrame:
    """Each submodel over the years in which it is scored, and the widest together in the complete years."""
    scored = scores.dropna(subset="persons")
    widest = scored[scored["complete"] & (scored["submodel"] == scored["widest"])]
    totals = widest.groupby(["year", "truth"], as_index=False)[["persons", "correct"]].sum()
    totals = totals.assign(component="total", submodel=1, label=Message("The widest of each"))
    by_submodel = pd.concat([scored, totals]).groupby(["component", "submodel", "label"])
    rows = by_submodel[["truth", "persons", "correct"]].sum().assign(years=by_submodel.size(), note=None)
    return _precision(rows.reset_index())


def _precision(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        false_positives=rows["persons"] - rows["correct"],
        precision=_share(rows["correct"], rows["persons"]),
        recall=_share(rows["correct"], rows["truth"]),
    )


def _share(part: pd.Series, whole: pd.Series) -> pd.Series:
    return part.astype(float) / whole.astype(float).replace(0, np.nan)


def _bias(rows: pd.DataFrame) -> pd.DataFrame:
    bias = rows["estimate"].astype(float) - rows["truth"].astype(float)
    return rows.assign(bias=bias, relative_bias=_share(bias, rows["truth"]))


def _classification(rows: pd.DataFrame) -> pd.DataFrame:
    correct = rows["truth"] - rows["false_negatives"]
    return rows.assign(
        misclassified=rows["false_positives"] + rows["false_negatives"],
        precision=_share(correct, correct + rows["false_positives"]),
        recall=_share(correct, rows["truth"]),
    )
