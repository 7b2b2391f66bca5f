import pandas as pd
import pytest

from dagster_project.methods.scoring import score_years, summarise
from tests.helpers import failed_expectations

COLUMNS = ["year", "method", "truth", "estimate", "lower", "upper", "classed", "correct", "note"]
SCORES = score_years(
    pd.DataFrame(
        [
            (2001, "presence", 100, 104, 100, 110, 90, 80, None),
            (2002, "presence", 100, 90, 85, 95, 70, 70, None),
            (2001, "weights", 100, 0, None, None, 0, 0, None),
            (2001, "regression", 100, None, None, None, 0, 0, "unavailable: too few years"),
        ],
        columns=COLUMNS,
    )
)
SUMMARY = summarise(SCORES)


def test_a_year_by_hand():
    row = SCORES.iloc[0]
    assert row[["bias", "false_positives", "false_negatives", "misclassified"]].tolist() == [4, 10, 20, 30]
    assert row[["relative_bias", "precision", "recall"]].tolist() == pytest.approx([0.04, 8 / 9, 0.8])
    assert SCORES["covers_truth"].tolist() == [True, False, pd.NA, pd.NA]


def test_the_summary_pools_person_years():
    row = SUMMARY.set_index("method").loc["presence"]
    assert row[["years", "misclassified", "interval_coverage"]].tolist() == [2, 60, 0.5]
    assert row[["relative_bias", "worst_relative_bias", "precision"]].tolist() == [-0.03, -0.1, 150 / 160]


def test_no_estimate_is_not_scored_as_an_estimate_of_nobody():
    rows = SUMMARY.set_index("method")
    assert rows.loc["weights", "misclassified"] == 100
    assert pd.isna(rows.loc["weights", "precision"])
    assert pd.isna(rows.loc["regression", "misclassified"])
    assert rows.loc["regression", ["years", "note"]].tolist() == [0, "unavailable: too few years"]


LISTED = pd.DataFrame({"person_id": [1], "year": 2001, "probability": 0.9})
TOTALS = pd.DataFrame({"year": [2001], "overcovered": 2.0, "lower": 1.0, "upper": 3.0})
PARAMETERS = pd.DataFrame(
    {"kind": ["emission"], "observed": "move", "state": "present", "outcome": "no move"}
)
SOUND = {
    "scores": SCORES.drop(columns="note"),
    "score_summary": SUMMARY.drop(columns="note"),
    "error_scores": pd.DataFrame({"year": [2001], "error": "undercoverage", "estimate": 1.0, "note": None}),
    "presence": LISTED,
    "presence_totals": TOTALS,
    "presence_parameters": PARAMETERS.assign(probability=1.0),
    "residency_index_totals": TOTALS.assign(overcovered=1),
    "residency_index_verdicts": LISTED,
}


@pytest.mark.parametrize(
    ("table", "change", "failure"),
    [
        ("scores", {"truth": 10}, "misses more absentees"),
        ("scores", {"bias": 7}, "is off by"),
        ("score_summary", {"misclassified": 1}, "sum of its years"),
        ("error_scores", {"estimate": float("nan")}, "says why"),
        ("presence", {"probability": 1.1}, "between the floor and 1"),
        ("presence_totals", {"overcovered": 0.5, "lower": 0}, "at least the sum"),
        ("presence_totals", {"upper": float("inf")}, "finite interval"),
        ("presence_parameters", {"probability": 0.9}, "sums to 1"),
        ("residency_index_totals", {"overcovered": 2}, "counts the persons"),
    ],
)
def test_each_expectation_fires(table, change, failure):
    (failed,) = failed_expectations(table, SOUND | {table: SOUND[table].assign(**change)})
    assert failure in failed
