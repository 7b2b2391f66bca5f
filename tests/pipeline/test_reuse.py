"""A changed setting redoes only what reads it."""

import shutil
from types import SimpleNamespace

import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.pipeline import estimating
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.steps.declared import DeclaredOnly
from dagster_project.steps.registration_error import estimate_undercoverage
from tests.helpers import folkbok, manifest, published


@pytest.fixture(scope="module")
def again(worked_example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reuse")
    project = Project(
        worked_example.source, shutil.copytree(worked_example.out, folder / "out", symlinks=True)
    )
    settings = (project.source / "folkbok.toml").read_text(encoding="utf-8")
    settings += '\n[report]\nlanguage = "sv"\n[survey]\nyear = 2014\n'
    (folder / "changed.toml").write_text(settings, encoding="utf-8")
    project.result("migrant_parsimony").write_bytes(b"damaged")
    computed, compute = set(), estimating._compute

    def noting(workspace, step, kept):
        computed.update(table.name for table in step.writes)
        return compute(workspace, step, kept)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimating, "_compute", noting)
        result = folkbok("run", project.source, "--out", project.out, "--config", folder / "changed.toml")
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


def test_a_step_is_handed_only_the_settings_that_it_declares():
    settings = estimate_undercoverage.own_settings(Settings())
    assert settings.undercoverage == Settings().undercoverage
    with pytest.raises(AttributeError, match="survey"):
        _ = settings.survey


def test_a_step_cannot_read_a_model_that_it_does_not_declare(tmp_path):
    database = DeclaredOnly(DuckDB(None, Settings().engine, tmp_path), {"person_year"})
    assert database.value("select 1 as person_years") == 1
    with pytest.raises(ValueError, match="person_year"):
        database.count("person_year")
