"""The `folkbok` command. Each command imports what it needs, so that --help and `read` start at once."""

import atexit
import gc
import io
import logging
import re
import sys
import time
from pathlib import Path

import click

from dagster_project import __version__
from dagster_project.errors import FolkbokError
from dagster_project.support.safety import safe_errors
from dagster_project.support.scratch import sweep

_EXISTING_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
_DELIVERY = click.Path(exists=True, resolve_path=True, path_type=Path)  # a folder or a zip archive
_FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

_config = click.option(
    "--config",
    type=click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path),
    help="The settings. Default: folkbok.toml in the delivery.",
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> None:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # Windows would write a file or a pipe in its code page
                stream.reconfigure(encoding="utf-8", errors=stream.errors)
        show_progress()
        sweep()
        # The libraries make a million lasting objects. Python would search them for garbage as they load,
        # and again as it ends.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        leaving = None
        try:
            with safe_errors("folkbok"):
                try:
                    super().invoke(ctx)
                except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError) as error:
                    leaving = error  # click knows what to do with these
        except FolkbokError as error:
            click.echo(f"folkbok: {error}", err=True)
            ctx.exit(error.exit_status)
        if leaving:
            raise leaving


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"[{time.monotonic() - self._start:4.0f} s] {record.getMessage()}", err=True)


def show_progress() -> None:
    progress = logging.getLogger("folkbok.progress")
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)


def _year_range(ctx: click.Context, param: click.Parameter, text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{4})(?:[-–](\d{4}))?", text)):
        raise click.BadParameter("write it like 2005-2019")
    return int(match[1]), int(match[2] or match[1])


def _month_range(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[str, str] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{4}-(?:0[1-9]|1[0-2]))(?::(\d{4}-(?:0[1-9]|1[0-2])))?", text)
    if not match or (match[2] and match[2] < match[1]):
        raise click.BadParameter("write it like 2019-06, or 2019-01:2019-06")
    return match[1], match[2] or match[1]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="folkbok")
def main() -> None:
    """Registration error, demographic bias and regional projections from population registers.

    Exit status: 0 done, 1 the data was refused or the run failed, 2 wrong usage or settings.
    """


@main.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, default="folkbok-demo")
def demo(folder: Path) -> None:
    """Simulate a small country and run everything on it."""
    from dagster_project.commands.run import run_project
    from dagster_project.pipeline.demo import demo_project

    run_project(demo_project(folder))


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--persons", type=int, default=40_000, show_default=True, help="About how many are registered.")
@click.option("--years", default="2005-2019", show_default=True, callback=_year_range, metavar="A-B")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option(
    "--country",
    default="baseline",
    show_default=True,
    metavar="NAME",
    help="own_registers has no Swedish register.",
)
@click.option("--areas", is_flag=True, help="Also write areas within the municipalities, and households.")
def simulate(
    folder: Path, persons: int, years: tuple[int, int], seed: int, areas: bool, country: str
) -> None:
    """Write a simulated delivery, with the truth under DIR/truth."""
    from dagster_project import simulation
    from dagster_project.simulation.areas import add_areas
    from dagster_project.simulation.country import country_named

    progress = logging.getLogger("folkbok.progress").info
    simulation.simulate(folder, persons, years, seed, country_named(country), progress)
    if areas:
        add_areas(folder)
    click.echo(f"A simulated delivery is in {folder}")


@main.command()
@click.argument("source", metavar="INPUT", type=_DELIVERY)
@_config
def check(source: Path, config: Path | None) -> None:
    """Validate a delivery, and say which estimates it can support."""
    from dagster_project.commands.check import check_delivery

    check_delivery(source, config)


@main.command()
@click.argument("file", type=_FILE)
@click.option("--table", required=True, metavar="T", help="The input table that the file holds.")
@_config
def read(file: Path, table: str, config: Path | None) -> None:
    """Print one file as CSV in a table's columns, as folkbok understood it."""
    from dagster_project.intake.read import print_table
    from dagster_project.settings import load_settings

    print_table(file, table, load_settings(config, file.parent), sys.stdout, sys.stderr)


@main.command()
@click.argument("source", metavar="INPUT", type=_DELIVERY)
@click.option("--out", required=True, type=_FOLDER, metavar="OUT", help="Where the results go.")
@_config
def run(source: Path, out: Path, config: Path | None) -> None:
    """Run all that the delivery supports."""
    from dagster_project.commands.run import run_project
    from dagster_project.project import Project

    run_project(Project(source, out, config))


@main.command()
@click.argument("source", metavar="INPUT", type=_DELIVERY)
@click.option("--out", required=True, type=_FOLDER, metavar="OUT", help="Where the results go.")
@click.option(
    "--month",
    "months",
    callback=_month_range,
    metavar="A[:B]",
    help="Such as 2019-06. Default: those that are new.",
)
@_config
def month(source: Path, out: Path, months: tuple[str, str] | None, config: Path | None) -> None:
    """Publish monthly counts, late notifications and revisions."""
    from dagster_project.commands.month import run_months
    from dagster_project.project import Project

    run_months(Project(source, out, config), months)


@main.command()
@click.argument("out", type=_EXISTING_FOLDER)
@click.argument("target", metavar="DIR", type=click.Path(resolve_path=True, path_type=Path))
@click.option("--unprotected", is_flag=True, help="Export even what was made without disclosure control.")
def export(out: Path, target: Path, unprotected: bool) -> None:
    """Copy what may be published of the latest release to a new folder, or to a .zip file."""
    from dagster_project.commands.export import export_release

    export_release(out, target, unprotected)


@main.command()
@click.argument("out", type=_EXISTING_FOLDER)
@click.argument("target", metavar="DIR", type=click.Path(resolve_path=True, path_type=Path))
@click.option(
    "--region",
    "regions",
    multiple=True,
    metavar="R",
    help="A municipality, or a county for all of its, by code or name. May be repeated. Default: all.",
)
@click.option("--language", type=click.Choice(["en", "sv"]), help="Default: the report's.")
@click.option("--unprotected", is_flag=True, help="Brief even on what was made without disclosure control.")
def brief(out: Path, target: Path, regions: tuple[str, ...], language: str | None, unprotected: bool) -> None:
    """Write two pages, charts and a short workbook for each municipality, to a new folder or a .zip file."""
    from dagster_project.commands.export import brief_release

    brief_release(out, target, regions, language, unprotected)


@main.command()
@click.argument("source", metavar="[INPUT]", type=_DELIVERY, required=False)
@click.option("--out", type=_FOLDER, metavar="OUT", help="Where the results go.")
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True, metavar="N")
@_config
def ui(source: Path | None, out: Path | None, port: int, config: Path | None) -> None:
    """Start Dagster's web UI and daemon on loopback, on the demo if no delivery is given."""
    from dagster_project.commands.ui import open_ui
    from dagster_project.pipeline.shown import choose_project

    open_ui(choose_project(source, out, config), port)


@main.command(context_settings={"ignore_unknown_options": True})
@click.option("--out", required=True, type=_EXISTING_FOLDER, metavar="OUT", help="A run's results.")
@click.argument("arguments", metavar="-- ARGS", nargs=-1, required=True, type=click.UNPROCESSED)
def dbt(out: Path, arguments: tuple[str, ...]) -> None:
    """Run a dbt command with a run's warehouse and settings."""
    from dagster_project.commands.dbt import run_dbt_command

    run_dbt_command(out, arguments)


@main.command()
@click.argument("person")
@click.argument("year", type=int)
@click.option(
    "--out", type=_EXISTING_FOLDER, metavar="OUT", help="The results. Default: here, or the demo's."
)
def explain(person: str, year: int, out: Path | None) -> None:
    """Show one person's traces, hits and verdicts. Nothing is logged or saved."""
    from dagster_project.commands.explain import explain_person

    explain_person(person, year, out)


@main.command("person-years")
@click.argument("file", type=click.Path(dir_okay=False, resolve_path=True, path_type=Path))
@click.option("--out", required=True, type=_EXISTING_FOLDER, metavar="OUT", help="A run's results.")
@click.option("--foreign-born", is_flag=True, help="Only those who are born abroad.")
def person_years(file: Path, out: Path, foreign_born: bool) -> None:
    """Write each person's years, exposure, events and verdicts to a .parquet, .dta or .csv file."""
    from dagster_project.pipeline.person_years import write_person_years

    for written in write_person_years(file, out, foreign_born):
        click.echo(f"Personal data, readable by you alone: {written}")


@main.command("test-alert")
@click.argument("source", metavar="[INPUT]", type=_DELIVERY, default=".")
@_config
def test_alert(source: Path, config: Path | None) -> None:
    """Send a test message by every channel under [alerts], and say how each answered."""
    from dagster_project.commands.alert import send_test_alert
    from dagster_project.settings import load_settings

    send_test_alert(load_settings(config, source).alerts)


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@_config
def fetch(folder: Path, config: Path | None) -> None:
    """Download the regional and national tables from SCB's PxWeb API."""
    from dagster_project.intake.fetch import fetch_delivery
    from dagster_project.settings import load_settings

    fetch_delivery(folder, load_settings(config, folder), logging.getLogger("folkbok.progress").info)
    click.echo(f"The delivery is in {folder}")
