"""A release as it may leave: protected beside the earlier exports, and with revisions since the last of them."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.errors import RefusedError
from dagster_project.methods.projection.others import beside_main
from dagster_project.publish.area_rows import area_rows
from dagster_project.publish.basis import Made
from dagster_project.publish.disclosure import describe, protect_beside
from dagster_project.publish.export.protection import has_public_base
from dagster_project.publish.export.record import Stored
from dagster_project.publish.follow_up import with_outcomes
from dagster_project.publish.headline_revisions import why_revised
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.planning import rows_by_age
from dagster_project.publish.publication import Publication
from dagster_project.publish.release_files import write_release
from dagster_project.publish.revisions import revisions
from dagster_project.publish.table_files import read_csv
from dagster_project.publish.unsuppressed import REGIONS
from dagster_project.schema.results.follow_up import FOLLOW_UP, PREVIOUS_PROJECTION
from dagster_project.schema.results.projection import PROJECTION, PROJECTION_AGE_GROUPS, PROJECTION_REGIONS
from dagster_project.schema.results.projection_scenarios import PROJECTION_SCENARIO_AGE_GROUPS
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


def reissue(release: Stored, records: Sequence[Stored], draft: Path, documents: bool) -> tuple[Path, int]:
    """The folder to export from, and how many more cells are empty in it. It is `draft`, if anything must change.

    Without `documents`, only its CSV tables are of use.
    """
    if not (records or (documents and release.manifest.get("previous_release"))):
        return release.folder, 0
    kept, settings = release.unsuppressed, _settings(release)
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
    manifest.previous_exported = previous is not None
    for part in ("tables", "private"):
        (draft / part).mkdir()
    made = Made.read(release.folder, release.manifest)
    made.keep_in(draft)  # for the record
    if documents:
        rules = settings.disclosure.minimum, settings.disclosure.public_aggregates
        observed = {name: tables[name] for name in true}
        tables[REVISIONS.name] = revisions(previous.folder if previous else None, observed, *rules)
        if previous or made.basis:
            tables |= why_revised(previous, made, observed, for_export=True)
        tables |= _projections(release, tables, settings, draft)
    regions = pd.read_parquet(release.file(REGIONS))
    write_release(Publication(tables, regions, manifest, settings), true, draft, documents)
    return draft, more


def _projections(release: Stored, tables: Tables, settings: Settings, draft: Path) -> Tables:
    """Copies the Parquet tables, and gives what the documents show of them and of earlier projections."""
    files, found = release.manifest["files"], Tables()
    for name in files:
        if name.startswith("tables/") and name.endswith(".parquet"):
            shutil.copyfile(release.file(name), draft / name)
    copied = {path.stem: path for path in draft.glob("tables/*.parquet")}
    found |= area_rows(copied, tables, settings.report.horizon)
    if PROJECTION.file in files:
        with closing(DuckDB(None, settings.engine, draft / "private")) as database:
            for table in (PROJECTION, PROJECTION_AGE_GROUPS, PROJECTION_SCENARIO_AGE_GROUPS):
                if table.file in files:
                    database.execute(
                        f"create view {table.name} as select * from {parquet(draft / table.file)}"
                    )
            found |= rows_by_age(database, tables[PROJECTION_REGIONS.name], settings.report.horizon)
    # These stand beside today's figures, of which more may be suppressed now.
    if FOLLOW_UP.file in files:
        found[FOLLOW_UP.name] = with_outcomes(
            read_csv(FOLLOW_UP, release.file(FOLLOW_UP.file)), tables | found
        )
    if PREVIOUS_PROJECTION.file in files:
        rows = read_csv(PREVIOUS_PROJECTION, release.file(PREVIOUS_PROJECTION.file))
        found[PREVIOUS_PROJECTION.name] = beside_main(rows, tables | found)
    return found


def _settings(release: Stored) -> Settings:
    """Without those that name files, which need no longer be there."""
    stored = release.manifest["settings"]
    projection = stored.get("projection", {}) | {"assumptions": "auto", "scenarios": ()}
    return Settings.model_validate(stored | {"projection": projection})


def _empty(frame: pd.DataFrame) -> int:
    return int(frame.select_dtypes("number").isna().to_numpy().sum())
