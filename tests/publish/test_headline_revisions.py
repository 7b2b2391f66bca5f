"""A revision of the total is split by cause. The parts add up, and none of them gives a small count away."""

import json
import shutil

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from dagster_project.project import Project
from dagster_project.publish.basis import BASIS, CAUSES, Basis, Made, causes
from dagster_project.publish.export.record import Stored
from dagster_project.publish.headline_revisions import headline_tables, split, totals_between, why_revised
from dagster_project.publish.release import latest_release, new_release
from dagster_project.publish.revisions import revisions
from dagster_project.publish.table_files import write_csv
from dagster_project.schema.notes import SUPPRESSED
from dagster_project.schema.results import result_tables
from dagster_project.support.digests import checksum
from tests.publish.report.made_up import errors, page, publication, text
from tests.publish.report.test_first_page import ADDRESS, AUDITED, PRESENCE

PARTS = [*CAUSES, "not_separated"]
EARLIER = "0007_2020-03-01T100000Z"
FILES = {"iot_2018.csv": "a", "stativ_2018.csv": "b"}


def made(files=FILES, code="1", between=None, minimum=5, **settings):
    manifest = {
        "version": code,
        "settings": {"disclosure": {"minimum": minimum}, "presence": {}, "report": {}, "input": {}}
        | settings,
        "inputs": [{"path": path, "table": path.split("_")[0], "sha256": sha} for path, sha in files.items()],
    }
    sections, tables = {"presence": "", "disclosure": ""}, ["iot", "stativ", "survey"]
    basis = Basis(
        code=code,
        tables=tables,
        sections=sections,
        chosen=settings,
        survey={},
        compared_with=EARLIER,
        between=between or {},
    )
    return Made(manifest, basis)


def stored(tmp_path, tables, how):
    folder = tmp_path / EARLIER
    for part in ("tables", "private"):
        (folder / part).mkdir(parents=True)
    for name, rows in tables.items():
        write_csv(result_tables()[name], rows, folder / result_tables()[name].file)
    how.keep_in(folder)
    files = {BASIS: checksum(folder / BASIS)} if how.basis else {}
    (folder / "manifest.json").write_text(json.dumps(how.manifest | {"files": files}))
    return Stored(folder)


def year_of(over, under=100.4, **more):
    return errors((2018, 645, under, 700.4), methods=[PRESENCE | {"overcovered": over}], **more)


def between(now, **by_cause):
    return {
        cause: totals_between(tables["best_estimate"], [now["best_estimate"]], 5)
        for cause, tables in by_cause.items()
    }


def parts(previous, now, tables):
    (row,) = why_revised(previous, now, tables)["headline_revisions"].to_dict("records")
    return {name: round(row[name], 6) for name in PARTS if pd.notna(row[name]) and row[name]}, row["note"]


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (made(), []),
        (made({"iot_2018.txt": "a", "stativ_2018.csv": "b"}), []),
        (made(FILES | {"national_2018.csv": "c"}, report={"language": "sv"}), []),
        (made(FILES | {"iot_2018.csv": "c"}), ["data", "model"]),
        (made({"iot_2018.csv": "a"}), ["data", "model"]),
        (made(FILES | {"survey_2018.csv": "c"}, presence={"threshold": 0.4}), ["survey", "settings"]),
        (made(input={"unit": 100}), ["settings"]),
        (made(FILES | {"iot_2019.csv": "c"}, input={"unit": 100}), ["data", "model"]),
        (made(code="2", presence={"threshold": 0.4}), ["version", "settings"]),
    ],
)
def test_only_what_the_headline_reads_is_a_cause(now, expected):
    assert list(causes(made(), now).values()) == expected


def test_a_new_default_comes_with_the_version():
    before, now = made(presence={"threshold": 0.5}), made(code="2", presence={"threshold": 0.4})
    before.basis.chosen = now.basis.chosen = {}
    assert list(causes(before, now)) == ["version"]


@given(
    st.lists(st.sampled_from(CAUSES), unique=True).map(lambda found: sorted(found, key=CAUSES.index)),
    st.dictionaries(st.sampled_from(CAUSES), st.floats(80, 120)),
    st.floats(80, 120),
)
def test_the_parts_add_up_and_no_small_one_is_told(found, totals, after):
    row = split(100, after, {cause: cause for cause in found}, totals, 5)
    shown = {name: row[name] for name in PARTS if name in row}
    assert sum(shown.values()) == approx(after - 100, abs=1e-9)
    assert all(shown[cause] == 0 for cause in CAUSES if cause not in found)
    if not row["note"] and len(found) > 1:
        assert not [part for part in shown.values() if 1e-6 < abs(part) < 5]


def test_a_small_part_goes_into_the_largest():
    found = {cause: cause for cause in ("data", "model", "survey")}
    row = split(100, 150, found, {"data": 103, "model": 140}, 5)
    assert (row["model"], row["survey"], "data" in row) == (40, 10, False)
    assert row["note"] == "suppressed; counted with the largest part: data"
    assert split(100, 103, found, {"data": 103, "model": 103}, 5)["not_separated"] == 3


def test_the_first_page_says_why_in_whole_persons_that_add_up(tmp_path):
    previous, now = stored(tmp_path, year_of(800), made()), year_of(860.4)
    totals = between(now, data=year_of(820.4), model=year_of(810.7))
    how = made(FILES | {"iot_2018.csv": "c"}, between=totals, presence={"keep_livelihood": 0.3})
    assert parts(previous, how, now) == ({"data": 20.4, "model": -9.7, "settings": 49.7}, None)
    tables = now | why_revised(previous, how, now) | {"revisions": revisions(previous.folder, now, 5)}
    read = text(page(publication(tables, previous_release=EARLIER, previous_exported=True), tmp_path))
    assert (
        "Since release 7, the last exported, the total for 2018 has gone from 1,600 to 1,660: +20 from new or "
        "corrected data, −10 from the refitted model and +50 from changed settings. "
        "Changed: iot_2018.csv and presence.keep_livelihood."
    ) in read
    assert "Nothing has been exported yet" in text(
        page(publication(tables, previous_release=EARLIER), tmp_path)
    )
    exported = why_revised(previous, how, now, for_export=True)["changes"]
    assert exported["name"].tolist() == ["iot", "presence.keep_livelihood"]


@pytest.mark.parametrize("basis", [None, '{"format": 2}'])
def test_a_release_without_a_readable_basis_is_not_guessed_at(tmp_path, basis):
    previous = stored(tmp_path, year_of(800), Made(made().manifest, None))
    if basis:
        (previous.folder / BASIS).write_text(basis)
        previous.manifest["files"][BASIS] = checksum(previous.folder / BASIS)
    assert parts(previous, made(), year_of(860)) == ({"version": 60}, None)
    assert parts(previous, made(FILES | {"iot_2018.csv": "c"}), year_of(860)) == (
        {"not_separated": 60},
        "not separated: version, data, model",
    )


def test_totals_from_a_published_draft_can_be_stored(tmp_path):
    best = headline_tables(stored(tmp_path, year_of(800), made()).folder)["best_estimate"]
    how = made()
    how.basis.between["version"] = totals_between(best, [best], 5)
    assert Basis.model_validate_json(how.basis.model_dump_json()).between["version"][2018].total == approx(
        1600.8
    )


def test_totals_that_were_computed_against_another_release_are_not_used(tmp_path):
    previous, now = stored(tmp_path, year_of(800), made()), year_of(860)
    how = made(FILES | {"iot_2018.csv": "c"}, between=between(now, data=year_of(820)))
    how.basis.compared_with = "0003_2019-03-01T100000Z"
    assert parts(previous, how, now)[0] == {"not_separated": 60}


def test_a_part_that_would_give_a_suppressed_component_is_not_separated(tmp_path):
    previous, now = stored(tmp_path, year_of(800), made()), year_of(860, under=130.4)
    totals = between(now, data=year_of(820), model=year_of(860))
    how = made(FILES | {"iot_2018.csv": "c"}, between=totals, presence={"keep_livelihood": 0.3})
    assert parts(previous, how, now)[0] == {"data": 20, "model": 40, "settings": 30}
    now["undercoverage"] = now["undercoverage"].astype({"note": object})
    now["undercoverage"].loc[0, ["estimate", "note"]] = None, SUPPRESSED
    assert parts(previous, how, now)[0] == {"data": 20, "not_separated": 70}


def test_a_release_that_was_protected_less_is_not_quoted(tmp_path):
    rows = why_revised(stored(tmp_path, year_of(800), made(minimum=0)), made(), year_of(860))[
        "headline_revisions"
    ]
    assert rows[["before", *PARTS]].isna().all(axis=None) and rows["note"].tolist() == [SUPPRESSED]


def test_the_chart_marks_where_the_method_changes(tmp_path):
    years = [(year, 645, 100, 700) for year in (2017, 2018)]
    model = [PRESENCE | {"year": 2017}, PRESENCE]
    read = text(page(publication(errors(*years, methods=[*model, AUDITED], shares=[ADDRESS])), tmp_path))
    assert "The method changes" in read
    assert "From 2018, over-coverage: audit survey; wrong address: audit survey." in read
    assert "The method changes" not in text(page(publication(errors(*years, methods=model)), tmp_path))


def test_a_number_is_never_used_twice(tmp_path):
    project = Project(tmp_path / "in", tmp_path)

    def number():
        project.work.mkdir(exist_ok=True)
        with new_release(project) as folder:
            (folder / "manifest.json").write_text("{}")
        return latest_release(project).name[:4]

    assert [number(), number()] == ["0001", "0002"]
    shutil.rmtree(latest_release(project))
    (tmp_path / "last-release-number").unlink()  # as in a folder of an earlier version
    assert number() == "0003"
    for folder in (project.releases, project.work):
        shutil.rmtree(folder)
    (tmp_path / "current").unlink(missing_ok=True)
    assert number() == "0004"
    (project.export_records / "0001-of-0009_2020-03-01T100000Z").mkdir(parents=True)
    assert number() == "0010"
