"""The one resource, which is the output folder, and how its errors reach Dagster."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dagster as dg

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.support.safety import safe_errors

# In a failure's metadata.
EXIT_STATUS, REFUSED, REFUSED_TABLE = "exit_status", "refused", "refused table"

progress = logging.getLogger("folkbok.progress")


@contextmanager
def as_failure(doing: str) -> Iterator[None]:
    """Report any error to Dagster in words that are safe to store."""
    try:
        with safe_errors(doing):
            yield
    except FolkbokError as error:
        metadata: dict[str, Any] = {EXIT_STATUS: error.exit_status}
        if isinstance(error, RefusedError):
            metadata |= {REFUSED: True, REFUSED_TABLE: error.table or ""}
        raise dg.Failure(str(error), metadata, allow_retries=False) from None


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
