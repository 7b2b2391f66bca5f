"""`folkbok check`."""

from collections.abc import Iterator
from pathlib import Path

import click

from dagster_project.errors import FolkbokError, RefusedError, UsageError
from dagster_project.intake.mapping import suggest_mapping
from dagster_project.pipeline.monthly.stages import INPUTS as MONTHLY_INPUTS
from dagster_project.pipeline.nothing import nothing_estimated
from dagster_project.pipeline.outlook import Outlook, assets_needed, outlook
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema.delivery import NO_YEAR, Delivery
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.spans import spans


def check_delivery(source: Path, config: Path | None) -> None:
    # The typed copy is person-level data. A temporary folder is its owner's alone, and goes afterwards.
    with scratch_folder() as scratch:
        project = Project(source, scratch, config)
        workspace = Workspace(project, project.load_settings())
        from dagster_project.defs.launch import materialize, run_check

        try:
            run_check(workspace)
        except FolkbokError as error:
            if not isinstance(error, UsageError):
                _print_mapping(workspace)
            raise
        contents, delivered = "\n".join([*_contents(workspace.delivery), ""]), workspace.delivery.tables
        try:
            if needed := assets_needed(workspace):
                materialize(workspace, needed)
            found = outlook(workspace)
        except FolkbokError:
            click.echo(contents)
            raise
    if found.certain or found.fitted:
        verdict = "The delivery can be run."
        click.echo("\n".join([contents, *_estimates(found), ""]))
    elif "events" in delivered and set(delivered) <= {*MONTHLY_INPUTS, "regions"}:
        verdict = "The delivery gives only the monthly counts, with `folkbok month`."
        click.echo(contents)
    else:
        mapping = suggest_mapping(source, workspace.settings) or ""
        raise RefusedError(f"{nothing_estimated(found.gaps, delivered)}\n\n{contents}\n{mapping}".rstrip())
    _print_mapping(workspace)
    click.echo(verdict)


def _print_mapping(workspace: Workspace) -> None:
    if mapping := suggest_mapping(workspace.project.source, workspace.settings):
        click.echo(f"{mapping.rstrip()}\n")


def _contents(delivery: Delivery) -> Iterator[str]:
    yield "Read:"
    for name in dict.fromkeys(file.table for file in delivery.files):
        if name in delivery.tables:
            yield f"  {name:<24}{delivery.tables[name].rows:>14,} rows  {spans(delivery.years(name) - {NO_YEAR})}"
    for level, title in (("info", "Notes"), ("warning", "Warnings")):
        if notes := [note.text for note in delivery.notes if note.level == level]:
            yield from ("", f"{title}:", *(f"  {text}" for text in notes))


def _estimates(found: Outlook) -> Iterator[str]:
    certain = [f"  {what}: {spans(years)}" for what, years in found.certain.items()]
    yield from ("Can be estimated:", *(certain or ["  nothing"]))
    if found.fitted:
        yield from ("", "Only the fit can tell:")
        yield from (f"  {what}: {spans(years)} ({need})" for what, (years, need) in found.fitted.items())
    if found.gaps:
        yield from ("", "Unavailable:", *(f"  {gap}" for gap in found.gaps))
