"""The one resource, which is the output folder, and how its errors reach Dagster."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dagster as dg

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.support.safety import safe_errors

# In a failure's metadata.
EXIT_STATUS, REFUSED_TABLE = "exit_status", "refused table"

progress = logging.getLogger("folkbok.progress")


@contextmanager
def as_failure(doing: str) -> Iterator[None]:
    """Report any error to Dagster in words that are safe to store."""
    try:
        with safe_errors(doing):
            yield
    except FolkbokError as error:
        refused = {REFUSED_TABLE: error.table} if isinstance(error, RefusedError) and error.table else {}
        raise dg.Failure(
            str(error), {EXIT_STATUS: error.exit_status, **refused}, allow_retries=False
        ) from None


def workspace_resource(project: Project) -> dg.ResourceDefinition:
    @dg.resource(description=f"The delivery in {project.source}, with its results in {project.out}.")
    def workspace() -> Iterator[Workspace]:
        with ExitStack() as stack:
            with as_failure("Opening the output folder"):
                # The daemon's run waits for a command that holds the folder.
                stack.enter_context(locked(project, wait=True))
                # Read for each run, so that a running UI sees edits to the settings.
                settings = project.load_settings()
            yield Workspace(project, settings)

    return workspace
