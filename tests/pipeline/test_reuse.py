"""A change redoes only what reads it."""

import shutil
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import dagster as dg
import pytest
import sqlglot

from dagster_project.defs.instance import open_instance
from dagster_project.defs.metadata import name_of
from dagster_project.engines.database import DuckDB
from dagster_project.engines.dbt_models import models
from dagster_project.errors import UnavailableError
from dagster_project.pipeline import estimating
from dagster_project.pipeline.records import asset_names
from dagster_project.project import Project
from dagster_project.publish.cell_secret import SECRET
from dagster_project.settings import Settings
from dagster_project.steps import steps
from dagster_project.steps.registration_error import estimate_undercoverage
from dagster_project.steps.step import Run
from tests.helpers import folkbok, manifest, published
from tests.stages import opened


def copy_of(project, folder):
    return Project(project.source, shutil.copytree(project.out, folder / "out", symlinks=True))


@pytest.fixture(scope="module")
def again(worked_example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reuse")
    project = copy_of(worked_example, folder)
    project = Project(project.source, project.out, folder / "changed.toml")
    settings = (project.source / "folkbok.toml").read_text(encoding="utf-8")
    settings += '\n[report]\nlanguage = "sv"\n[survey]\nyear = 2014\n'
    project.config.write_text(settings, encoding="utf-8")
    project.result("migrant_parsimony").write_bytes(b"damaged")
    computed, compute = set(), estimating.compute

    def noting(workspace, step, parents):
        computed.update(table.name for table in step.writes)
        return compute(workspace, step, parents)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimating, "compute", noting)
        result = folkbok("run", project.source, "--out", project.out, "--config", project.config)
    assert result.exit_code == 0, result.output
    return SimpleNamespace(project=project, computed=computed)


def test_only_what_read_the_setting_or_was_damaged_is_computed(again):
    assert {"survey_sample", "migrant_parsimony"} <= again.computed
    assert (
        not {"presence", "indicator_hits", "overcoverage", "wrong_address", "demographic_rates"}
        & again.computed
    )


def test_the_release_has_the_change_and_all_that_was_kept(again, worked_example):
    assert "Sammanfattning" in (again.project.out / "report.html").read_text(encoding="utf-8")
    assert set(published(again.project, "survey_sample")["year"]) == {2014}
    now, before = manifest(again.project), manifest(worked_example)
    tables = [name for name in before["files"] if name.startswith("tables/") and "survey" not in name]
    assert [now["files"][name] for name in tables] == [before["files"][name] for name in tables]
    assert [now[key] for key in ("checks", "warnings", "unavailable")] == [
        before[key] for key in ("checks", "warnings", "unavailable")
    ]


def test_a_changed_setting_adds_only_its_own_assets_to_the_history(again):
    project = again.project
    project.config.write_text(
        project.config.read_text(encoding="utf-8").replace('"sv"', '"en"'), encoding="utf-8"
    )
    assert folkbok("run", project.source, "--out", project.out, "--config", project.config).exit_code == 0
    with open_instance(project) as instance:
        (last,) = instance.get_run_records(limit=1)
        events = instance.all_logs(last.dagster_run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
    assert {name_of(each.dagster_event.asset_key) for each in events} == {"release", "report", "workbook"}


def test_a_lost_warehouse_puts_every_model_out_of_date(again):
    with opened(again.project) as workspace:
        assert not workspace.records.out_of_date(asset_names(Settings()))
    again.project.warehouse.unlink()
    with opened(again.project) as workspace:
        assert set(models(Settings())) <= set(workspace.records.out_of_date(asset_names(Settings())))


@pytest.mark.parametrize("secret", [None, "x" * 40])
def test_a_missing_or_replaced_secret_is_a_change(simulated, tmp_path, secret):
    project = copy_of(simulated, tmp_path)
    (project.out / SECRET).write_text("s" * 40)
    with opened(project) as workspace:
        workspace.records.save("release", workspace.records.get("release"))
        assert workspace.records.release_is_current()
        (project.out / SECRET).write_text(secret) if secret else (project.out / SECRET).unlink()
        assert not workspace.records.release_is_current()


def test_a_step_is_handed_only_the_settings_that_it_declares():
    settings = estimate_undercoverage.own_settings(Settings())
    assert settings.undercoverage == Settings().undercoverage
    with pytest.raises(AttributeError, match="survey"):
        _ = settings.survey


def test_no_step_reads_a_model_that_it_does_not_declare(simulated, tmp_path, monkeypatch):
    """Its tables would be kept after that model had changed."""
    queries, arrow, read = [], DuckDB.arrow, set()
    monkeypatch.setattr(DuckDB, "arrow", lambda database, sql: queries.append(sql) or arrow(database, sql))
    with opened(copy_of(simulated, tmp_path)) as workspace:
        for step in (step for step in steps() if step.group != "projection"):
            queries.clear()
            with ExitStack() as stack:
                parents = {name: workspace.records.get(name) for name in step.reads}
                stack.enter_context(suppress(UnavailableError))
                step.function(Run(workspace, parents, step.writes, stack, workspace.settings))
            tables = (
                table
                for sql in queries
                for table in sqlglot.parse_one(sql, "duckdb").find_all(sqlglot.exp.Table)
            )
            named = {table.name for table in tables} & models(Settings()).keys()
            assert named <= set(step.reads), step.title
            read |= named
    assert {"suspect_panel", "person_year", "undercoverage_counts"} <= read
