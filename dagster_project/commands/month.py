"""`folkbok month`."""

import click

from dagster_project.errors import UsageError
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project


def run_months(project: Project, months: tuple[str, str] | None) -> None:
    workspace = Workspace(project, project.load_settings())
    with locked(project):
        from dagster_project.defs.launch import run_monthly
        from dagster_project.pipeline.monthly.release import published_months

        run_monthly(workspace, months)
        editions = published_months(project)
    first, last = months or (max(editions),) * 2
    folders = [str(folder) for month, folder in editions.items() if first <= month <= last]
    if not folders:
        raise UsageError(f"No month from {first} to {last} is both delivered and due.")
    click.echo("\n".join(folders))
