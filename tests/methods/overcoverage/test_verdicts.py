"""From hits to verdicts: fixed weights, the control group, and a user's own rules."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from dagster_project.methods.logistic import Fit
from dagster_project.methods.overcoverage import diagnostics, regression
from dagster_project.methods.overcoverage.scb_indicators import indicators_in_use
from dagster_project.methods.overcoverage.weights import weigh, with_minors
from dagster_project.settings import Settings
from dagster_project.settings.overcoverage import OvercoverageSettings, RegressionSettings
from tests.helpers import published


def matrix(*suspects):
    return pd.DataFrame([{number: number in hits for number in range(1, 34)} for hits in suspects])


def verdicts(*suspects, **settings):
    settings = OvercoverageSettings(**settings)
    return list(weigh(matrix(*suspects), indicators_in_use(settings), settings.ties))


def test_absent_weights_must_outweigh_resident_ones():
    assert verdicts({13, 7}, {19, 7}, set(), {1, 19}) == [True, False, False, False]


def test_the_printed_formula_gives_ties_to_absence_but_not_silence():
    assert verdicts({19, 7}, set(), ties="absent") == [True, False]


def test_any_weight_can_be_changed():
    assert verdicts({13, 7}, {19, 7}, weights={13: 0.5, 19: 2.5}) == [False, True]


def test_the_2015_model_has_27_indicators():
    assert verdicts({27}, {28}, model=2015) == [True, False]


def test_a_minor_inherits_only_when_every_adult_is_gone():
    suspects = pd.DataFrame(
        [("all", 1970, 0), ("all", 2000, 1), ("one", 1970, 1), ("one", 2000, 2), ("none", 2000, None)],
        columns=["family_id", "birth_year", "adult_relatives"],
    ).assign(year=2010)
    gone = np.array([True, False, True, False, False])
    assert list(with_minors(suspects, gone, OvercoverageSettings())) == list(gone)
    assert list(with_minors(suspects, gone, OvercoverageSettings(minors_inherit=True))) == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("trace", "death", "emigration", "settings", "status"),
    [
        (2016, None, None, {}, "resident"),
        (2017, None, None, {}, "unknown"),
        (None, None, None, {}, "unknown"),
        (2012, None, 2012, {}, "absent"),
        (2011, None, 2012, {}, "resident"),
        (None, 2012, None, {}, "absent"),
        (None, 2012, None, {"regression": {"death": "resident"}}, "resident"),
        (2013, None, None, {"follow_up_years": 2}, "unknown"),
    ],
)
def test_a_control_of_2010_gets_the_status_of_their_first_sign(trace, death, emigration, settings, status):
    control = pd.DataFrame(
        {
            "year": [2010],
            "next_trace_year": trace,
            "next_death_year": death,
            "next_emigration_year": emigration,
        }
    )
    assert regression.follow_up(control, OvercoverageSettings(**settings), 2020)["status"].item() == status


def test_diagram_6_follows_suspects_to_the_end_of_the_data():
    signs = [(2007, None, None), (2012, None, None), (None, None, 2016), (None, 2017, None)]
    suspects = pd.DataFrame(signs, columns=["next_trace_year", "next_death_year", "next_emigration_year"])
    outcomes, _ = diagnostics.control_outcomes(
        suspects.assign(year=2005), OvercoverageSettings(), range(2005, 2017)
    )
    found = outcomes.query("year == 2005").set_index("status")
    assert found["persons"].to_dict() == {"absent": 0, "resident": 1, "unknown": 3}
    assert found["persons_at_end"].to_dict() == {"absent": 1, "resident": 2, "unknown": 1}


def test_pooled_control_years_are_clustered_by_person():
    once = pd.DataFrame({"person_id": range(40), "status": ["absent", "resident", "resident", "absent"] * 10})
    hits = [{19} if person % 4 == 0 or person % 3 == 0 else set() for person in range(40)]
    used = [i for i in indicators_in_use(OvercoverageSettings()) if i.number == 19]
    single, pooled = (
        regression.weight_table(
            used,
            regression.fit_weights(matrix(*hits * years), pd.concat([once] * years, ignore_index=True), used),
        )
        for years in (1, 5)
    )
    for column in ("standard_error", "lower", "upper"):
        assert list(pooled[column]) == pytest.approx(list(single[column]), abs=0.03)
    assert list(pooled["note"]) == ["errors clustered by person"] * 2


def test_the_regression_needs_a_hit_and_can_be_read_literally():
    coefficients = pd.Series({7: -0.5, 19: 0.5})
    fit = Fit(1.0, 0.1, coefficients, coefficients.abs(), {}, False, -1.0, 100)
    used = regression.predictors(indicators_in_use(OvercoverageSettings()), RegressionSettings())
    suspects = matrix(set(), {13}, {7}, {19})
    assert len(used) == 30
    assert list(regression.classify(suspects, fit, used, RegressionSettings())) == [0, 0, 1, 1]
    assert list(regression.classify(suspects, fit, used, RegressionSettings(verdict="coefficients"))) == [
        0,
        0,
        0,
        1,
    ]


def test_published_coefficients_reproduce_the_published_verdicts(worked_example):
    weights = published(worked_example, "indicator_weights").set_index("indicator")
    assert "Firth" in weights.loc[0, "note"]
    hits = published(worked_example, "indicator_hits").query("indicator not in (2, 13, 14)")
    scores = (
        hits["indicator"]
        .map(weights["coefficient"])
        .fillna(0)
        .groupby([hits["person_id"], hits["year"]])
        .sum()
    )
    classed = published(worked_example, "overcovered").query("method == 'regression'")
    assert set(scores[scores + weights.loc[0, "coefficient"] > 0].index) == set(
        classed[["person_id", "year"]].itertuples(index=False)
    )


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        ("now.agee > 90", "did you mean `age`"),
        ("age > 90", "a field is written like"),
        ("now.age", "where a condition is needed"),
        ("now.municipality == 180", "where a text is needed"),
        ("after.relative_is_active", "for `now` only"),
        ("now.dwelling_id == after.dwelling_id", "same_home"),
        ("now.age >", "cannot be read"),
        ("open('file')", "not allowed"),
        ("now.__class__", "no field"),
        ("now.visit", "did you mean `visits`"),
        ("now.visits.count > 1", "has rows, amount, last_month, and no `count`"),
        ("soon.visits", "`soon` is none of"),
        ("now.income > 0", "both a field and a declared table"),
        ("now.age.rows > 0", "no field or declared table `age`"),
    ],
)
def test_a_faulty_rule_is_refused_with_the_reason(rule, complaint):
    own = {"number": 40, "name": "Mine", "points_to": "absent", "weight": 1, "when": rule}
    with pytest.raises(ValidationError, match=complaint):
        Settings(
            overcoverage={"indicators": [own]}, signs={"visits": {"kind": "work"}, "income": {"kind": "work"}}
        )


def test_a_weight_for_no_indicator_is_refused():
    with pytest.raises(ValidationError, match="no indicator 77"):
        OvercoverageSettings(weights={77: 1})
