"""Each suite passes on the worked example's real tables, and fires when one of them is damaged."""

import duckdb
import pandas as pd
import pytest

from dagster_project.engines.validation.suites import suite
from tests.helpers import failed_expectations
from tests.stages import opened

MODELS = ("person_year", "suspect_panel", "address_candidates")
RESULTS = (
    *("suspected", "suspect_facts", "indicator_hits", "hit_patterns", "control_group", "indicator_weights"),
    *("overcoverage", "overcovered", "overcoverage_by_group", "undercoverage", "wrong_address"),
    *(
        "wrong_address_submodels",
        "registration_error",
        "undercoverage_by_county",
        "wrong_address_by_region",
        "survey_sample",
        "survey_sample_sizes",
        "best_estimate",
    ),
)
TWICE = "insert into t from t limit 1"

# (table, SQL that damages it, the start of what is then reported)
DAMAGE = [
    ("raw.population", TWICE, "no two rows share"),
    ("raw.population", "update t set sex = 3", "sex holds legal codes"),
    ("raw.population", "update t set civil_status = 'A'", "civil_status holds legal codes"),
    ("raw.population", "insert into t from t", "no two rows share"),
    ("raw.population", "update t set municipality = null", "municipality is never empty"),
    ("raw.population", "update t set birth_year = 70", "birth_year is within"),
    ("raw.survey", "update t set stratum_size = 0", "each stratum has one"),
    ("raw.survey", "update t set responded = null", "only respondents"),
    ("raw.survey", "update t set sample_size = 2", "each year has as many"),
    ("person_year", TWICE, "each year holds all"),
    ("person_year", "delete from t", "it has a row for each"),
    ("person_year", "update t set active = true", "a suspect has no trace"),
    ("person_year", "update t set suspected_2018 = false", "the 2018 model"),
    ("person_year", "update t set family_size = 0", "every family"),
    ("suspect_panel", TWICE, "no person is in it twice"),
    ("suspect_panel", "delete from t where year = 2010", "it holds each year's"),
    ("suspect_panel", "update t set years_registered = null", "each suspect is registered"),
    ("address_candidates", "update t set study_km = -1", "no distance"),
    ("indicator_hits", "update t set year = year + 1", "only suspects"),
    ("indicator_hits", "update t set indicator = indicator + 1", "each hit is of an indicator"),
    ("hit_patterns", "update t set persons = persons + 1", "the four patterns"),
    ("control_group", "update t set status = 'gone'", "each control is absent"),
    ("control_group", "update t set control_year = 1999", "each control is a suspect"),
    ("indicator_weights", "update t set coefficient = 'inf'", "each coefficient is finite"),
    ("indicator_weights", "update t set lower = upper", "each coefficient lies"),
    ("indicator_weights", "update t set note = null", "an indicator without"),
    ("overcoverage", "update t set registered = 1", "the suspected and the over-covered"),
    ("overcoverage", "update t set overcovered = overcovered + 1", "SCB's methods count"),
    ("overcoverage", "update t set lower = 0, upper = 1", "an interval holds"),
    ("overcoverage", "update t set overcovered = null, note = null", "an empty estimate"),
    ("overcoverage", "update t set chosen = true", "each year has one chosen"),
    ("overcoverage_by_group", "delete from t where category = '0180'", "each dimension"),
    ("overcoverage_by_group", "update t set lower = overcovered + 1", "each interval holds"),
    ("undercoverage_by_county", "update t set estimate = estimate + 1", "the counties add up"),
    ("wrong_address_by_region", "update t set registered_here = 1", "each level adds up"),
    ("wrong_address_by_region", "update t set living_here = living_here + 1", "whoever lives elsewhere"),
    ("undercoverage", "update t set estimate = -estimate", "no estimate is negative"),
    ("undercoverage", "delete from t where component = 'income'", "the components add up"),
    ("wrong_address_submodels", "update t set submodel = 9 - submodel", "each submodel holds"),
    ("wrong_address", "update t set maximum = minimum", "the mean lies"),
    ("wrong_address", "delete from t where component = 'students'", "the components add up"),
    ("registration_error", "update t set total = total + 1", "the total is"),
    ("registration_error", "update t set corrected_population = registered", "the corrected population"),
    ("registration_error", "update t set undercoverage = null", "a complete year"),
    ("registration_error", "update t set wrong_address = 1", "each part is the figure"),
    ("survey_sample", "update t set stratum_size = 1", "no stratum gives"),
    ("survey_sample_sizes", "update t set persons = 100 * precision", "a finer precision"),
    ("survey_estimates", "update t set lower_bound = 6", "the bounds hold"),
    ("audited_shares", "update t set upper = 2 * persons", "an interval holds"),
    ("audited_shares", "delete from t where class = 'other'", "the classes add up"),
    ("best_estimate", "update t set estimate = estimate + 9", "the total is"),
    ("best_estimate", "update t set upper = 0, lower = 0", "an interval holds"),
    ("best_estimate", "update t set estimate = null, note = null", "an empty estimate"),
    ("survey_estimates", "update t set upper = 1", "an interval holds"),
]


@pytest.fixture(scope="module")
def tables(worked_example):
    found = {name: pd.read_parquet(worked_example.result(name)) for name in RESULTS}
    with opened(worked_example) as workspace:
        with workspace.warehouse() as warehouse:
            found |= {name: warehouse.arrow(f"select * from {name}") for name in MODELS}
        with workspace.local(["raw.population", "raw.survey"]) as local:
            found["raw.population"] = local.arrow("select * from raw.population")
            found["raw.survey"] = local.arrow(
                "from raw.survey union all by name "
                "select 1 person_id, 2016 as year, 'other' stratum, 9 stratum_size, true responded, true as absent"
            )
    found["survey_estimates"] = pd.DataFrame(
        {"year": [2016], "error": "absent", "estimate": 9.0, "lower": 5.0, "upper": 20.0}
    ).assign(lower_bound=4.0, upper_bound=30.0)
    found["audited_shares"] = pd.DataFrame({"class": ["other", "total"]}).assign(
        year=2016, survey_year=2016, error="absent", persons=90, estimate=9.0, lower=5.0, upper=20.0
    )
    return found


def failures(name, tables):
    queries = " ".join(each.never or "" for each in suite(name))
    return failed_expectations(
        name, {other: rows for other, rows in tables.items() if other == name or other in queries}
    )


@pytest.mark.parametrize("name", sorted({name for name, _, _ in DAMAGE}))
def test_sound_tables_pass(tables, name):
    assert failures(name, tables) == []


@pytest.mark.parametrize(("name", "damage", "reported"), DAMAGE)
def test_damage_is_found(tables, name, damage, reported):
    with duckdb.connect() as database:
        database.register("sound", tables[name])
        database.execute(f"create table t as from sound; {damage}")
        damaged = database.execute("from t").to_arrow_table()
    assert any(text.startswith(reported) for text in failures(name, tables | {name: damaged}))
