"""`folkbok run`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import click

from dagster_project.commands.summary import summary
from dagster_project.errors import FolkbokError
from dagster_project.intake.database import find_views
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.arrival import file_states
from dagster_project.pipeline.fingerprints import (
    code_fingerprint,
    own_expectations_fingerprint,
    settings_fingerprint,
)
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.publish.release import held_back, is_whole, latest_release, open_elsewhere
from dagster_project.support.digests import digest
from dagster_project.support.files import write_text

progress = logging.getLogger("folkbok.progress")


def run_project(project: Project) -> None:
    with up_to_date(project):
        click.echo(summary(project))
    out = f'"{project.out}"' if " " in str(project.out) else project.out
    click.echo(f"{project.out} also holds personal data. To hand over what may be published:")
    click.echo(f"  folkbok export {out} DIR")


@contextmanager
def up_to_date(project: Project) -> Iterator[None]:
    """Run unless nothing has changed, and hold the folder while the results are read."""
    settings = project.load_settings()
    with locked(project):
        rules = settings_fingerprint(settings), own_expectations_fingerprint(project)
        views = {each.name: each.view.fingerprint for each in find_views(settings.input) if each.view}
        given = digest(code_fingerprint(), rules, file_states(project), views)
        last_run = project.work / "last_run"
        unchanged = last_run.exists() and last_run.read_text(encoding="utf-8") == _outcome(project, given)
        if unchanged and (held_back(project) or is_whole(project)):
            progress.info("Nothing has changed since the last run, whose results stand")
            with outbox(project, settings):
                pass  # which sends any alert that is still waiting
        else:
            last_run.unlink(missing_ok=True)
            if file := open_elsewhere(project):
                progress.warning(f"{file} is open in another program. Close it before the run ends")
            progress.info("Starting Dagster")
            from dagster_project.defs.launch import launch
            from dagster_project.pipeline.arrival import ANNUAL

            launch(project, ANNUAL)
            write_text(last_run, _outcome(project, given))
        if reason := held_back(project):
            raise FolkbokError(reason)
        yield


def _outcome(project: Project, given: str) -> str:
    """Ties what a run was given to the latest release, which a run from the UI may since have replaced."""
    return digest(given, latest_release(project))
