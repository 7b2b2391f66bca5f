"""Rates, predictors, composition and parsimony as plain functions, and what a delivery must cover for them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.stats import binomtest

from dagster_project.errors import UnavailableError
from dagster_project.methods.demography import profiles
from dagster_project.methods.demography.measures import (
    analysis_year,
    available,
    caveat,
    measure_reasons,
    rate_reasons,
)
from dagster_project.methods.demography.mortality_ratios import mortality_ratios
from dagster_project.methods.demography.origins import origin_of
from dagster_project.methods.demography.parsimony import add_traces
from dagster_project.methods.demography.rates import at_risk, estimate_rates, removed_by_measures
from dagster_project.schema.results.demography import MEASURES
from dagster_project.settings.country import CountrySettings
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from tests.methods.demography.delivered import covering

DEFAULTS = DemographicBiasSettings()


def rates(everyone, overcovered, **settings):
    """Of women in 2010, from rows of (age, half-years, deaths, children). Every measure holds the over-covered."""
    chosen = DemographicBiasSettings(**settings)
    columns = ["age", "half_years", "deaths", "children"]
    frames = [
        pd.DataFrame(rows, columns=columns).assign(year=2010, sex=2) for rows in (everyone, overcovered)
    ]
    classed = frames[1].assign(**dict.fromkeys(MEASURES, True))
    reasons = rate_reasons(covering(2009, 2010), chosen)
    return estimate_rates(at_risk(frames[0], removed_by_measures(classed, chosen), reasons, chosen), chosen)[
        0
    ]


@pytest.mark.parametrize(
    ("remove_events", "by_income", "by_traces"),
    [("income_measures", 3 / 8, 4 / 8), ("all_measures", 3 / 8, 3 / 8), ("no_measure", 4 / 8, 4 / 8)],
)
def test_which_measures_remove_events(remove_events, by_income, by_traces):
    table = rates([(30, 20, 0, 4)], [(30, 4, 0, 1)], remove_events=remove_events)
    tfr = table.query("rate == 'tfr'").set_index("method")
    assert list(tfr.loc[["observed", "zero_income", "register_trace"], "value"]) == [
        0.4,
        by_income,
        by_traces,
    ]
    assert tfr.loc["zero_income", "ratio"] == by_income / 0.4
    assert tfr.loc["observed", "note"] == "incomplete: no exposure at 31 of 32 ages"


def test_no_exposure_gives_no_rate_and_no_events_no_ratio():
    table = rates([(30, 2, 0, 1), (50, 2, 0, 1)], [(30, 2, 0, 1)])
    adjusted = table.query("method == 'register_trace'")
    assert list(zip(adjusted["rate"], adjusted["age"], strict=True)) == [("asdr", 50)]
    assert adjusted["ratio"].isna().all()


def deaths(*rows, method="observed"):
    return pd.DataFrame(rows, columns=["sex", "age", "half_years", "deaths"]).assign(year=2010, method=method)


def test_mortality_is_standardised_for_sex_and_age():
    foreign = [(1, 30, 2000, 3), (2, 30, 6000, 1), (1, 70, 200, 2)]
    swedish = pd.concat(
        [
            deaths((1, 30, 20_000, 20), (2, 30, 20_000, 10), (1, 70, 10_000, 100)),
            deaths((1, 30, 10_000, 20), (2, 30, 10_000, 10), (1, 70, 5000, 100), method="presence"),
        ]
    )
    methods = pd.concat(deaths(*foreign, method=method) for method in ("register_trace", "presence"))
    table = mortality_ratios(methods, swedish, DEFAULTS).set_index(["method", "youngest", "oldest"])
    assert table.sort_index().loc["register_trace", "ratio"].to_dict() == pytest.approx(
        {(30, 39): 4 / (2 + 3), (60, 75): 2 / 2, (30, 75): 6 / 7}
    )
    assert table.loc[("presence", 30, 75), "expected"] == pytest.approx(14)


def test_the_years_that_every_method_has_are_pooled():
    years = [deaths((1, 70, 200, year - 2008)).assign(year=year) for year in (2009, 2010, 2011)]
    foreign = pd.concat([*years, *(rows.assign(method="zero_income") for rows in years[1:])])
    table = mortality_ratios(foreign, pd.concat(years).assign(deaths=4), DEFAULTS)
    pooled = table.query("first_year < year")
    assert pooled[["first_year", "year", "ratio"]].to_numpy().tolist() == [[2010, 2011, 5 / 8]] * 2


@pytest.mark.parametrize("died", [0, 1, 12])
def test_the_interval_of_one_cell_is_the_exact_one_for_two_rates(died):
    row = mortality_ratios(deaths((1, 70, 500, died)), deaths((1, 70, 2000, 40)), DEFAULTS).iloc[0]
    share = np.array(binomtest(died, died + 40).proportion_ci())
    assert [row["lower"], row["upper"]] == pytest.approx(list(share / (1 - share) * 2000 / 500))


def test_no_swedish_born_deaths_give_no_ratio():
    row = mortality_ratios(deaths((1, 70, 500, 2)), deaths((1, 70, 2000, 0)), DEFAULTS).iloc[0]
    assert row[["ratio", "lower", "upper"]].isna().all()
    assert str(row["note"]).startswith("unavailable")


def random_profiles(size=3000):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        {
            "sex": rng.integers(1, 3, size),
            "age": rng.integers(18, 76, size),
            "citizenship": rng.choice(["swedish", "european", "non_european", "unknown"], size),
            "residence_ground": rng.choice(["asylum", "work", "family", "study", "pensioner", None], size),
            "years_since_immigration": rng.choice([np.nan, *range(-1, 30)], size),
            "persons": rng.integers(1, 4, size),
        }
    )
    return rows.assign(zero_income=rng.random(size) < 0.1 + 0.3 * (rows["residence_ground"] == "study"))


def regress(rows):
    table = profiles.predictors(rows, profiles.variables(rows, DEFAULTS), "zero_income")
    return table.set_index(table["variable"] + " " + table["category"].astype("string").fillna(""))


def test_predictors_agree_with_a_regression_on_persons():
    import statsmodels.formula.api as smf

    rows = random_profiles()
    persons = rows.loc[rows.index.repeat(rows["persons"])].query("years_since_immigration >= 1")
    persons = persons.assign(
        y=persons["zero_income"].astype(int),
        ages=pd.cut(persons["age"], [17, 25, 30, 35, 40, 50, 60, 75], labels=False),
        stay=pd.cut(persons["years_since_immigration"], [0, 1, 3, 5, 10, 20, 99], labels=False),
        ground=persons["residence_ground"].fillna("missing"),
    )
    terms = "C(sex) + C(ages, Treatment(3)) + C(citizenship, Treatment('swedish')) + ground + C(stay, Treatment(5))"
    fit = smf.logit(f"y ~ {terms}", persons).fit(disp=False)

    table = regress(rows)
    for ours, theirs in {
        "constant ": "Intercept",
        "residence_ground study": "ground[T.study]",
        "residence_ground other": "ground[T.pensioner]",
        "age 41-50": "C(ages, Treatment(3))[T.4]",
        "years_since_immigration 2-3": "C(stay, Treatment(5))[T.1]",
    }.items():
        wanted = [*np.exp([fit.params[theirs], *fit.conf_int().loc[theirs]]), fit.pvalues[theirs]]
        assert list(table.loc[ours, ["odds_ratio", "lower", "upper", "p_value"]]) == pytest.approx(
            wanted, 1e-5
        )
    totals = table.loc["constant ", ["persons", "left_out", "log_likelihood"]]
    assert list(totals) == pytest.approx([len(persons), rows["persons"].sum() - len(persons), fit.llf])


def test_an_empty_reference_is_replaced_in_the_open():
    table = regress(random_profiles().query("residence_ground != 'asylum'")).query(
        "variable == 'residence_ground'"
    )
    assert list(table.loc[table["reference"], "persons"]) == [table["persons"].max()]
    assert table.loc["residence_ground asylum", "note"] == "unavailable: nobody is in the category"
    assert table["odds_ratio"].notna().sum() == 5


def test_separated_data_and_a_single_outcome_are_said():
    rows = random_profiles(300)
    separated = regress(rows.assign(zero_income=rows["zero_income"] & (rows["sex"] == 1)))
    assert 0 < separated.loc["sex women", "odds_ratio"] < 0.1
    assert "Firth" in separated.loc["sex women", "note"]
    nobody = regress(rows.assign(zero_income=False))
    assert nobody["odds_ratio"].isna().all()
    assert nobody["note"].map(str).str.startswith("unavailable: the regression needs").all()


def test_composition_keeps_those_whom_the_regression_leaves_out():
    rows = random_profiles(300)
    table = profiles.composition(rows, profiles.variables(rows, DEFAULTS), "zero_income")
    assert set(table.groupby("variable")["population"].sum()) == {rows["persons"].sum()}
    stays = table.query("variable == 'years_since_immigration'")["category"]
    assert list(stays) == ["0", "1", "2-3", "4-5", "6-10", "11-20", "over 20", "unknown"]


def test_age_groups_follow_the_study_ages():
    rows = random_profiles(300).query("40 <= age <= 55")
    age = profiles.variables(rows, DemographicBiasSettings(youngest=40, oldest=55))["age"]
    assert (age.categories, age.reference) == (["40", "41-50", "51-55"], "40")


def test_parsimony_passes_over_a_trace_that_adds_little():
    patterns = pd.DataFrame(
        [(True, True, False, 5), (True, False, False, 2), (False, True, False, 1), (False, False, True, 3)],
        columns=["a", "b", "c", "persons"],
    )
    steps = add_traces(patterns, ["a", "b", "c"])
    assert list(steps["trace"]) == ["personal_income", "a", "c", "b"]
    assert list(steps["classed_differently"]) == [11, 4, 1, 0]


@given(st.lists(st.tuples(st.booleans(), st.booleans(), st.booleans(), st.integers(1, 9)), min_size=1))
def test_parsimony_gains_less_at_each_step_and_ends_at_register_trace(rows):
    steps = add_traces(pd.DataFrame(rows, columns=["a", "b", "c", "persons"]), ["a", "b", "c"])
    gains = -steps["overcovered"].diff().dropna()
    assert gains.is_monotonic_decreasing
    assert steps["overcovered"].iloc[-1] == sum(row[3] for row in rows if not any(row[:3]))


def test_origins():
    countries = pd.Series(["FI", "sy", "Atlantis"])
    sweden, chile = CountrySettings(), CountrySettings(code="CL")
    assert list(origin_of(pd.Series(["SE", "FI", "PL"]), None, chile)) == [
        *["Nordic countries"] * 2,
        "Eastern Europe",
    ]
    assert list(origin_of(countries, None, sweden)) == ["Finland", "Middle East and North Africa", "Atlantis"]
    assert list(origin_of(countries, {"Nordic": ["fi"]}, sweden)) == ["Nordic", "sy", "Atlantis"]


def test_only_the_trace_measures_need_higher_education():
    reasons = measure_reasons(covering(2009, 2010, without=["higher_education"]), DEFAULTS)
    assert [available(reasons[measure]) for measure in MEASURES] == [[2009, 2010]] * 3 + [[]] * 2


def test_the_main_income_is_required_and_the_others_are_noted():
    no_earnings = measure_reasons(covering(2009, 2010, without=["iot.earned_income"]), DEFAULTS)
    assert no_earnings["zero_income"][2010] == "iot.earned_income does not cover 2010"
    no_support = covering(2009, 2010, without=["iot.study_support"])
    assert caveat("zero_income", 2010, no_support, DEFAULTS) == "too high: no trace from iot.study_support"


def test_nothing_is_available_without_birth_country():
    with pytest.raises(UnavailableError, match="birth_country is not delivered"):
        measure_reasons(covering(2009, 2010, without=["population.birth_country"]), DEFAULTS)


def test_rates_need_the_year_before():
    reasons = rate_reasons(covering(2008, 2011, without=["events.mother_id"], iot=[2009, 2010]), DEFAULTS)
    assert available(reasons["asdr", "observed"]) == [2009, 2010, 2011]
    assert available(reasons["asdr", "register_trace"]) == [2009, 2010]
    assert available(reasons["asdr", "zero_income"]) == [2010]
    assert available(reasons["asfr", "observed"]) == []


def test_the_year_of_the_predictors():
    assert analysis_year(covering(2005, 2012, iot=range(2005, 2011)), DEFAULTS) == 2009
    assert analysis_year(covering(2010, 2010), DEFAULTS) == 2010
    with pytest.raises(UnavailableError, match="population does not cover 1999"):
        analysis_year(covering(2005, 2012), DemographicBiasSettings(year=1999))


@pytest.mark.parametrize(
    "wrong",
    [
        {"youngest": 80},
        {"weights": {19: 1}},
        {"income": ["earned_income", "earned_income"]},
        {"income": ["1; drop table iot"]},
        {"country_groups": {"a": ["FI"], "b": ["fi"]}},
    ],
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(ValidationError):
        DemographicBiasSettings(**wrong)
