"""A release as it may leave: protected beside the earlier exports, and with revisions since the last of them."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.errors import RefusedError
from dagster_project.publish.disclosure import describe, protect_beside
from dagster_project.publish.export.protection import has_public_base
from dagster_project.publish.export.record import Stored
from dagster_project.publish.follow_up import with_outcomes
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.planning import rows_by_age
from dagster_project.publish.publication import Publication
from dagster_project.publish.release_files import write_release
from dagster_project.publish.revisions import revisions
from dagster_project.publish.unsuppressed import REGIONS
from dagster_project.schema.results.follow_up import FOLLOW_UP
from dagster_project.schema.results.projection import PROJECTION, PROJECTION_AGE_GROUPS, PROJECTION_REGIONS
from dagster_project.schema.results.revisions import REVISIONS
from dagster_project.settings import Settings
from dagster_project.support.sql import parquet

Tables = dict[str, pd.DataFrame]


def beside_exports(
    true: Mapping[str, pd.DataFrame],
    published: Tables,
    records: Sequence[Stored],
    settings: Settings,
    *,
    exact_base: bool,
) -> Tables:
    """The `published` tables, with what more must be suppressed."""
    if not records:
        return published
    cells = describe(true, settings, exact_base=exact_base)
    tables, audit = protect_beside(cells, published, [record.version(true, settings) for record in records])
    if audit.finding:
        raise RefusedError(
            f"The tables cannot be made safe beside the exports recorded in {records[0].folder.parent}, so they "
            f"were not handed over. {audit.finding} An earlier export can be made again."
        )
    return tables


def reissue(release: Stored, records: Sequence[Stored], draft: Path) -> tuple[Path, int]:
    """The folder to export from, and how many more cells are empty in it. It is `draft`, if anything must change."""
    if not (records or release.manifest.get("previous_release")):
        return release.folder, 0
    kept, settings = release.unsuppressed, Settings.model_validate(release.manifest["settings"])
    true = kept.true_tables(release.tables)
    own = {name: kept.with_messages(frame) for name, frame in release.tables.items()}
    if same := [at for at, record in enumerate(records) if record.release == release.folder.name]:
        # The tables that left before tell nothing new, whatever has left since.
        tables = {name: kept.with_messages(frame) for name, frame in records[same[0]].tables.items()}
        records = records[: same[0]]
    else:
        tables = beside_exports(true, own, records, settings, exact_base=has_public_base(release.manifest))
    more = sum(_empty(tables[name]) - _empty(own[name]) for name in true)
    # The release before may be a draft, whose figures would be one more look at the same persons.
    previous = records[-1] if records else None
    manifest = Manifest.model_validate(release.manifest | kept.manifest)
    manifest.previous_release = previous.release if previous else None
    rules = settings.disclosure.minimum, settings.disclosure.public_aggregates
    observed = {name: tables[name] for name in true}
    tables[REVISIONS.name] = revisions(previous.folder if previous else None, observed, *rules)
    for part in ("tables", "private"):
        (draft / part).mkdir()
    for name in manifest.files:
        if name.startswith("tables/") and name.endswith(".parquet"):
            shutil.copyfile(release.file(name), draft / name)
    if PROJECTION.file in manifest.files:
        with closing(DuckDB(None, settings.engine, draft / "private")) as database:
            for table in (PROJECTION, PROJECTION_AGE_GROUPS):
                database.execute(f"create view {table.name} as select * from {parquet(draft / table.file)}")
            tables |= rows_by_age(database, tables[PROJECTION_REGIONS.name], settings.report.horizon)
    if FOLLOW_UP.name in own:
        tables[FOLLOW_UP.name] = with_outcomes(own[FOLLOW_UP.name], tables)
    write_release(
        Publication(tables, pd.read_parquet(release.file(REGIONS)), manifest, settings), true, draft
    )
    return draft, more


def _empty(frame: pd.DataFrame) -> int:
    return int(frame.select_dtypes("number").isna().to_numpy().sum())
