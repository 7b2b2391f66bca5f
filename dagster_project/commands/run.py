"""`folkbok run`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import click

from dagster_project.commands.summary import summary
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.publish.release import held_back, is_whole, open_elsewhere
from dagster_project.schema.results.areas import PROJECTION_AREA_NAMES
from dagster_project.schema.results.projection import PROJECTION_REGIONS

progress = logging.getLogger("folkbok.progress")


def run_project(project: Project) -> None:
    with up_to_date(project):
        click.echo(summary(project))
    out = f'"{project.out}"' if " " in str(project.out) else project.out
    click.echo(f"{project.out} also holds personal data. To hand over what may be published:")
    click.echo(f"  folkbok export {out} DIR")
    if any((project.out / table.file).exists() for table in (PROJECTION_REGIONS, PROJECTION_AREA_NAMES)):
        click.echo(f"  folkbok brief {out} DIR    (two pages for each municipality)")


@contextmanager
def up_to_date(project: Project) -> Iterator[None]:
    """Run unless nothing has changed, and hold the folder while the results are read."""
    settings = project.load_settings()
    with locked(project):
        workspace = Workspace(project, settings)
        if workspace.records.release_is_current() and (held_back(project) or is_whole(project)):
            progress.info("Nothing has changed since the last run, whose results stand")
            with outbox(project, settings):
                pass  # which sends any alert that is still waiting
        else:
            if file := open_elsewhere(project):
                progress.warning(f"{file} is open in another program. Close it before the run ends")
            progress.info("Starting Dagster")
            from dagster_project.defs.launch import run_annual

            run_annual(workspace)
        if reason := held_back(project):
            raise FolkbokError(reason)
        yield
