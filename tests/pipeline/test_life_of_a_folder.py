"""One output folder through a first delivery, a refused one, a killed run and a corrected delivery."""

import os
import shutil
import stat
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest

from dagster_project.defs.instance import open_instance
from dagster_project.defs.metadata import key_of
from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.publishing import publish_release
from dagster_project.pipeline.records import asset_names
from dagster_project.project import Project
from dagster_project.publish.basis import BASIS
from dagster_project.publish.release import is_whole
from dagster_project.schema.records import CheckResult
from dagster_project.settings import Settings
from dagster_project.support.digests import checksum
from tests.helpers import REPOSITORY, WORKED_EXAMPLE, folkbok, manifest, published
from tests.stages import opened

MARKER = "987650123456"
COMMAND = [sys.executable, "-m", "dagster_project"]


def first_delivery(folder):
    """The worked example without its last year, and with one more person, the marker, in 2013 and 2014."""
    shutil.copytree(WORKED_EXAMPLE / "input", folder)
    for path in folder.glob("*.csv"):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
        if path.stem == "population":
            marked = rows.head(2).assign(
                person_id=MARKER, family_id=MARKER, year=["2013", "2014"], protected=""
            )
            rows = pd.concat([rows, marked])
        if dated := [column for column in ("year", "date", "granted") if column in rows]:
            rows[rows[dated[0]].str[:4] < "2016"].to_csv(path, index=False)


def kill_at(project, stage):
    with subprocess.Popen(
        [*COMMAND, "run", project.source, "--out", project.out],
        stderr=subprocess.PIPE,
        text=True,
        cwd=REPOSITORY,
    ) as process:
        reached = any(stage in line for line in process.stderr)
        process.kill()
    assert reached


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    # Characters that SQL, patterns and Hive paths each give a meaning to.
    folder = tmp_path_factory.mktemp("life") / "Åsa's [2016] year=1"
    project = Project(folder / "input", folder / "out")
    life = SimpleNamespace(project=project)

    def run():
        return folkbok("run", project.source, "--out", project.out)

    first_delivery(project.source)
    life.first = run()
    assert life.first.exit_code == 0, life.first.output
    life.first_manifest, life.first_suspects = manifest(project), published(project, "suspected")
    life.explained = folkbok("explain", MARKER, 2014, "--out", project.out)

    with (project.source / "population.csv").open("a", encoding="utf-8") as file:
        file.write(f"{MARKER},2012,{MARKER},1970,0180,,{MARKER},,,,,,,\n")
    life.refused = run()
    life.after_refusal = manifest(project), is_whole(project)

    shutil.copytree(WORKED_EXAMPLE / "input", project.source, dirs_exist_ok=True)
    kill_at(project, "Building the person-year tables")
    life.after_kill = manifest(project), is_whole(project)

    life.corrected = run()
    assert life.corrected.exit_code == 0, life.corrected.output
    life.again = run()
    return life


def test_a_refusal_names_file_column_and_cause_and_loses_nothing(life):
    assert life.refused.exit_code == 1
    assert "population.csv" in life.refused.output and "sex" in life.refused.output
    assert "Traceback" not in life.refused.output
    assert life.after_refusal == (life.first_manifest, True)


def test_a_killed_run_loses_nothing(life):
    assert life.after_kill == (life.first_manifest, True)


def test_a_corrected_delivery_gives_exactly_what_a_clean_build_gives(life, worked_example):
    def results(project):
        files = manifest(project)["files"]
        return {name: mark for name, mark in files.items() if "/" in name and name != BASIS}

    assert int(MARKER) in set(life.first_suspects["person_id"])
    assert results(life.project) == results(worked_example)
    assert manifest(life.project)["checks"] == manifest(worked_example)["checks"]


def test_nothing_is_left_marked_as_failed_once_a_run_has_finished(life):
    with open_instance(life.project) as instance:
        (last,) = instance.get_run_records(limit=1)
        made = {
            name: instance.get_latest_materialization_event(key_of(name)) for name in asset_names(Settings())
        }
    assert {event.run_id for event in made.values()} == {last.dagster_run.run_id}


def test_only_changed_years_are_rebuilt(life):
    with opened(life.project) as workspace:
        assert workspace.records.get("person_year").headlines["years rebuilt"] == "2013-2014, 2016"


def test_the_figures_that_moved_are_listed(life):
    moved = published(life.project, "revisions").query("table == 'overcoverage' and column == 'registered'")
    change = (moved["after"] - moved["before"]).groupby(moved["row"].str[:9]).unique().map(list)
    assert change.to_dict() == {"year 2013": [-1], "year 2014": [-1]}
    assert "published figures have moved" in life.corrected.output


def test_earlier_releases_are_kept_whole_and_a_run_with_nothing_new_adds_none(life):
    first, _ = sorted(life.project.releases.iterdir())
    assert all(checksum(first / name) == mark for name, mark in life.first_manifest["files"].items())
    assert life.again.exit_code == 0 and "Nothing has changed" in life.again.output


def test_explain_shows_traces_hits_and_verdicts(life):
    assert life.explained.exit_code == 0
    assert "2014  none" in life.explained.output and "suspected" in life.explained.output
    assert "20  Vanishes afterwards: absent, weight 3" in life.explained.output
    unknown = folkbok("explain", f"{MARKER}' or 1=1 --", 2014, "--out", life.project.out)
    assert unknown.exit_code == 1 and MARKER not in unknown.output


def test_the_marker_is_in_no_log_event_store_or_public_file(life):
    out = life.project.out
    for result in (life.first, life.refused, life.corrected, life.again):
        assert MARKER not in result.output
    person_level = {"private", "intake", "results", "warehouse.duckdb", "by_year"}
    searched = [
        path
        for folder in (out / "releases", out / "work")
        for path in folder.rglob("*")
        if path.is_file() and not person_level & set(path.relative_to(out).parts)
    ]
    assert {"report.html", "results.xlsx", "manifest.json", "index.db"} <= {path.name for path in searched}
    for path in searched:
        content = path.read_bytes()
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                content = b"".join(book.read(name) for name in book.namelist())
        assert MARKER.encode() not in content, path


@pytest.mark.skipif(os.name == "nt", reason="Windows has access lists in place of modes")
def test_person_level_files_are_the_owners_alone(life):
    out = life.project.out
    for path in [out / "work", *(out / "work").rglob("*"), out / "private", *(out / "private").iterdir()]:
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077, path
    assert (out / "report.html").stat().st_mode & 0o044 == out.stat().st_mode & 0o044


def test_a_second_run_is_told_why_not(life):
    with opened(life.project):
        second = subprocess.run(
            [*COMMAND, "run", life.project.source, "--out", life.project.out],
            capture_output=True,
            text=True,
            cwd=REPOSITORY,
        )
    assert second.returncode == 1 and "Another run is using" in second.stderr


@pytest.mark.parametrize("fault", ["failed check", "stale"])
def test_publishing_alone_needs_current_tables_that_passed(life, fault):
    with opened(life.project) as workspace:
        good = workspace.records.get("undercoverage")
        failed = CheckResult(table="undercoverage", expectation="it holds", blocking=True, passed=False)
        change = (
            {"checks": [failed]}
            if fault == "failed check"
            else {"built_from": good.built_from | {"delivery": "another"}}
        )
        workspace.records.put("undercoverage", good.model_copy(update=change))
        try:
            with pytest.raises(
                RefusedError if fault == "failed check" else FolkbokError, match="undercoverage"
            ):
                publish_release(workspace)
        finally:
            workspace.records.put("undercoverage", good)
    assert len(list(life.project.releases.iterdir())) == 2
