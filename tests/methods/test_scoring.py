import pandas as pd
import pytest

from dagster_project.methods.scoring import score_submodels, score_years, summarise, summarise_submodels
from dagster_project.schema.results.demography import MEASURES
from tests.helpers import failed_expectations, published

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


SUBMODELS = score_submodels(
    pd.DataFrame(
        [
            (2001, "impulses", 1, 10, None),
            *((2001, "students", submodel, persons, None) for submodel, persons in ((1, 4), (2, 4), (3, 20))),
            (2001, "local_students", 1, 2.5, None),
            (2002, "impulses", 1, None, "unavailable: impulses does not cover 2003"),
            *((2002, "students", submodel, persons, None) for submodel, persons in ((1, 0), (2, 6), (3, 6))),
        ],
        columns=["year", "component", "submodel", "persons", "note"],
    ).assign(truth=50, label="A label"),
    pd.DataFrame(
        [
            (2001, "impulses", 1, 10, 9),
            (2001, "students", 1, 4, 3),
            (2001, "students", 1 / 3, 16, 2),
            (2002, "students", 2 / 3, 6, 1),
        ],
        columns=["year", "component", "share", "persons", "correct"],
    ),
)


def test_each_submodel_has_its_own_precision():
    rows = SUBMODELS.set_index(["year", "component", "submodel"]).sort_index()
    assert rows.loc[(2001, "students"), "precision"].tolist() == [3 / 4, 3 / 4, 5 / 20]
    assert rows.loc[(2001, "local_students", 1), "note"] == "unavailable: it lists no persons"
    assert pd.isna(rows.loc[(2002, "impulses", 1), "correct"])
    pooled = summarise_submodels(SUBMODELS).set_index(["component", "submodel"])
    assert pooled.loc[("students", 2), ["years", "precision", "recall"]].tolist() == [2, 4 / 10, 4 / 100]
    assert pooled.loc[("impulses", 1), ["years", "recall"]].tolist() == [1, 9 / 50]
    assert pooled.loc[("total", 1), ["years", "precision", "recall"]].tolist() == [1, 14 / 30, 14 / 50]


def person_years(rows):
    return set(rows[["person_id", "year"]].itertuples(index=False, name=None))


def test_the_five_measures_are_scored_among_the_registered_foreign_born(simulated):
    population = pd.concat(pd.read_parquet(path) for path in simulated.source.glob("population*.parquet"))
    study = person_years(
        population.dropna(subset="birth_country").query(
            "birth_country != 'SE' and 18 <= year - birth_year <= 75"
        )
    )
    absent = person_years(pd.read_parquet(simulated.source / "truth" / "absent.parquet")) & study
    summary = pd.read_parquet(simulated.result("migrant_score_summary")).set_index("method")
    for method in (*MEASURES, "weights"):
        classed = person_years(published(simulated, "overcovered").query("method == @method")) & study
        found = summary.loc[method, ["truth", "estimate", "false_positives", "false_negatives"]]
        assert list(found) == [len(absent), len(classed), len(classed - absent), len(absent - classed)]


def test_the_components_are_scored_person_by_person(simulated):
    wrong = person_years(pd.read_parquet(simulated.source / "truth" / "wrong_address.parquet"))
    summary = pd.read_parquet(simulated.result("address_score_summary")).set_index("component")
    for component, rows in published(simulated, "wrong_address_persons").groupby("component"):
        correct = summary.loc[[component], "correct"]
        assert correct.iloc[0] == len(person_years(rows[rows["share"] == 1]) & wrong)
        assert correct.iloc[-1] == len(person_years(rows) & wrong)
    assert summary["correct"].sum() > 100


LISTED = pd.DataFrame({"person_id": [1], "year": 2001, "probability": 0.9})
TOTALS = pd.DataFrame({"year": [2001], "overcovered": 2.0, "lower": 1.0, "upper": 3.0})
PARAMETERS = pd.DataFrame(
    {"kind": ["emission"], "observed": "move", "state": "present", "outcome": "no move"}
)
SOUND = {
    "scores": SCORES.drop(columns="note"),
    "score_summary": SUMMARY.drop(columns="note"),
    "error_scores": pd.DataFrame({"year": [2001], "error": "undercoverage", "estimate": 1.0, "note": None}),
    "migrant_scores": SCORES.drop(columns="note"),
    "migrant_score_summary": SUMMARY.drop(columns="note"),
    "migrant_overcoverage": pd.DataFrame({"year": [2001], "method": "weights", "overcovered": 5}),
    "address_scores": SUBMODELS.drop(columns="note"),
    "address_score_summary": summarise_submodels(SUBMODELS).drop(columns="note"),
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
        ("migrant_scores", {"truth": 10}, "misses more absentees"),
        ("migrant_scores", {"estimate": 6}, "classes no more"),
        ("migrant_score_summary", {"misclassified": 1}, "sum of its years"),
        ("address_scores", {"truth": 1}, "than there are"),
        ("address_scores", {"correct": -SUBMODELS["submodel"]}, "a wider submodel"),
        ("address_score_summary", {"correct": 1}, "sum of its years"),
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
