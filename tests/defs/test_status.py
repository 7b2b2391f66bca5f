"""Dagster shows what happened: on a good delivery, on a broken one, and between runs."""

import os
import time

import dagster as dg
import pytest

from dagster_project.defs.instance import open_instance
from dagster_project.defs.jobs import build_definitions
from dagster_project.defs.metadata import key_of, name_of
from dagster_project.engines.validation.suites import suite
from dagster_project.errors import RefusedError
from dagster_project.intake.store import take_in
from dagster_project.pipeline.arrival import MONTHLY
from dagster_project.project import Project
from tests.helpers import folkbok, published

POPULATION = (
    "person_id,year,sex,birth_year,municipality,family_id\n1,2016,1,1980,0180,1\n2,2017,2,1981,0180,2\n"
)


@pytest.fixture(scope="module")
def history(worked_example):
    with open_instance(worked_example) as instance:
        yield instance


@pytest.fixture(scope="module")
def definitions(worked_example):
    return build_definitions(worked_example)


def latest(instance, asset, name):
    record = instance.get_latest_asset_check_evaluation_record(dg.AssetCheckKey(key_of(asset), name))
    return record and record.evaluation


def small(folder, **files):
    (folder / "in").mkdir(exist_ok=True)
    for name, text in {"population": POPULATION, **files}.items():
        (folder / "in" / f"{name}.csv").write_text(text, encoding="utf-8")
    return Project(folder / "in", folder / "out")


def statuses(instance, definitions):
    """Of every check that a run has planned or evaluated. One left planned by a failed run shows as failed."""
    keys = definitions.resolve_asset_graph().asset_check_keys
    records = {key: instance.get_latest_asset_check_evaluation_record(key) for key in keys}
    return {(name_of(key.asset_key), key.name): each.status.name for key, each in records.items() if each}


@pytest.mark.parametrize("name", ["raw.vehicles", "stg_vehicles", "projection"])
def test_what_was_not_built_is_not_shown_as_good_and_says_why(history, name):
    shown = history.get_latest_materialization_event(key_of(name)).asset_materialization.metadata
    assert "is not delivered" in shown["unavailable"].value and "dagster/row_count" not in shown
    check = latest(history, name, "expectations")
    assert not check.passed and check.severity == dg.AssetCheckSeverity.WARN
    assert "is not delivered" in check.description


@pytest.mark.parametrize("name", ["raw.population", "person_year"])
def test_each_delivered_year_has_its_row_count(history, worked_example, name):
    registered = published(worked_example, "registration_error").set_index("year")["registered"]
    shown = history.get_latest_materialization_event(key_of(name)).asset_materialization.metadata
    counted = {int(row.data["year"]): row.data["rows"] for row in shown["rows by year"].records}
    assert counted == registered.to_dict()


def test_each_expectation_and_dbt_test_is_a_check_with_its_observed_value(history, definitions):
    declared = definitions.resolve_asset_graph().asset_check_keys
    for each in suite("raw.population"):
        assert dg.AssetCheckKey(key_of("raw.population"), each.name) in declared
        assert latest(history, "raw.population", each.name).metadata["unexpected rows"].value == 0
    rows = latest(history, "raw.population", "expectations").metadata["results"].records
    assert len(rows) == len(suite("raw.population"))
    assert "Observed: 0 failing rows" in latest(history, "year_summary", "one_row_a_year").description
    failed = latest(history, "contradictions", "few_histories_contradict_themselves")
    assert not failed.passed and failed.metadata["unexpected rows"].value > 0


def test_no_two_expectations_of_a_table_share_a_check(definitions):
    for key in definitions.resolve_asset_graph().get_all_asset_keys():
        names = [each.name for each in suite(name_of(key))]
        assert len(names) == len(set(names)), key


def test_a_headline_keeps_its_name_from_year_to_year(history):
    shown = history.get_latest_materialization_event(key_of("registration_error")).asset_materialization
    assert shown.metadata["total in the latest year"] == shown.metadata["total in 2015"]


def test_the_monthly_assets_follow_from_the_inputs(definitions):
    before = definitions.resolve_asset_graph().get_ancestor_asset_keys(key_of("monthly.edition"))
    assert {key_of("raw.events"), key_of("raw.impulses")} <= before


def test_a_bad_file_fails_its_tables_check_and_no_other(tmp_path, definitions):
    project = small(tmp_path, events_2017="person_id,event,date\n1,death,never\n")
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 1 and result.output.count("events_2017.csv") == 1
    with open_instance(project) as instance:
        assert statuses(instance, definitions) == {("raw.events", "expectations"): "FAILED"}
        assert "events_2017.csv" in latest(instance, "raw.events", "expectations").description
    assert "events_2017.csv" in (project.data_docs / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("files", "table"),
    [
        ({"school": "person_id\n1\n"}, "school"),
        ({"population_2016": POPULATION.replace("1980", "1990")}, "population"),
        ({"population": POPULATION.splitlines()[0]}, "population"),
    ],
)
def test_a_refusal_knows_its_table(tmp_path, files, table):
    project = small(tmp_path, **files)
    with pytest.raises(RefusedError) as refused:
        take_in(project.source, project.store, project.load_settings())
    assert refused.value.table == table


def test_a_table_that_is_no_longer_delivered_keeps_its_history_and_warns(tmp_path):
    project = small(tmp_path, school="person_id,year\n1,2016\n")
    job = build_definitions(project).resolve_job_def("check_delivery")
    with dg.DagsterInstance.ephemeral() as instance:
        job.execute_in_process(instance=instance)
        (project.source / "school.csv").unlink()
        assert job.execute_in_process(instance=instance).success
        assert len(instance.fetch_materializations(key_of("raw.school"), limit=9).records) == 2
        check = latest(instance, "raw.school", "expectations")
    assert not check.passed and check.severity == dg.AssetCheckSeverity.WARN


def test_a_month_that_is_not_delivered_is_not_materialised(tmp_path):
    project = small(tmp_path, events="person_id,event,date\n1,death,2016-01-05\n2,death,2016-02-05\n")
    own = "monthly.counts: [{that: none died, blocking: false, never: 'from {batch}, raw.events'}]"
    (project.source / "expectations.yml").write_text(own, encoding="utf-8")
    assert folkbok("month", project.source, "--out", project.out, "--month", "2016-01:2016-06").exit_code == 0
    with open_instance(project) as instance:
        assert not latest(instance, "monthly.counts", "own_none_died").passed
        assert instance.get_materialized_partitions(key_of(f"{MONTHLY}.edition")) == {"2016-01", "2016-02"}


def test_the_sensor_follows_the_files_age(tmp_path):
    project = small(tmp_path, school="person_id,year\n1,2016\n")
    settings = "alerts.overdue_days = {school = 40}\n"
    (project.source / "folkbok.toml").write_text(settings, encoding="utf-8")
    sensor = build_definitions(project).resolve_sensor_def("status")

    def fresh(result):
        checks = (each for each in result.asset_events if isinstance(each, dg.AssetCheckEvaluation))
        return {name_of(check.asset_key): check.passed for check in checks}

    with dg.DagsterInstance.ephemeral() as instance:
        first = sensor(dg.build_sensor_context(instance))
        assert fresh(first) == {"raw.population": True, "raw.school": True}
        os.utime(project.source / "school.csv", (time.time() - 41 * 86_400,) * 2)
        assert fresh(sensor(dg.build_sensor_context(instance, first.cursor))) == {"raw.school": False}
