"""The Dagster instance in OUT/work/dagster, which the commands and the UI share."""

from pathlib import Path

import dagster as dg

from dagster_project.project import Project
from dagster_project.support.bundled import INSTANCE_SETTINGS
from dagster_project.support.files import write_text


def instance_settings(project: Project) -> Path:
    """The instance's dagster.yaml. It is written once, and is then the user's to edit."""
    path = project.dagster_home / "dagster.yaml"
    if not path.exists():
        write_text(path, INSTANCE_SETTINGS.read_text(encoding="utf-8"))
    return path


def open_instance(project: Project) -> dg.DagsterInstance:
    return dg.DagsterInstance.local_temp(
        str(instance_settings(project).parent)
    )  # temporary only without a folder
