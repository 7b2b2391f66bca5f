"""A village of three years with text ids, through the real models and steps, under each set of Readings."""

from unittest.mock import patch

import pandas as pd
import pytest

from dagster_project.engines.dbt_models import models
from dagster_project.errors import UnavailableError
from dagster_project.pipeline.estimating import run_step
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema.results.overcoverage import PRESENCE_TOTALS
from dagster_project.schema.results.presence import PRESENCE_PLAIN, PRESENCE_PROBABILITIES
from dagster_project.settings import Settings
from dagster_project.steps import demography, migrant_rates
from dagster_project.steps.step import Step

YEARS = (2009, 2010, 2011)
# Birth year, family, household and the years registered. All are women, and all but `swede` born abroad.
PERSONS = {
    "swede": (1970, "swede", "h1", YEARS),
    "partner": (1980, "swede", "h2", YEARS),
    "lodger": (1980, "lodger", "h1", YEARS),
    "mover": (1980, "mover", "h3", YEARS),
    "dies": (1950, "dies", "h4", YEARS[:1]),
    "arrives": (1980, "arrives", "h5", YEARS[1:]),
    "oldest": (1935, "oldest", "h6", YEARS),
}
INCOMES = [*(("swede", year) for year in YEARS), ("dies", 2009), ("oldest", 2011)]
EVENTS = [
    ("swede", "domestic_move", "2009-05-01", False, None),
    ("mover", "domestic_move", "2010-05-01", True, None),
    ("dies", "death", "2010-05-01", None, None),
    ("arrives", "immigration", "2010-05-01", None, None),
    ("baby", "birth", "2010-05-01", None, "lodger"),
    ("foundling", "birth", "2011-05-01", None, None),
]


def village():
    population = pd.DataFrame(
        [(who, y, born, family, home) for who, (born, family, home, years) in PERSONS.items() for y in years],
        columns=["person_id", "year", "birth_year", "family_id", "household_id"],
    )
    country = population["person_id"].map(lambda who: "SE" if who == "swede" else "FI")
    everyone = population[["person_id", "year"]]
    return {
        "population": population.drop(columns="household_id").assign(
            sex=2, municipality="0180", birth_country=country
        ),
        "household": everyone.assign(household_id=population["household_id"]),
        "stativ": everyone.assign(employed=False, residence_ground="family"),
        "iot": pd.DataFrame(INCOMES, columns=["person_id", "year"]).assign(earned_income=100_000),
        "events": pd.DataFrame(
            EVENTS, columns=["person_id", "event", "date", "to_unknown_address", "mother_id"]
        ),
        "higher_education": everyone.query("person_id == 'swede'"),
    }


def presence_step(probabilities):
    """Stands in for the model, with rows of person, year and probability."""
    writes = (PRESENCE_PROBABILITIES, PRESENCE_PLAIN, PRESENCE_TOTALS)

    def save(run):
        if not probabilities:
            raise UnavailableError("too few persons")
        rows = pd.DataFrame(probabilities, columns=["person_id", "year", "probability"])
        totals = rows.groupby("year")["probability"].sum().reset_index(name="overcovered")
        for table, frame in zip(writes, (rows, totals.assign(probability=0), totals), strict=True):
            run.save(table, frame.reindex(columns=list(table.columns)))

    return Step(save, "Presence", "over_coverage", (), writes)


def run(folder, tables, probabilities=(), population=None, **settings):
    """Each of the steps' tables, and its record."""
    project = Project(folder / "input", folder / "out")
    project.source.mkdir()
    project.work.mkdir(parents=True)
    for name, rows in tables.items():
        rows.to_csv(project.source / f"{name}.csv", index=False)
    workspace = Workspace(project, Settings(demographic_bias=settings, population=population or {}))
    records = take_in_delivery(workspace)
    needed = {name for name in models(Settings()) if name.startswith(("migrant_", "native_born_", "birth_"))}
    for name in reversed(models(Settings())):
        needed |= set(models(Settings())[name].parents) & set(models(Settings())) if name in needed else set()
    records |= build_models(workspace, needed)
    # What stands in for the presence model is not built from that model's parents.
    workspace.records.require = lambda names: {name: workspace.records.get(name) for name in names}
    results = {}
    with patch("dagster_project.pipeline.estimating.validate", return_value=[]):
        run_step(workspace, presence_step(probabilities))
    for step in (
        each
        for each in [*vars(demography).values(), migrant_rates.estimate_demographic_rates]
        if isinstance(each, Step)
    ):
        records |= run_step(workspace, step)
        results |= {table.name: pd.read_parquet(project.result(table.name)) for table in step.writes}
    assert not [check for record in records.values() for check in record.failures]
    return results, records


def held(results, measure):
    return set(results["migrant_verdicts"].query("year == 2010 and method == @measure")["person_id"])


def observed(results, rate, age, method="observed", table="demographic_rates"):
    rows = results[table].query("year == 2010 and method == @method and rate == @rate and age == @age")
    return tuple(rows[["events", "exposure"]].iloc[0])


ABROAD = [
    *(("lodger", 2009, 0.2), ("lodger", 2010, 0.6), ("arrives", 2010, 0.5)),
    *(("dies", 2009, 0.25), ("swede", 2010, 0.1)),
]


def test_the_default_readings(tmp_path):
    results, records = run(tmp_path, village(), ABROAD)
    assert held(results, "zero_income") == {"partner", "lodger", "mover", "arrives", "oldest"}
    assert held(results, "zero_household_income") == {"lodger", "mover", "arrives", "oldest"}
    assert held(results, "register_trace") == {"lodger", "oldest"}
    # Her income at 76 counts, though she has left the study population by then.
    assert held(results, "longitudinal_trace") == {"lodger"}
    assert observed(results, "asfr", 30) == (1, 3.5)
    assert observed(results, "asdr", 60) == (1, 0.5)
    # Each year end takes away half a year times its probability; a birth the lower one, a death the first.
    assert observed(results, "asfr", 30, "presence") == pytest.approx((1, 3.5 - (0.2 + 0.6 + 0.5) / 2))
    adjusted = results["demographic_rates"].query("method == 'presence' and value > 0 and rate != 'tfr'")
    assert dict(zip(adjusted["age"], adjusted["value"], strict=True)) == pytest.approx(
        {30: 0.8 / 2.85, 60: 0.75 / 0.375}
    )
    assert observed(results, "asdr", 40, table="swedish_born_rates") == (0, 1)
    assert observed(results, "asdr", 40, "presence", "swedish_born_rates") == pytest.approx((0, 0.95))
    gaps = {gap.reason: gap.years for gap in records["demographic_rates"].gaps}
    assert gaps["the presence model has no estimate for 2011"] == [2011]
    assert "too low in 2011" in records["demographic_rates"].warnings[0]

    composition = results["migrant_composition"].query("method == 'zero_income'")
    assert set(composition["variable"]) == {"sex", "age", "residence_ground"}
    assert composition.query("category == 'family'")["population"].item() == 6
    assert "population.citizenship does not cover 2010" in [
        gap.reason for gap in records["migrant_predictors"].gaps
    ]


def test_the_other_readings(tmp_path):
    results, _ = run(
        tmp_path,
        village(),
        ABROAD,
        household="household",
        household_income_is_trace=False,
        unknown_address_is_move=False,
        leavers_look_back=False,
        exposure="whole_year",
        oldest=74,
    )
    assert held(results, "zero_income") == {"partner", "lodger", "mover", "arrives", "dies"}
    assert held(results, "zero_household_income") == {"partner", "mover", "arrives", "dies"}
    assert held(results, "register_trace") == {"partner", "lodger", "mover"}
    assert set(results["migrant_indicator_hits"].query("indicator == 6")["person_id"]) == {"lodger"}
    assert held(results, "longitudinal_trace") == {"partner", "mover"}
    assert observed(results, "asfr", 30) == (1, 4)
    assert observed(results, "asdr", 60) == (1, 1)
    assert observed(results, "asfr", 30, "presence") == pytest.approx((1, 4 - (0.2 + 0.6) / 2 - 0.5))
    assert "household_income" not in set(results["migrant_parsimony"]["trace"])


def test_a_country_without_migrants_has_no_shares_or_rates(tmp_path):
    tables = village()
    tables["population"]["birth_country"] = "SE"
    del tables["higher_education"]
    results, records = run(tmp_path, tables)
    year = results["migrant_overcoverage"].query("year == 2010").set_index("method")
    assert year["share"].isna().all()
    assert year.loc["zero_income", "overcovered"] == 0
    assert year.loc["register_trace", "note"] == "unavailable: higher_education is not delivered"
    for name in ("demographic_rates", "migrant_predictors"):
        assert str(records[name].unavailable).startswith("nobody is in the study population")
    # Counted another way than the foreign-born, these are the same women.
    assert observed(results, "asfr", 30, table="swedish_born_rates") == (1, 3.5)
    assert observed(results, "asdr", 60, table="swedish_born_rates") == (1, 0.5)
    assert records["migrant_parsimony"].unavailable == "higher_education is not delivered"


def test_an_extract_has_no_fertility_in_a_year_without_the_childrens_births(tmp_path):
    tables = village()
    tables["events"] = tables["events"].query("person_id != 'baby'")
    results, records = run(tmp_path, tables, population={"youngest": 18})
    for name in ("demographic_rates", "swedish_born_rates"):
        assert set(results[name].query("year == 2010")["rate"]) == {"asdr"}
    gaps = {gap.reason: gap.years for gap in records["demographic_rates"].gaps}
    assert gaps["events lacks the births of children outside the extract"] == [2010]
