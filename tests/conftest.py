"""The whole runs that the tests share. Treat their folders as read-only, and copy one to change it."""

import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from dagster_project.project import Project
from tests.helpers import WORKED_EXAMPLE, folkbok

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def finished(name, tmp_path_factory, make_delivery):
    """Run a delivery, once for all workers. With FOLKBOK_TEST_RUNS set to a folder, a run left there is used again."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = Path(os.environ.get("FOLKBOK_TEST_RUNS") or shared, name)
    project = Project(folder / "input", folder / "out")
    with FileLock(folder.with_suffix(".lock")):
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
    """The slowest files start first, so that the workers end together."""
    slowest = (
        "test_deployment.py",
        "test_walkthroughs.py",
        "test_another_country.py",
        "test_wheel.py",
        "test_life_of_a_folder.py",
    )
    items.sort(key=lambda item: item.path.name not in slowest)
