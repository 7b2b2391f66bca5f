"""Children, age groups, baselines and building plans."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pydantic import ValidationError
from pytest import approx

from dagster_project.errors import UsageError
from dagster_project.methods.projection.accuracy.baselines import constant_share, hamilton_perry, share_trend
from dagster_project.methods.projection.arrays import CELLS, WOMEN, aged
from dagster_project.methods.projection.model.auto import auto_model
from dagster_project.methods.projection.model.housing import fit_housing
from dagster_project.settings.projection import WITHOUT_PLAN, AutoSettings, ProjectionSettings
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected

TABLES, REGIONS = made_up(per_cell=300, years=6)
CODES = sorted(set(TABLES["regional_births"]["region"]))


@pytest.mark.parametrize("classes", [False, True])
def test_delivered_ages_of_mothers_decide_whose_growth_brings_births(classes):
    births = TABLES["regional_births"]
    aged_ten = births.assign(mother_age=np.where(births["region"] == "0101", 10, np.nan))
    responses = []
    for table in (births, aged_ten.assign(last_mother_age=11) if classes else aged_ten):
        country = country_of(TABLES | {"regional_births": table}, REGIONS)
        rates, cohort = (
            auto_model(country, AutoSettings(), {}).municipalities,
            aged(country.population[2016]),
        )
        before = rates.births(country.nation, 2017, cohort)[0]
        cohort[0, WOMEN, 1:5] *= 2
        responses.append(rates.births(country.nation, 2017, cohort)[0] / before - 1)
    assert responses[0] > 0.25 and responses[1] < 0.05


def test_age_groups_are_sums_of_the_projection_and_history_is_in_their_pieces():
    tables = projected(TABLES, REGIONS, age_groups=[0, "1 – 5", "3-8", "7+"]).tables
    groups, cells = tables["projection_age_groups"], tables["projection"]
    expected = cells.query("3 <= age <= 8").groupby(["region", "year"], observed=True)["population"].sum()
    assert groups.query("age_group == '3-8'")["population"].tolist() == approx(expected.tolist())
    bounds = [
        "lower_95_with_nation",
        "lower_95",
        "lower_80",
        "population",
        "upper_80",
        "upper_80_with_nation",
    ]
    assert (np.diff(groups[bounds]) > 0).all()
    history = tables["projection_age_history"]
    assert history["age_group"].unique().tolist() == ["0", "1-2", "3-5", "6", "7-8", "9+"]
    totals = history.groupby(["region", "year"])["population"].sum()
    assert totals.tolist() == approx(tables["projection_history"]["population"].tolist())


def test_groups_that_are_no_ages_or_beyond_the_data_are_rejected():
    for wrong in (["5-1"], ["children"], []):
        with pytest.raises(ValidationError):
            ProjectionSettings(age_groups=wrong)
    with pytest.raises(UsageError, match="10-12 cannot be told apart"):
        projected(TABLES, REGIONS, age_groups=["10-12"])


def test_the_baselines_follow_their_definitions():
    known = country_of(TABLES, REGIONS)
    stocks, nation = known.population, known.nation.population[known.nation.at(2017)]
    constant, trend, cohorts = (next(f(known, 2017)) for f in (constant_share, share_trend, hamilton_perry))
    assert constant == approx(stocks[2016] / stocks[2016].sum(0) * nation)
    then, now = (stocks[year].sum(CELLS) / stocks[year].sum() for year in (2011, 2016))
    assert trend.sum(CELLS) == approx((now + (now - then) / 5) * nation.sum())
    grown = stocks[2016][:, 0, 4] * sum(stocks[year][:, 0, 5] for year in range(2012, 2017))
    grown = grown / sum(stocks[year][:, 0, 4] for year in range(2011, 2016))
    assert cohorts[:, 0, 5] == approx(grown / grown.sum() * nation[0, 5])


def test_the_comparison_agrees_with_the_errors():
    tables = projected(TABLES, REGIONS).tables
    comparison = tables["projection_comparison"].set_index(["method", "level", "horizon"])
    errors = tables["projection_errors"].query("region in @CODES and horizon == 2")["relative_error"]
    assert comparison["total_error"]["in_use", "municipality", 2] == approx(errors.abs().mean(), abs=1e-4)
    assert len(comparison) == 4 * 2 * 5


def with_dwellings(plan, past=range(2011, 2017), **settings):
    rows = [(code, year, 10) for code in CODES for year in past] + plan
    table = pd.DataFrame(rows, columns=["region", "year", "completed"])
    return projected(TABLES | {"regional_dwellings": table}, REGIONS, **settings)


@pytest.mark.parametrize("alone", [[], ["0101"]])
def test_a_plan_for_one_place_and_year_moves_people_there_and_stays_balanced(alone):
    small, large = (with_dwellings([("0101", 2018, count)], regions=alone) for count in (10, 110))
    tables = large.tables
    gain = tables["projection_totals"].assign(
        gain=lambda rows: rows["population"] - small.tables["projection_totals"]["population"]
    )
    gain = gain.set_index(["region", "year"])["gain"]
    expected = 100 * tables["projection_basis"]["persons_per_dwelling"].item()
    assert gain["0101", 2017] == approx(0, abs=1e-6) and 0.5 * expected < gain["0101", 2019] < expected
    without = tables["projection_scenarios"].query(f"scenario == {WITHOUT_PLAN!r}")["population"]
    plain = projected(TABLES, REGIONS, regions=alone).tables
    assert without.tolist() == approx(plain["projection_totals"]["population"].tolist())
    assert_frame_equal(tables["projection_errors"], plain["projection_errors"])
    if not alone:
        assert_adds_up(large)
        assert gain["02", 2019] < 0


@pytest.mark.parametrize("alone", [[], ["0101"]])
@pytest.mark.parametrize("planners", [["0101"], CODES])
def test_a_plan_that_equals_the_assumed_building_changes_nothing(alone, planners):
    past = [("0101", year, 60 + 200 * (year == 2016)) for year in range(2011, 2017)]
    plain = with_dwellings(past, regions=alone).tables
    assumed = plain["projection_housing"].query("planned and region in @planners")
    lasting = assumed.query("region == '0101'")["assumed"].iloc[-1]
    assert lasting > 100 if alone else 40 < lasting < 100  # among others, it is drawn toward their 10
    plan = list(assumed[["region", "year", "assumed"]].itertuples(index=False))
    found = with_dwellings(past + plan, regions=alone).tables
    assert found["projection_basis"]["plan_first_year"].item() == 2017
    assert_frame_equal(found["projection_totals"], plain["projection_totals"])


def test_completions_without_a_plan_change_nothing_and_an_unused_plan_is_warned_of():
    assert "projection_scenarios" not in with_dwellings([]).tables
    assert "no completions in a year with flows" in with_dwellings([("0101", 2018, 9)], past=()).warnings[0]
    assert "county 01 is not used" in with_dwellings([("01", 2018, 9)]).warnings[0]
    few = {"windows": [1], "methods": [["RI", "ARI"]]}
    assert (
        "only assumptions"
        in with_dwellings([("0101", 2018, 9)], assumptions="backtest", backtest=few).warnings[0]
    )


def test_the_effect_and_the_newcomers_ages_are_found_in_the_data():
    tables, regions = made_up(
        {f"m{number:02}": None for number in range(20)}, per_cell=100, years=6, sizes=(1, 1)
    )
    moves, random = tables["regional_moves"], np.random.default_rng(0)
    built = tables["regional_births"].assign(completed=random.uniform(0, 200, 120)).drop(columns="count")
    before = built.groupby("region")["completed"].shift().fillna(built["completed"])
    filled = moves.merge(built.assign(filled=(2 * built["completed"] + before) / 3))["filled"].to_numpy()
    moves = moves.assign(in_other_county=moves["in_other_county"] + (moves["age"] == 9) * 1.8 * filled / 2)
    country = country_of(
        tables | {"regional_moves": moves, "regional_dwellings": built},
        regions,
        base_year=2015,
        refuse_gap=100,
    )
    housing = fit_housing(country, ProjectionSettings())
    assert 1.4 < housing.persons_per_dwelling < 1.9  # on its way from the prior of 0.8
    assert housing.newcomers[:, 9].sum() > 2 / 12  # of all movers, a twelfth are that old
