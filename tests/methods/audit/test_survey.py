import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit.nonresponse import weights
from dagster_project.methods.audit.survey import Survey
from tests.methods.audit.countries import ABSENT, SIZES, counted, surveys


def total(rows):
    sizes = pd.Series({name: size for name, size, _, _ in rows})
    return tuple(counted(rows).total("absent", sizes)[["estimate", "lower", "upper"]])


def test_a_census_has_no_sampling_error():
    assert total([("other", 10, 1, 3), ("other", 10, 0, 7)]) == (3, 3, 3)


def test_finding_none_does_not_prove_there_are_none():
    estimate, lower, upper = total([("other", 100_000, 0, 100)])
    assert estimate == lower == 0 and upper == pytest.approx(3000, rel=0.01)


def test_the_variance_is_that_of_a_stratified_sample():
    rows = [("a", 1000, 1, 30), ("a", 1000, 0, 70), ("b", 9000, 1, 20), ("b", 9000, 0, 180)]
    found = counted(rows).total("absent", pd.Series({"a": 1000, "b": 9000}))
    textbook = 1000**2 * 0.9 * 0.3 * 0.7 / 99 + 9000**2 * (1 - 200 / 9000) * 0.1 * 0.9 / 199
    assert (found["estimate"], found["variance"]) == pytest.approx((1200, textbook))


def test_a_large_stratum_without_respondents_gives_no_estimate():
    with pytest.raises(UnavailableError, match="a large stratum"):
        total([("a", 9, 0, 1), ("b", 9, np.nan, 1)])


def test_a_tiny_stratum_without_respondents_may_all_be_absent():
    _, _, upper = total([("a", 1000, 0, 1000), ("b", 4, np.nan, 4)])
    assert upper == 4


def test_classes_that_have_moved_since_the_draw_are_weighted_as_drawn():
    # One in 2 was drawn from a, and one in 100 from b. The new class "high" has persons of both.
    rows = [("a", 200, 1, 80), ("a", 200, 0, 20), ("b", 10_000, 0, 2), ("b", 10_000, 0, 98)]
    moved = Survey(counted(rows).answers.assign(risk=["high", "high", "high", "low"]))
    assert moved.total("absent", pd.Series({"high": 400, "low": 9800}))["estimate"] == pytest.approx(160)


@pytest.mark.parametrize(
    ("absent", "response", "relative"),
    [
        (ABSENT, 1, 1),
        # The model misses a fifth of the absent, and the sample can expect three of them.
        (ABSENT.mask(ABSENT.index == "other", 0.002), 1, 1),
        (ABSENT, 0.6, 0.5),
    ],
)
def test_intervals_hold_the_truth(absent, response, relative):
    found = pd.DataFrame(
        each.total("absent", SIZES) for each in surveys(150, 5000, absent, response, relative)
    )
    truth = SIZES @ absent
    assert ((found["lower"] <= truth) & (truth <= found["upper"])).mean() >= 0.93
    # With few classes to compare, the prior draws the relative response a little towards 1.
    assert found["estimate"].mean() == pytest.approx(truth, rel=0.03 if relative == 1 else 0.05)
    assert (found["upper"] - found["lower"]).mean() < 6 * found["estimate"].std()


def test_nonresponse_is_measured_and_bounded():
    survey, truth = next(surveys(1, 60_000, response=0.6, relative=0.5)), SIZES @ ABSENT
    assert survey.ratio("absent").estimate == pytest.approx(0.5, abs=0.03)
    bounds = survey.bounds("absent", SIZES, 0.25)
    assert bounds["lower_bound"] < bounds["unadjusted"] < 0.85 * truth < 1.2 * truth < bounds["upper_bound"]


def test_a_group_that_answers_less_is_weighted_up():
    # Half are young. A tenth of them are absent and 30% answer; of the others, none are and 90% answer.
    rows = [("a", 10_000, *pair) for pair in ((1, 15), (0, 135), (np.nan, 350), (0, 450), (np.nan, 50))]
    answers = counted(rows).answers.assign(response_group=[1, 1, 1, 0, 0])
    assert weights(answers, "absent", {})[0] * 15 == pytest.approx(500)


def test_equal_response_is_left_alone():
    assert next(surveys(1, 60_000, response=0.6)).ratio("absent").estimate == pytest.approx(1, abs=0.05)


def test_absentees_who_never_answer_do_not_give_an_estimate_of_none():
    with pytest.raises(UnavailableError, match="trace the nonrespondents"):
        next(surveys(1, response=0.6, relative=0)).total("absent", SIZES)
