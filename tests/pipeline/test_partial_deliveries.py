"""A delivery gives what it can, and says what it cannot give and why."""

import shutil
import subprocess
import sys

import dagster as dg
import pandas as pd
import pytest

from dagster_project.defs.instance import open_instance
from dagster_project.defs.jobs import build_definitions
from dagster_project.project import Project
from dagster_project.schema.inputs import CORE_TABLES
from tests.helpers import REPOSITORY, WORKED_EXAMPLE, assert_same_rows, expected, folkbok, manifest, published
from tests.stages import compute


def deliver(folder, tables, change=lambda name, rows: rows):
    folder.mkdir(parents=True)
    for name in tables:
        rows = pd.read_csv(WORKED_EXAMPLE / "input" / f"{name}.csv", dtype=str, keep_default_na=False)
        change(name, rows).to_csv(folder / f"{name}.csv", index=False)
    return folder


def years_of(rows):
    return rows["year" if "year" in rows else "date"].str[:4].astype(int)


def reasons(project):
    return {gap["what"]: gap["reason"] for gap in manifest(project)["unavailable"]}


@pytest.fixture(scope="module")
def thin(tmp_path_factory):
    """Three years of the core tables alone, with RTB a year ahead and no `protected` column."""

    def change(name, rows):
        rows = rows[years_of(rows).between(2010, 2013 if name in ("population", "events") else 2012)]
        return rows.drop(columns="protected", errors="ignore")

    folder = tmp_path_factory.mktemp("thin")
    project = Project(deliver(folder / "in", CORE_TABLES, change), folder / "out")
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 0, result.output
    return project


def test_three_years_give_weights_but_no_regression(thin):
    rows = published(thin, "overcoverage").set_index(["method", "year"])
    assert (rows.loc["weights", "overcovered"].loc[2010:2012] > 0).all()
    assert rows.loc["regression", "overcovered"].isna().all()
    assert "too few years" in reasons(thin)["Over-coverage by regression"]


def test_nobody_is_suspected_in_a_year_that_only_rtb_covers(thin):
    last = published(thin, "overcoverage").query("method == 'weights' and year == 2013").iloc[0]
    assert last["registered"] > 0 and pd.isna(last["suspected"]) and "iot does not cover 2013" in last["note"]
    assert published(thin, "suspected")["year"].max() == 2012


def test_a_missing_register_is_unavailable_and_not_zero(thin):
    assert published(thin, "wrong_address")["mean"].isna().all()
    assert not published(thin, "registration_error")["complete"].any()
    assert reasons(thin)["Indicator 15"] == "higher_education is not delivered"
    assert 15 not in set(published(thin, "indicator_hits")["indicator"])
    assert any("protected" in warning for warning in manifest(thin)["warnings"])


def test_registers_alone_give_no_projection(thin):
    assert not (thin.out / "tables" / "projection.parquet").exists()
    assert any("national" in reason for reason in reasons(thin).values())


def test_aggregates_alone_give_the_projection(simulated, tmp_path):
    project = Project(tmp_path / "in", tmp_path / "out")
    shutil.copytree(
        simulated.source,
        project.source,
        ignore=lambda _, names: [n for n in names if not n.startswith(("region", "national", "folkbok"))],
    )
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 0 and "Projected" in result.output and "-coverage" not in result.output
    assert published(project, "projection_totals").equals(published(simulated, "projection_totals"))
    assert not (project.out / "tables" / "overcoverage.csv").exists()
    assert reasons(project)["Under-coverage"] == "population is not delivered"
    with open_instance(project) as instance:
        assert instance.get_latest_materialization_event(dg.AssetKey("person_year")) is None
        # The UI and the schedule select every asset, and publish the same.
        first = manifest(project)
        assert (
            build_definitions(project).resolve_job_def("annual").execute_in_process(instance=instance).success
        )
    assert manifest(project)["previous_release"] and manifest(project)["unavailable"] == first["unavailable"]


def test_check_says_what_can_be_estimated(thin):
    result = folkbok("check", thin.source)
    assert result.exit_code == 0
    assert "Over-coverage by fixed weights: 2010-2012" in result.output
    assert "Over-coverage by regression: too few years" in result.output


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.drop(columns="family_id"), ["family_id"]),
        (lambda rows: rows.assign(citizenship="martian"), ["citizenship", "swedish"]),
        (lambda rows: pd.concat([rows, rows.head(1).assign(birth_year="1900")]), ["person_id", "birth_year"]),
    ],
)
def test_bad_input_exits_1_naming_file_and_column(tmp_path, change, words):
    result = folkbok("check", deliver(tmp_path / "in", ["population"], lambda _, rows: change(rows)))
    assert result.exit_code == 1
    assert all(word in result.output for word in ["population.csv", *words])


def test_an_unknown_setting_exits_2(thin, tmp_path):
    (tmp_path / "wrong.toml").write_text("[overcoverage]\nmodle = '2015'\n")
    result = folkbok("run", thin.source, "--out", tmp_path / "out", "--config", tmp_path / "wrong.toml")
    assert result.exit_code == 2 and "overcoverage.modle" in result.output


def test_text_ids_small_chunks_and_one_year_at_a_time_change_nothing(tmp_path, monkeypatch):
    def change(name, rows):
        ids = [column for column in ("person_id", "family_id", "mother_id") if column in rows]
        return rows.assign(
            **{column: rows[column].where(rows[column] == "", "00" + rows[column]) for column in ids}
        )

    monkeypatch.setattr("dagster_project.pipeline.versions._ROWS_PER_GB", 1)
    source = deliver(
        tmp_path / "in", [path.stem for path in (WORKED_EXAMPLE / "input").glob("*.csv")], change
    )
    names = ["indicator_hits", "undercoverage", "wrong_address_submodels"]
    tables = compute(source, tmp_path / "out", names, "engine.chunk_persons = 100")
    assert tables["indicator_hits"]["person_id"].str.startswith("00").all()
    for name in names:
        assert_same_rows(tables[name], expected(name))


def test_the_2015_model_counts_a_guarantee_pension_as_a_trace(tmp_path, worked_example):
    tables = compute(
        WORKED_EXAMPLE / "input", tmp_path, ["suspected", "indicator_hits"], "overcoverage.model = '2015'"
    )
    by_model = published(worked_example, "suspects_by_model").groupby("model")["persons"].sum()
    assert len(tables["suspected"]) == by_model["2015"] < by_model["2018"]
    assert tables["indicator_hits"]["indicator"].max() == 27


@pytest.mark.parametrize(
    "arguments", [["--help"], ["read", str(WORKED_EXAMPLE / "input" / "school.csv"), "--table", "school"]]
)
def test_quick_commands_load_neither_dagster_nor_dbt(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "dagster_project", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=REPOSITORY)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded and not loaded & {"dagster", "dbt", "great_expectations"}
