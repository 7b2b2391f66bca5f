"""`import folkbok`."""

import asyncio
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import folkbok
from tests.helpers import WORKED_EXAMPLE, published
from tests.methods.projection.countries import made_up


@pytest.fixture(scope="module")
def frames():
    tables, regions = made_up()
    return tables | {"regions": regions}


def test_a_release_has_the_published_tables_and_no_persons(simulated):
    release = folkbok.open(str(simulated.out))
    pd.testing.assert_frame_equal(release["overcoverage"], published(simulated, "overcoverage"))
    assert "0114" in set(release["projection"]["region"]) & set(release["projection_totals"]["region"])
    assert release.manifest["simulated"] and release.report.is_file()
    assert not any("person_id" in table for table in release.values())
    with pytest.raises(folkbok.UnavailableError, match="personal data"):
        release["overcovered"]
    with pytest.raises(KeyError, match="did you mean 'overcoverage'"):
        release["over_coverage"]
    assert release.get("nothing") is None


def test_an_altered_table_is_refused(worked_example, tmp_path):
    shutil.copytree(folkbok.open(worked_example.out).folder, tmp_path / "copy")
    with (tmp_path / "copy" / "tables" / "overcoverage.csv").open("a") as file:
        file.write("2099,weights\n")
    with pytest.raises(folkbok.RefusedError, match="has been changed"):
        folkbok.open(tmp_path / "copy")["overcoverage"]


def test_run_takes_settings_as_a_dict_inside_a_notebooks_event_loop(frames, tmp_path):
    (source := tmp_path / "input").mkdir()
    for name, frame in frames.items():
        frame.to_parquet(source / f"{name}.parquet")
    (source / "folkbok.toml").write_text("[projection]\nend_year = 2019\n", encoding="utf-8")
    settings = {"projection": {"end_year": 2017}, "disclosure": {"minimum": 0}}

    async def cell():
        return folkbok.run(source, tmp_path / "out", settings)

    release, projected = asyncio.run(cell()), folkbok.project(frames, settings)
    assert release["projection_totals"]["year"].max() == 2017
    for name in ("projection_totals", "projection_intervals"):
        pd.testing.assert_frame_equal(projected[name], release[name], rtol=1e-12)
    assert folkbok.run(source, tmp_path / "out", settings).folder == release.folder


def test_read_gives_typed_columns_and_warns_of_what_is_absent(tmp_path):
    file = tmp_path / "people.csv"
    file.write_text(
        "person_id;year;sex;birth_year;municipality;family_id\n007;2015;2;1980;114;007\n", encoding="utf-8"
    )
    with pytest.warns(folkbok.DataWarning, match="civil_status"):
        rows = folkbok.read(file, "population")
    assert rows[["person_id", "year", "municipality"]].to_numpy().tolist() == [["007", 2015, "0114"]]


def test_project_takes_keys_in_the_index(frames):
    indexed = frames["regional_population"].set_index(["region", "year"])
    found = folkbok.project(frames | {"regional_population": indexed})["projection_totals"]
    pd.testing.assert_frame_equal(found, folkbok.project(frames)["projection_totals"])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda rows: rows.assign(sex=3), folkbok.RefusedError, "regional_population.*sex"),
        (lambda rows: rows.assign(count=-rows["count"]), folkbok.RefusedError, "regional_population.*count"),
        (lambda rows: rows.assign(count=["many", *rows["count"][1:]]), folkbok.RefusedError, "count"),
        (lambda rows: rows.drop(columns="age"), folkbok.FolkbokError, "age"),
        (lambda rows: rows.to_dict(), folkbok.UsageError, "DataFrame"),
    ],
)
def test_project_checks_its_frames_as_a_delivery(frames, change, error, message):
    with pytest.raises(error, match=message):
        folkbok.project(frames | {"regional_population": change(frames["regional_population"])})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda folder: folkbok.open(folder), "holds no release"),
        (lambda folder: folkbok.run(folder / "nowhere", folder / "out"), "nowhere"),
        (
            lambda folder: folkbok.run(WORKED_EXAMPLE / "input", folder, {"disclosure": {"minimun": 3}}),
            "did you mean",
        ),
        (lambda folder: folkbok.run(WORKED_EXAMPLE / "input", folder, folder / "no.toml"), "no.toml"),
        (lambda folder: folkbok.read(folder, "people"), "no table 'people'"),
        (lambda folder: folkbok.simulate(folder, country="Narnia"), "baseline"),
        (lambda folder: folkbok.project({"population": pd.DataFrame()}), "not 'population'"),
    ],
)
def test_wrong_arguments_are_usage_errors(call, message, tmp_path):
    with pytest.raises(folkbok.UsageError, match=message):
        call(tmp_path)


def test_a_projection_imports_none_of_the_pipelines_tools():
    code = """
import sys, folkbok
from tests.methods.projection.countries import made_up
tables, regions = made_up()
assert len(dict(folkbok.project(tables | {"regions": regions}))) > 5
sys.exit(sorted({"dagster", "dbt", "great_expectations"} & set(sys.modules)) or 0)
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=WORKED_EXAMPLE.parents[2])
