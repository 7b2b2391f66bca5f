import io
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import survey
from dagster_project.settings.survey import SurveySettings
from tests.helpers import folkbok, published
from tests.stages import compute

STRATA = ["overcovered", "wrong_address", "suspected", "foreign_born", "other"]
SWEDEN = pd.Series([70_000, 180_000, 50_000, 1_700_000, 8_000_000], STRATA)


@given(st.lists(st.integers(1, 50_000), min_size=5, max_size=5), st.integers(1, 100_000))
def test_the_sample_has_the_asked_size_and_fits_its_strata(sizes, wanted):
    sizes = pd.Series(sizes, STRATA)
    drawn = survey.allocate(sizes, SurveySettings(sample_size=wanted, least_per_stratum=1))
    assert drawn.between(1, sizes).all()
    assert min(wanted, sizes.sum()) <= drawn.sum() <= wanted + len(sizes)


def test_a_census_has_no_sampling_error():
    answers = pd.DataFrame(
        {"stratum": "other", "stratum_size": 10, "responded": True, "absent": np.arange(10) < 3}
    )
    assert survey.estimate_total(answers, "absent") == (3, 3, 3)


def test_finding_none_does_not_prove_there_are_none():
    answers = pd.DataFrame(
        {"stratum": ["other"] * 100, "stratum_size": 100_000, "responded": True, "absent": False}
    )
    estimate, lower, upper = survey.estimate_total(answers, "absent")
    assert estimate == lower == 0 and 2000 < upper < 4000


def test_a_stratum_without_respondents_gives_no_estimate():
    answers = pd.DataFrame(
        {"stratum": ["a", "b"], "stratum_size": 9, "responded": [True, False], "absent": False}
    )
    with pytest.raises(UnavailableError):
        survey.estimate_total(answers, "absent")


def test_intervals_cover_the_truth_about_95_times_in_100():
    truth = (SWEDEN * [0.55, 0.004, 0.2, 0.008, 0.0008]).round().astype(int)
    drawn = survey.allocate(SWEDEN, SurveySettings(sample_size=6000))
    strata = np.repeat(STRATA, drawn)
    sample = pd.DataFrame({"stratum": pd.Categorical(strata), "stratum_size": SWEDEN[strata].to_numpy()})
    sample[list(survey.ERRORS)] = False
    generator, estimates = np.random.default_rng(1), []
    for _ in range(500):
        found = generator.hypergeometric(truth, SWEDEN - truth, drawn)
        sample["absent"] = np.concatenate([np.arange(n) < k for n, k in zip(drawn, found, strict=True)])
        estimates.append(survey.estimate_total(survey.simulate_response(sample, generator), "absent"))
    total, lower, upper = np.array(estimates).T
    assert 0.92 < np.mean((lower <= truth.sum()) & (truth.sum() <= upper)) < 0.98
    assert total.mean() == pytest.approx(truth.sum(), rel=0.03)


def test_a_simulated_delivery_gets_a_sample_and_simulated_answers(simulated):
    sample = published(simulated, "survey_sample")
    population = pd.read_parquet(simulated.source / "population_2019.parquet")
    assert len(sample) == 15_000
    assert not population.set_index("person_id").loc[sample["person_id"], "protected"].any()
    absent = published(simulated, "survey_estimates").set_index("error").loc["absent"]
    truth = len(pd.read_parquet(simulated.source / "truth" / "absent.parquet").query("year == 2019"))
    assert absent["simulated_answers"]
    assert absent["estimate"] == pytest.approx(truth, rel=0.3)


def test_the_form_is_filled_in_and_read_back(worked_example, tmp_path):
    printed = folkbok("read", worked_example.out / "private" / "survey_sample.parquet", "--table", "survey")
    form = pd.read_csv(io.StringIO(printed.stdout), dtype=str)
    # So small a country is drawn whole. Every other person answers, and only the over-covered are absent.
    responded, flagged = form.groupby("stratum").cumcount() % 2 == 0, form["stratum"] == "overcovered"
    source = shutil.copytree(worked_example.source, tmp_path / "in")
    filled = form.assign(responded=responded, absent=responded & flagged).drop(columns="wrong_sex")
    filled.to_csv(source / "survey.csv", index=False)

    estimates = compute(source, tmp_path / "out", ["survey_estimates"])["survey_estimates"].set_index("error")

    assert (
        estimates.loc["absent", "estimate"] == flagged.sum() == estimates.loc["absent", "register_estimate"]
    )
    assert not estimates["simulated_answers"].any()
    assert estimates.loc["wrong_sex", "note"] == "unavailable: survey.wrong_sex does not cover 2016"
