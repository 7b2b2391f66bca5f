"""The methods in whole runs, and the signs that dbt gives them."""

import pandas as pd

from tests.helpers import manifest, published

KEY = ["person_id", "year"]


def test_presence_beats_the_better_of_scbs_methods_by_a_third(simulated):
    summary = published(simulated, "score_summary").set_index("method")
    errors = summary["misclassified"]
    assert errors["presence"] < 2 / 3 * min(errors["weights"], errors["regression"])
    # With so few absentees the total is rough, and the interval must say so. The benchmark has larger countries.
    assert abs(summary.loc["presence", "relative_bias"]) < 0.15
    assert summary.loc["presence", "interval_coverage"] >= 0.75


def test_scores_agree_with_the_private_lists(simulated):
    truth = pd.read_parquet(simulated.source / "truth" / "absent.parquet")
    likely = published(simulated, "presence").query("probability > 0.5")[KEY]
    classed = published(simulated, "overcovered").query("method == 'presence'")[KEY]
    assert len(likely) == len(classed) == len(likely.merge(classed))
    row = published(simulated, "score_summary").set_index("method").loc["presence"]
    assert row["misclassified"] == len(truth) + len(likely) - 2 * len(likely.merge(truth))
    assert set(published(simulated, "error_scores")["error"]) == {"undercoverage", "wrong_address"}


def test_without_truth_there_are_no_scores_and_no_complaint(worked_example):
    assert not (worked_example.out / "tables" / "scores.csv").exists()
    assert "truth" not in str(manifest(worked_example)["unavailable"])
