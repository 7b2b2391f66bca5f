"""Sums of the presence model's probabilities take in everyone, whatever the private list holds."""

import shutil
from contextlib import ExitStack, closing

import pandas as pd
import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.pipeline.estimating import compute
from dagster_project.project import Project
from dagster_project.publish.basis import BASIS
from dagster_project.settings.engine import EngineSettings
from dagster_project.steps.absence import PersonJoin, absent_exposure
from dagster_project.steps.groups import split_overcoverage_by_group
from dagster_project.steps.survey import draw_survey_sample
from tests.helpers import folkbok, manifest, published
from tests.pipeline.test_reuse import copy_of
from tests.stages import opened


@pytest.fixture(scope="module")
def everyone_listed(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floor")
    shutil.copytree(simulated.out, folder / "out", symlinks=True)
    config = folder / "settings.toml"
    config.write_text((simulated.source / "folkbok.toml").read_text() + "[presence]\nfloor = 0\n")
    result = folkbok("run", simulated.source, "--out", folder / "out", "--config", config)
    assert result.exit_code == 0, result.output
    return Project(simulated.source, folder / "out")


def test_the_floor_cuts_the_private_list_and_changes_no_other_table(simulated, everyone_listed):
    usual, whole = (manifest(project)["files"] for project in (simulated, everyone_listed))
    tables = [name for name in usual if name.startswith(("tables/", "private/"))]
    assert {"tables/demographic_rates.csv", "private/survey_sample.parquet"} <= set(tables)
    assert [name for name in tables if usual[name] != whole[name]] == [BASIS, "private/presence.parquet"]


def test_a_group_has_the_sum_of_all_its_persons(simulated, everyone_listed):
    population = pd.read_parquet(simulated.source / "population_2019.parquet")
    persons = population.merge(published(everyone_listed, "presence"))
    assert len(persons) == len(population)
    groups = pd.read_parquet(simulated.result("overcoverage_by_group")).query(
        "year == 2019 and method == 'presence' and dimension == 'birth_country'"
    )
    wanted = persons.groupby(persons["birth_country"].fillna("unknown"))["probability"].sum()
    assert groups.set_index("category")["overcovered"].to_dict() == wanted.to_dict()


@pytest.mark.parametrize("step", [split_overcoverage_by_group, draw_survey_sample])
def test_fetching_the_persons_in_parts_as_from_spark_gives_the_same_tables(
    step, simulated, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        PersonJoin, "for_queries", lambda run, tables: PersonJoin(run.warehouse, run.local, 0.002)
    )
    with opened(copy_of(simulated, tmp_path)) as workspace:
        found = compute(workspace, step, {name: workspace.records.get(name) for name in step.reads})
        for name, record in found.items():
            assert record.rows and record.version == workspace.records.get(name).version


@pytest.mark.parametrize(("apart", "memory_gb"), [(False, 1), (True, 1), (True, 1e-6)])
def test_exposure_and_events_follow_the_probabilities_at_the_year_s_ends(apart, memory_gb, tmp_path):
    columns = ["person_id", "registered_before", "registered", "half_years", "died", "children"]
    rows = [
        ("stays", True, True, 2, False, 1),
        ("plain", True, True, 2, False, 0),
        ("arrives", False, True, 1, False, 1),
        ("dies", True, False, 1, True, 0),
    ]
    own = [("stays", 2010, 0.25), ("stays", 2011, 0.75), ("arrives", 2011, 0.5), ("dies", 2010, 0.125)]
    tables = {
        "study": pd.DataFrame(rows, columns=columns).assign(year=2011, sex=2, age=range(30, 34)),
        "presence_probabilities": pd.DataFrame(own, columns=["person_id", "year", "probability"]),
        "presence_plain": pd.DataFrame({"year": [2010, 2011], "probability": [1 / 64, 1 / 32]}),
    }
    with ExitStack() as stack:
        warehouse, other = (
            stack.enter_context(closing(DuckDB(None, EngineSettings(), tmp_path))) for _ in range(2)
        )
        local = other if apart else warehouse
        for name, frame in tables.items():
            (warehouse if name == "study" else local).connection.register(name, frame)
        found = absent_exposure(PersonJoin(warehouse, local, memory_gb), "study", [2011])
    assert found.sort_values("age")[["half_years", "deaths", "children"]].to_numpy().tolist() == [
        [1, 0, 0.25],
        [3 / 64, 0, 0],
        [0.5, 0, 0],
        [0.125, 0.125, 0],
    ]
