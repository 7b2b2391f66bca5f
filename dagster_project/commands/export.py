"""`folkbok export` and `folkbok brief`."""

from collections.abc import Sequence
from pathlib import Path

import click

from dagster_project.publish.brief import BRIEF, write_briefs
from dagster_project.publish.export.exporting import Cleared, export
from dagster_project.publish.export.protection import MARK
from dagster_project.publish.export.writing import CHECKSUMS


def export_release(out: Path, target: Path, unprotected: bool) -> None:
    done, files = export(out, target, unprotected)
    click.echo(f"Exported {done.release} to {target}: {len(files)} files, with checksums in {CHECKSUMS}.")
    if done.left_out:
        click.echo("Left out: private/, and what the manifest says of the delivered files.")
    _tell_of_protection(done)


def brief_release(
    out: Path, target: Path, regions: Sequence[str], language: str | None, unprotected: bool
) -> None:
    done, folders = write_briefs(out, target, regions, language, unprotected)
    first, *others = folders.values()
    click.echo(
        f"Wrote {len(folders)} brief{'s' * bool(others)} from {done.release} to {target}, with charts and tables.\n"
        f"Open and print {target / first / BRIEF}{', and the others' * bool(others)}."
    )
    _tell_of_protection(done)


def _tell_of_protection(done: Cleared) -> None:
    if done.more_suppressed:
        click.echo(f"Beside the earlier exports, {done.more_suppressed:,} more cells had to be suppressed.")
    for reason in done.unprotected:
        click.echo(MARK + reason, err=True)
