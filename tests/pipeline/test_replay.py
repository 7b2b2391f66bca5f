"""The totals between two releases are computed, from today's data and what the earlier one kept."""

import json
import shutil

import pytest

import folkbok
from dagster_project.pipeline.replay import made_now
from dagster_project.project import Project
from dagster_project.publish.basis import BASIS, FIT
from dagster_project.publish.export.record import Stored
from dagster_project.steps import presence
from dagster_project.support.digests import checksum
from tests.publish.report.made_up import publication
from tests.stages import compute, opened

# dbt reads the first, and the model the second.
CHANGED = "[undercoverage]\nincome_base_amounts = 0.1\n[presence]\nkeep_livelihood = 0.45\n"


def made(source, out, settings, file, previous=None):
    """The totals, and how they were made. Only the manifest says that the data has changed."""
    best = compute(source, out, ["best_estimate"], settings)["best_estimate"]
    with opened(Project(source, out, out / "settings.toml")) as workspace:
        inputs = [{"path": "iot.csv", "table": "iot", "sha256": file, "bytes": 1}]
        manifest = publication(
            {}, inputs=inputs, settings=workspace.settings.model_dump(mode="json")
        ).manifest
        return best.query("kind == 'total'").set_index("year")["estimate"], made_now(
            workspace, manifest, previous
        )


def test_the_earlier_settings_give_the_earlier_totals_and_the_stored_fit_is_used(tmp_path, monkeypatch):
    source, out = folkbok.simulate(tmp_path / "in", 6000, (2012, 2017)), tmp_path / "out"
    then, how = made(source, out, "", "a")
    release = tmp_path / "0001_2020-03-01T100000Z"
    (release / "private").mkdir(parents=True)
    how.keep_in(release)
    # Another fit stands in for one on other data.
    now, other = made(source, out, CHANGED, "a")
    shutil.copyfile(other.fit, release / FIT)
    files = {name: checksum(release / name) for name in (BASIS, FIT)}
    (release / "manifest.json").write_text(json.dumps(how.manifest | {"files": files}))

    between = made(source, out, CHANGED, "b", Stored(release))[1].basis.between
    scored, refitted = (
        {year: each.total for year, each in between[cause].items()} for cause in ("data", "model")
    )
    assert refitted == pytest.approx(then.to_dict(), abs=1e-6) != now.to_dict()
    assert max(abs(scored[year] - refitted[year]) for year in refitted) > 0.1
    assert not (out / "work" / "replay").exists()

    # Once the release is among the folder's own, its fit is scored beside the new one, and nobody is read again.
    shutil.copytree(release, out / "releases" / release.name)
    Project(source, out).result("presence_totals").unlink()
    other = made(source, out, CHANGED, "a")[1]
    other.keep_in(release)
    files[BASIS] = checksum(release / BASIS)
    (release / "manifest.json").write_text(json.dumps(other.manifest | {"files": files}))
    monkeypatch.setattr(presence, "Buckets", None)
    between = made(source, out, CHANGED, "b", Stored(release))[1].basis.between
    assert {year: each.total for year, each in between["data"].items()} == now.to_dict()
