"""The one resource: the output folder, held for the length of a run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dagster as dg

from dagster_project.defs.internals import unplan_checks
from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.support.safety import safe_errors

REFUSED = "refused"  # in a failure's metadata: the data is at fault


@contextmanager
def as_failure(doing: str) -> Iterator[None]:
    """Report any error to Dagster in words that are safe to store."""
    try:
        with safe_errors(doing):
            yield
    except FolkbokError as error:
        metadata = {"exit_status": error.exit_status, REFUSED: isinstance(error, RefusedError)}
        raise dg.Failure(str(error), metadata, allow_retries=False) from None


def workspace_resource(project: Project) -> dg.ResourceDefinition:
    @dg.resource(description=f"The delivery in {project.source}, with its results in {project.out}.")
    def workspace(context: dg.InitResourceContext) -> Iterator[Workspace]:
        with ExitStack() as stack:
            with as_failure("Opening the output folder"):
                if context.instance and context.run:
                    unplan_checks(context.instance, context.run.run_id)
                # A command already holds the folder. The daemon's run waits for it.
                stack.enter_context(locked(project, wait=True))
                # Read for each run, so that a running UI sees edits to the settings.
                settings = project.load_settings()
            yield Workspace(project, settings)

    return workspace
