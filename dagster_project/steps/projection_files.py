"""The files that the projection's settings name. Intake reads them, so they may be saved in any way."""

from itertools import product
from pathlib import Path

import pandas as pd

from dagster_project.engines.database import to_frame
from dagster_project.errors import RefusedError, UsageError
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats import open_file
from dagster_project.intake.formats.packing import unpacked
from dagster_project.intake.formats.raw import Request
from dagster_project.intake.read import read_table
from dagster_project.intake.reading.names import plain
from dagster_project.intake.reading.values import cleaned
from dagster_project.intake.sql import connect
from dagster_project.methods.projection.model.assumptions import (
    COLUMNS,
    Assumptions,
    distinct_sets,
    parse_assumptions,
)
from dagster_project.methods.projection.observed.geography import Geography
from dagster_project.methods.projection.scenarios import ScenarioFiles
from dagster_project.settings.input import FileRule
from dagster_project.settings.root import Settings
from dagster_project.support.bundled import PACKAGE
from dagster_project.support.messages import Text
from dagster_project.support.scratch import scratch_folder

SCB_2020 = PACKAGE / "sweden" / "scb-2020-assumptions.csv"


def read_assumptions(geography: Geography, settings: Settings) -> Assumptions | None:
    """The table that `projection.assumptions` names, SCB's candidates for `backtest`, or else None."""
    named = settings.projection.assumptions
    if isinstance(named, Path):
        return parse_assumptions(_text_cells(named, settings), geography, named.name)
    if named == "auto" or (named == "backtest" and not settings.projection.backtest.tries_scb_choices):
        return None
    table = pd.read_csv(SCB_2020, dtype=str, encoding="utf-8")
    if named == "backtest":
        return distinct_sets(table)
    try:
        return parse_assumptions(table, geography, named)
    except RefusedError as error:
        raise UsageError(f"projection.assumptions: SCB's choices are for Sweden's regions. {error}") from None


def read_scenario_files(
    settings: Settings, tables: tuple[str, ...] = ("national", "regional_dwellings")
) -> tuple[ScenarioFiles, list[Text]]:
    """The scenarios' own files of these tables, and intake's warnings about them."""
    files: dict[str, dict[str, pd.DataFrame]] = {}
    warnings: list[Text] = []
    # A step has only some sections, and intake takes whole settings.
    reading = Settings.model_construct(input=settings.input, engine=settings.engine)
    for scenario, table in product(settings.projection.scenarios, tables):
        if path := getattr(scenario, table):
            rows, notes = read_table(path, table, reading)
            files.setdefault(scenario.name, {})[table] = to_frame(rows)
            warnings += [note.text for note in notes if note.level == "warning"]
    return files, warnings


def _text_cells(path: Path, settings: Settings) -> pd.DataFrame:
    known = {plain(name): name for name in COLUMNS}
    with (
        scratch_folder() as folder,
        connect(settings.engine, folder) as db,
        redact_file_errors(path.name),
    ):
        raw = open_file(
            Request(
                unpacked(path, None, folder, settings.input),
                FileRule(pattern=path.name),
                settings.input,
                db,
                folder,
                lambda name: plain(name) in known,
            )
        )
        used = {at: known[plain(name)] for at, name in enumerate(raw.names) if plain(name) in known}
        if twice := [name for name in COLUMNS if list(used.values()).count(name) > 1]:
            raise RefusedError(f"column {twice[0]} is there twice")
        if not used:
            return pd.DataFrame()
        cells = (f"{cleaned(f'c{at}::varchar')} as {name}" for at, name in used.items())
        return db.execute(f"select {', '.join(cells)} from {raw.sql}").df().astype(object)
