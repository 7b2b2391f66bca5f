"""The working tables behind an output folder's latest release, for commands that only read them."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.publish.release import latest_release, read_manifest
from dagster_project.settings import Settings

# The others can name files, which may have moved since the run.
_SECTIONS = ("country", "demographic_bias", "engine", "population", "signs")


@contextmanager
def latest_workspace(folders: Iterable[Path]) -> Iterator[Workspace]:
    """Of the first folder that holds a run. It is locked meanwhile, and what is written is for the owner alone."""
    projects = (Project(Path(os.devnull), folder.resolve()) for folder in folders)
    project = next((each for each in projects if latest_release(each) and each.work.is_dir()), None)
    if project is None:
        raise UsageError("There are no results here. Name a run's output folder with --out.")
    with locked(project):
        manifest = read_manifest(project)
        assert manifest is not None
        needed = {name: value for name, value in manifest.settings.items() if name in _SECTIONS}
        workspace = Workspace(project, Settings.model_validate(needed))
        if not workspace.records.match_latest_release():
            raise FolkbokError("The working tables are not those of the last release. Run again first.")
        yield workspace
