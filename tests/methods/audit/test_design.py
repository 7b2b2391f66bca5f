import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.audit import design
from dagster_project.settings.survey import SurveySettings
from tests.methods.audit.countries import SIZES, STRATA, surveys


@given(st.lists(st.integers(1, 50_000), min_size=6, max_size=6), st.integers(1, 100_000), st.integers(1, 50))
def test_the_sample_has_the_asked_size_and_fits_its_strata(sizes, wanted, least):
    sizes = pd.Series(sizes, STRATA.index)
    drawn = design.allocate(STRATA.assign(persons=sizes), wanted, SurveySettings(least_per_stratum=least))
    assert drawn.between(sizes.clip(upper=least), sizes).all()
    assert drawn.sum() == max(min(wanted, sizes.sum()), sizes.clip(upper=least).sum())


def test_the_uncertain_are_drawn_most_often_unless_the_settings_say_otherwise():
    assert (design.allocate(STRATA, 15_000, SurveySettings()) / SIZES).idxmax() == "probability_30"
    rates = design.allocate(STRATA, 15_000, SurveySettings(oversampling={"overcovered": 6})) / SIZES
    assert rates["probability_30"] / rates["other"] == pytest.approx(6, rel=0.01)


def test_the_planned_size_gives_the_wanted_precision():
    plan = design.sample_sizes(STRATA, SurveySettings()).set_index(["response", "precision"])["persons"]
    for response, relative, precision in ((1, 1, 0.1), (0.6, 0.5, 0.2)):
        drawn = surveys(30, int(plan[response, precision]), STRATA["absent"], response, relative)
        found = pd.DataFrame(each.total("absent", SIZES) for each in drawn).mean()
        assert (found["upper"] - found["lower"]) / 2 / found["estimate"] == pytest.approx(precision, rel=0.1)
    assert pd.isna(plan[0.6, 0.05])
