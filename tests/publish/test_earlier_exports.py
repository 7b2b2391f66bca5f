"""An export is safe beside every earlier export of its folder, and a draft that never left costs nothing."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import folkbok as interface
from dagster_project.project import Project
from dagster_project.publish import disclosure
from dagster_project.publish.disclosure import (
    complement,
    describe,
    protect,
    protect_and_audit,
    protect_beside,
)
from dagster_project.publish.disclosure.versions import Versions
from dagster_project.publish.export.record import Stored, earlier_exports, may_have_left
from dagster_project.publish.unsuppressed import UNSUPPRESSED
from dagster_project.publish.workbook import HEADER_ROW
from dagster_project.settings import Settings
from tests.helpers import folkbok
from tests.publish import outsider
from tests.publish.releases import country, deliver, in_csv, release, with_overcoverage
from tests.publish.report.made_up import table

SPARSE = {"seed": 16, "per_cell": 2}  # its two releases give counts away together


@pytest.fixture(scope="module")
def two_releases(tmp_path_factory):
    out, truth = tmp_path_factory.mktemp("two") / "out", country(**SPARSE)
    for tables in (country(**SPARSE, years=3), truth):
        release(out, tables)
    return out, truth


@pytest.fixture
def out(two_releases, tmp_path):
    return shutil.copytree(two_releases[0], tmp_path / "out", symlinks=True)


@pytest.fixture
def worked_out(two_releases):
    return lambda *folders: outsider.worked_out([*map(outsider.read, folders)], two_releases[1])[0]


def releases(out):
    return sorted((out / "releases").iterdir())


def exported(source, target):
    result = folkbok("export", source, target)
    assert result.exit_code == 0, result.output
    return target


def contents(folder, pattern="**/*.*"):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob(pattern)}


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "the older release last"])
def test_no_small_count_follows_from_two_exports(out, tmp_path, worked_out, order):
    one, other = releases(out)[::order]
    assert worked_out(one, other) and not worked_out(one) and not worked_out(other)
    first = exported(one, tmp_path / "first")
    for gone in (one, out / "work"):
        shutil.rmtree(gone)
    second = exported(other, tmp_path / "second")
    assert not worked_out(first, second)

    # The workbook and the revisions have no figure that the tables have lost.
    shown, own = (interface.open(folder)["projection_history"] for folder in (second, other))
    counts = shown.select_dtypes("number").columns
    lost = (shown[counts].isna() & own[counts].notna()).to_numpy()
    sheet = pd.read_excel(second / "results.xlsx", "projection_history", header=HEADER_ROW)
    sheet = sheet.rename(columns=lambda name: name.lower().replace(" ", "_"))
    assert lost.any() and sheet[counts].apply(pd.to_numeric, errors="coerce").isna().to_numpy()[lost].all()
    assert shown.loc[lost.any(axis=1), "note"].str.count("suppressed").eq(1).all()
    revised = interface.open(second)["revisions"]
    assert len(revised) and revised.loc[revised["note"] == "suppressed", "before"].isna().all()
    assert interface.open(second).manifest["previous_release"] == one.name


def test_a_draft_costs_no_cell_and_none_of_its_figures_leaves(out, tmp_path):
    first = exported(out, tmp_path / "first")
    assert contents(first, "tables/*") == contents(out, "tables/*")
    assert len(interface.open(out)["revisions"]) and interface.open(first)["revisions"].empty
    assert "previous release" not in (first / "report.html").read_text(encoding="utf-8")


def test_a_release_leaves_alike_every_time(out, tmp_path):
    before = [exported(each, tmp_path / f"first {each.name}") for each in releases(out)]
    again = [exported(each, tmp_path / f"again {each.name}") for each in releases(out)]
    assert [*map(contents, again)] == [*map(contents, before)]
    assert len(list((out / "export-records").glob("0*"))) == 2
    assert contents(exported(before[1], tmp_path / "copy")) == contents(before[1])


def test_a_release_of_a_version_that_kept_no_record_counts_as_exported(out, tmp_path, worked_out):
    old, new = releases(out)
    manifest = json.loads((old / "manifest.json").read_bytes())
    del manifest["files"][UNSUPPRESSED]
    (old / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert "An earlier version made it" in folkbok("export", old, tmp_path / "refused").output
    with earlier_exports(project := Project(out, out), may_have_left(project)):  # as the next run does
        left = old.rename(tmp_path / "left")
    assert not worked_out(left, exported(new, tmp_path / "new"))


def test_a_failed_export_is_not_recorded_and_a_damaged_record_stops_the_next(out, tmp_path):
    one, other = releases(out)
    (tmp_path / "file").touch()
    assert folkbok("export", one, tmp_path / "file" / "below").exit_code
    assert not list((out / "export-records").glob("0*"))
    exported(one, tmp_path / "first")
    next((out / "export-records").glob("0*/tables/projection_history.csv")).unlink()
    result = folkbok("export", other, tmp_path / "second")
    assert result.exit_code == 1 and "projection_history.csv has been changed" in result.output
    assert not (tmp_path / "second").exists()


def test_what_fails_the_audit_beside_an_export_is_refused(out, tmp_path, monkeypatch):
    def nothing_more(versions, reader, *_):
        return reader, reader.padded(own), []

    one, other = releases(out)
    exported(one, tmp_path / "first")
    _, own = Stored(other).version({}, Settings())
    monkeypatch.setattr(disclosure, "hide_lines", nothing_more)
    result = folkbok("export", other, tmp_path / "second")
    assert (
        result.exit_code == 1
        and "cannot be made safe" in result.output
        and "Can be worked out" in result.output
    )
    assert not (tmp_path / "second").exists() and len(list((out / "export-records").glob("0*"))) == 1


def test_a_release_is_not_exported_away_from_its_folder(out, tmp_path):
    moved = releases(out)[0].rename(tmp_path / "moved")
    assert "not in its output folder" in folkbok("export", moved, tmp_path / "copy").output


def test_where_every_release_counts_as_exported_the_releases_are_safe_together(tmp_path, worked_out):
    source, out = deliver(tmp_path / "input", **SPARSE, years=3), tmp_path / "out"
    settings = "[disclosure]\nheed_earlier_releases = true\npublic_aggregates = false\n"
    settings += '[projection]\nage_groups = ["0-5", "6-12", "13+"]\n'
    (source / "folkbok.toml").write_text(settings, encoding="utf-8")
    for years in (3, 4):
        assert folkbok("run", deliver(source, **SPARSE, years=years), "--out", out).exit_code == 0
    assert not worked_out(*releases(out))
    assert contents(exported(out, tmp_path / "copy"), "tables/*") == contents(out, "tables/*")


def one_after_another(*versions):
    """Each version's tables as they would be exported."""
    found, earlier = [], []
    for tables in versions:
        shown, audit = protect_and_audit(tables, Settings(), exact_base=False)
        cells = describe(tables, Settings(), exact_base=False)
        if earlier:
            shown, audit = protect_beside(cells, shown, earlier)
        assert not audit.finding
        earlier.append((cells, cells.empty_in(shown)))
        found.append(shown)
    return found


@pytest.mark.parametrize("seed", range(1, 4))
def test_three_years_and_three_estimates_give_nothing_away(seed):
    versions = [with_overcoverage(in_csv(country(seed, years=3 + at)), at) for at in range(3)]
    exports, truth = one_after_another(*versions), versions[-1]
    assert not outsider.worked_out(exports, truth)[0]


def undercoverage(*estimates):
    components = {"component": [*"abcd", "total"], "estimate": [*estimates, sum(estimates)]}
    return {"undercoverage": table("undercoverage", {"year": 2019, **components})}


@pytest.mark.parametrize(
    ("before", "now", "alone", "beside"),
    [
        # b would tell the earlier a. Today's a must then go too, though it is no longer small.
        ((3, 10, 20, 50), (7, 10, 20, 50), "", "ab"),
        # A revision of less than a person hides nothing.
        ((3, 10, 20, 50), (7, 10.2, 20, 50), "", "ab"),
        ((3, 10, 20, 50), (7, 15, 20, 50), "", ""),
        # Only the total has moved with a, so nothing else can hide it.
        ((5, 10, 20, 50), (4, 10, 20, 50), "ab", "abt"),
        ((0, 10, 20, 50), (1, 10, 20, 50), "ab", "abt"),
        ((5.2, 10, 20, 50), (4.9, 10, 20, 50), "ab", "ab"),
    ],
)
def test_a_revision_gives_no_small_count_away(before, now, alone, beside):
    def empty(tables):
        rows = tables["undercoverage"]
        return "".join(rows.loc[rows["estimate"].isna(), "component"].str[0])

    assert empty(protect(undercoverage(*now), Settings())) == alone
    assert empty(one_after_another(undercoverage(*before), undercoverage(*now))[1]) == beside


def test_one_late_death_cannot_be_placed_though_the_nations_figure_has_moved():
    before = in_csv(country(per_cell=3))
    history, ages = before["projection_history"].copy(), before["projection_age_history"].copy()
    last = history["year"].max()
    history.loc[history["region"].isin(["0101", "01"]) & (history["year"] == last), "deaths"] = [9, 0]
    before |= {"projection_history": history.copy()}
    for rows in (history, ages):
        place = rows["region"].isin(["0101", "01"]) & (rows["year"] == last)
        rows.loc[place & (rows.get("age_group", "13+") == "13+"), "population"] -= 1
    history.loc[history["region"].isin(["0101", "01"]) & (history["year"] == last), "deaths"] += 1
    first, second = one_after_another(
        before, before | {"projection_history": history, "projection_age_history": ages}
    )
    was, now = (
        each["projection_history"].query("year == year.max()").set_index("region") for each in (first, second)
    )
    assert was.at["0101", "deaths"] == 0
    for column in ("deaths", "population"):
        assert now[column].isna().all() and not np.isnan(was[column]).all()


def test_an_export_keeps_the_earlier_projections_and_needs_no_scenarios_file(out, tmp_path):
    path = releases(out)[-1] / "manifest.json"
    manifest = json.loads(path.read_bytes())
    manifest["settings"]["projection"]["scenarios"] = [{"name": "late", "regional_dwellings": "gone.csv"}]
    path.write_text(json.dumps(manifest), encoding="utf-8")
    copy = exported(out, tmp_path / "copy")
    for name in ("follow_up.csv", "previous_projection.csv"):
        assert (copy / name).read_bytes() == (out / "current" / name).read_bytes()


def test_an_unavailable_figure_is_no_part_of_a_suppressed_line():
    """The audit would take it for one that is shown, and refuse the export."""
    tables = undercoverage(3, 10, 20, 50)
    tables["undercoverage"].loc[1, "estimate"] = np.nan
    cells = describe(tables, Settings())
    versions = Versions((cells, cells.values == 3))
    line = cells.values[versions.lines_of(versions.hidden)]
    assert len(line) > 1 and not np.isnan(line).any()


def test_the_last_resort_spreads_only_from_the_counts_that_are_still_fixed(monkeypatch):
    """Cells 0-1-2 and 3-4-5 are chains of sums. The count in 0 is free once it is blank, and that in 3 once 5 is."""
    cell = np.arange(6)
    reader = SimpleNamespace(
        size=6,
        identities=sparse.csr_array(np.array([np.isin(cell, (at, at + 1)) for at in (0, 1, 3, 4)], float)),
        at_risk=np.isin(cell, (0, 3)),
        unproven=lambda _, free, __: (cell == 0) & ~free[0] | (cell == 3) & ~free[5],
        **dict.fromkeys(("padded", "free", "with_followers"), np.copy),
    )
    versions = SimpleNamespace(hidden=cell < 0, revised=cell >= 0, cells=None, lines_of=np.copy)
    monkeypatch.setattr(complement, "Reader", lambda *_: reader)
    monkeypatch.setattr(complement, "_hide_more", lambda _, hidden, changes: (hidden, changes))
    _, hidden, _ = complement.hide_lines(versions, reader, versions.hidden, [])
    assert cell[hidden].tolist() == [0, 3, 4, 5]
