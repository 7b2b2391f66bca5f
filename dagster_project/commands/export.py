"""`folkbok export`."""

from pathlib import Path

import click

from dagster_project.publish.export.exporting import export
from dagster_project.publish.export.protection import MARK
from dagster_project.publish.export.writing import CHECKSUMS


def export_release(out: Path, target: Path, unprotected: bool) -> None:
    done, files = export(out, target, unprotected)
    click.echo(f"Exported {done.release} to {target}: {len(files)} files, with checksums in {CHECKSUMS}.")
    if done.more_suppressed:
        click.echo(f"Beside the earlier exports, {done.more_suppressed:,} more cells had to be suppressed.")
    if done.left_out:
        click.echo("Left out: private/, and what the manifest says of the delivered files.")
    for reason in done.unprotected:
        click.echo(MARK + reason, err=True)
