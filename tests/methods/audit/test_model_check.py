import pandas as pd

from dagster_project.methods.audit.model_check import contradictions


def test_only_intervals_that_do_not_meet_contradict_the_model():
    surveyed = pd.DataFrame({"year": range(2015, 2020), "lower": 900, "upper": 1100})
    modelled = pd.DataFrame(
        [(2015, 600, 899), (2016, 600, 900), (2017, 1101, 1500), (2018, None, None)],
        columns=["year", "lower", "upper"],
    )
    low, high = contradictions(surveyed, modelled)
    assert "2015 finds more" in low and "too low" in low
    assert "2017 finds fewer" in high and "too high" in high
