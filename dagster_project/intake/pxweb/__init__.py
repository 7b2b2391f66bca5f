"""Exports from Statistikdatabasen and its Nordic neighbours (PxWeb), read as aggregate tables.

Each format is parsed into a `Cube`, and `tabulate` turns any cube into a table.
"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dagster_project.errors import RefusedError
from dagster_project.schema.table import Table
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.messages import Text

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS, _NO_RULE = InputSettings(), FileRule(pattern="*")


def is_export(path: Path, settings: InputSettings = _DEFAULTS, rule: FileRule = _NO_RULE) -> bool:
    """Whether the file is an export, judging by its first rows."""
    from dagster_project.intake.pxweb.files import looks_like_export

    return looks_like_export(path, settings, rule)


def read_export(
    path: Path,
    table: Table,
    regions: "pd.DataFrame",
    settings: InputSettings = _DEFAULTS,
    rule: FileRule = _NO_RULE,
    by_mother: bool = False,
) -> tuple["pd.DataFrame", list[Text]]:
    """The export in the table's columns, and notes on what was summed, dropped or converted."""
    from dagster_project.intake.pxweb.files import read_cube
    from dagster_project.intake.pxweb.regions import Gazetteer
    from dagster_project.intake.pxweb.tabulate import tabulate

    cube, gazetteer = read_cube(path, settings, rule), Gazetteer(regions, settings.changed_regions)
    if by_mother and table.name == "regional_births":
        with suppress(RefusedError):  # where the mothers' ages are incomplete, their total may still do
            return tabulate(cube, table, gazetteer, by_mother=True)
    return tabulate(cube, table, gazetteer)
