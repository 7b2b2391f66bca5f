"""A run that can estimate nothing fails, says why first, and publishes nothing."""

import shutil

import pytest

from dagster_project.project import Project
from dagster_project.publish.release import latest_release
from tests.helpers import folkbok


@pytest.mark.parametrize(
    ("kept", "cause"),
    [("population", "events, stativ, iot are not delivered"), ("region", "national is not delivered")],
)
def test_a_run_without_an_estimate_fails(simulated, tmp_path, kept, cause):
    project = Project(tmp_path / "in", tmp_path / "out")
    others = lambda _, names: [name for name in names if not name.startswith(kept)]  # noqa: E731
    shutil.copytree(simulated.source, project.source, ignore=others)
    result = folkbok("run", project.source, "--out", project.out)
    first = result.output.partition("Publishing the results")[2].strip().splitlines()[0]
    assert result.exit_code == 1 and "Nothing can be estimated" in first and cause in first
    assert latest_release(project) is None
