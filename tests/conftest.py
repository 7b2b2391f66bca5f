"""The whole runs that the tests share. Treat their folders as read-only, and copy one to change it."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from dagster_project.project import Project
from tests.helpers import WORKED_EXAMPLE, folkbok

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def finished(name, tmp_path_factory, make_delivery):
    """Run a delivery. With FOLKBOK_TEST_RUNS set to a folder, a run left there is used again."""
    kept = os.environ.get("FOLKBOK_TEST_RUNS")
    folder = Path(kept, name) if kept else tmp_path_factory.mktemp(name)
    project = Project(folder / "input", folder / "out")
    if not (project.out / "manifest.json").exists():
        make_delivery(project.source)
        result = folkbok("run", project.source, "--out", project.out)
        assert result.exit_code == 0, result.output
    return project


@pytest.fixture(scope="session")
def worked_example(tmp_path_factory):
    """Registers alone, without suppression."""
    return finished(
        "worked",
        tmp_path_factory,
        lambda source: shutil.copytree(WORKED_EXAMPLE / "input", source, dirs_exist_ok=True),
    )


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A simulated country with registers, aggregates and truth, under default settings but to 2025."""

    def make(source):
        assert folkbok("simulate", source, "--persons", 20_000, "--years", "2008-2019").exit_code == 0
        (source / "folkbok.toml").write_text("[projection]\nend_year = 2025\n", encoding="utf-8")

    return finished("simulated", tmp_path_factory, make)


def pytest_collection_modifyitems(items):
    """The daemon's tests spend minutes waiting, so they start first and the rest run beside them."""
    items.sort(key=lambda item: item.path.name != "test_deployment.py")
