"""`folkbok dbt`."""

import json
import os
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path

import click

from dagster_project.engines.dbt_runner import run_for_user
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.records import RELEASE
from dagster_project.pipeline.warehouse import dbt_environment, prepare_dbt_folder
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.settings.file import settings_from

_BUILDING = {"build", "run", "retry"}


def run_dbt_command(out: Path, arguments: Sequence[str]) -> None:
    if {"--version", "-V", "-v"} & set(arguments):  # dbt would ask the internet for its latest release
        click.echo(f"dbt-core {version('dbt-core')}, dbt-duckdb {version('dbt-duckdb')}")
        return
    project = Project(Path(os.devnull), out)
    if not project.work.is_dir():
        raise UsageError(f"{out} is not a run's output folder. Give the one that `folkbok run` wrote.")
    serving = list(arguments[:2]) == ["docs", "serve"]  # which reads only files, and goes on until stopped
    with nullcontext() if serving else locked(project):
        stored = project.dbt_settings
        if not stored.exists():
            raise UsageError(f"No run has built the person-year tables in {out}. Use `folkbok run` first.")
        workspace = Workspace(project, settings_from(json.loads(stored.read_bytes()), str(stored), out))
        if workspace.on_spark and _BUILDING & set(arguments):
            raise UsageError("On Spark only `folkbok run` can build the models. The other dbt commands work.")
        if not serving:
            if not workspace.delivery.years("population"):
                raise UsageError("population is not delivered, so there are no person-year tables.")
            prepare_dbt_folder(workspace)  # again, since the folder may have been moved
        if _BUILDING & set(arguments):
            workspace.records.invalidate([RELEASE])
        status = run_for_user(
            arguments, project.dbt, dbt_environment(workspace), workspace.settings.engine.name
        )
    if status:
        raise (UsageError if status == UsageError.exit_status else FolkbokError)(
            "dbt failed, as it says above."
        )
