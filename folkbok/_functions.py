"""The interface's functions. An unexpected error loses its text, which could quote personal data."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from dagster_project.errors import UsageError
from dagster_project.support.safety import safe_errors
from folkbok._release import Release, Tables

if TYPE_CHECKING:
    import pandas as pd

    from dagster_project.settings import Settings

Location: TypeAlias = str | PathLike[str]
GivenSettings: TypeAlias = Location | Mapping[str, Any] | None


class DataWarning(UserWarning):
    """Something in the data was doubted, and did not stop the work."""


def run(input: Location, out: Location, settings: GivenSettings = None) -> Release:
    """Run all that the delivery in the folder or zip archive `input` supports, as `folkbok run` does.

    `settings` is a TOML file's path, or a dict shaped like that file. Either replaces the delivery's own
    folkbok.toml. If nothing has changed since the last run into `out`, its release is given at once.
    """
    from dagster_project.commands.run import up_to_date
    from dagster_project.project import Project

    with safe_errors("folkbok.run"):
        source = _path(input, "input")
        if not source.exists():
            raise UsageError(f"{source}: the delivery must be a folder or a zip archive, and there is none.")
        with up_to_date(Project(source, _path(out, "out"), _settings(settings, source))):
            return open(out)


def open(out: Location) -> Release:
    """The latest release in the output folder `out`, or the one release that the folder holds."""
    with safe_errors("folkbok.open"):
        return Release(_path(out, "out"))


def person_years(file: Location, out: Location, foreign_born: bool = False) -> list[Path]:
    """Write the person-years of the run in `out` to a new .parquet, .dta or .csv file, as `folkbok person-years` does.

    The file holds personal data. Gives its path, and those of any further parts of a large Stata file.
    """
    from dagster_project.pipeline.person_years import write_person_years

    with safe_errors("folkbok.person_years"):
        return write_person_years(_path(file, "file"), _path(out, "out"), foreign_born)


def read(file: Location, table: str, settings: GivenSettings = None) -> pd.DataFrame:
    """One file in the columns and types of the input table `table`, as a run would understand it.

    Each doubt is a DataWarning. Without `settings`, those of a folkbok.toml beside the file are used.
    """
    from dagster_project.engines.database import to_frame
    from dagster_project.intake.read import read_table

    with safe_errors("folkbok.read"):
        path = _path(file, "file")
        rows, notes = read_table(path, table, _settings(settings, path.parent))
        frame = to_frame(rows)
    _warn(note.text for note in notes if note.level == "warning")
    return frame


def simulate(
    folder: Location,
    persons: int = 40_000,
    years: tuple[int, int] = (2005, 2019),
    seed: int = 1,
    country: str = "baseline",
) -> Path:
    """Write a simulated delivery to `folder`, with the truth under truth/, and give its path."""
    from dagster_project import simulation
    from dagster_project.simulation.country import country_named

    with safe_errors("folkbok.simulate"):
        path = _path(folder, "folder")
        simulation.simulate(path, persons, years, seed, country_named(country))
        return path


def project(tables: Mapping[str, pd.DataFrame], settings: GivenSettings = None) -> Mapping[str, pd.DataFrame]:
    """Project the regions' populations. `tables` has a frame for each aggregate input table, by its name.

    The frames are checked as a delivery's files are, and each doubt is a DataWarning. The result has the
    projection's tables by name, each computed when it is first read. No count in them is suppressed.
    """
    from dagster_project.pipeline.frames import project_frames

    with safe_errors("folkbok.project"):
        if not isinstance(tables, Mapping):
            raise UsageError("tables must map each table's name to a DataFrame.")
        results = project_frames(tables, _settings(settings, None))
    _warn(results.warnings)

    def table(name: str) -> pd.DataFrame:
        with safe_errors("folkbok.project"):
            return results.tables[name]

    return Tables(results.tables, table, results.unavailable)


def brief(
    out: Location,
    folder: Location,
    regions: str | Iterable[str] = (),
    language: str | None = None,
    unprotected: bool = False,
) -> dict[str, Path]:
    """Write each municipality's brief, charts and workbook from the latest release in `out`, as `folkbok brief` does.

    `regions` are municipalities or counties, by code or name. Gives each municipality's folder by its code.
    """
    from dagster_project.publish.brief import write_briefs

    with safe_errors("folkbok.brief"):
        target = _path(folder, "folder")
        wanted = (
            list(regions) if isinstance(regions, Iterable) and not isinstance(regions, str) else [regions]
        )
        if not all(isinstance(each, str) for each in wanted):
            raise UsageError('regions must be codes or names as text, such as "0580".')
        _, folders = write_briefs(_path(out, "out"), target, wanted, language, unprotected)
        return {code: target / name for code, name in folders.items()}


def _path(given: Location, name: str) -> Path:
    if not isinstance(given, str | PathLike):
        raise UsageError(f"{name} must be a path, not a {type(given).__name__}.")
    return Path(given).expanduser().resolve()


def _settings(given: GivenSettings, delivery: Path | None) -> Settings:
    from dagster_project.settings.file import load_settings, settings_from

    if isinstance(given, Mapping):
        return settings_from(given, "settings", Path.cwd())
    return load_settings(None if given is None else _path(given, "settings"), delivery)


def _warn(texts: Iterable[object]) -> None:
    for text in texts:
        warnings.warn(str(text), DataWarning, stacklevel=3)
