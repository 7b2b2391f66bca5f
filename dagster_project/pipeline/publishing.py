"""Turning checked tables into a release."""

import shutil
from collections.abc import Sequence
from datetime import UTC, datetime

import pandas as pd

from dagster_project import __version__
from dagster_project.engines.validation.suites import Expected
from dagster_project.errors import RefusedError
from dagster_project.pipeline.records import RELEASE, asset_names
from dagster_project.pipeline.replay import made_now
from dagster_project.pipeline.workspace import Workspace
from dagster_project.publish.area_rows import area_rows
from dagster_project.publish.basis import Made
from dagster_project.publish.cell_secret import base_of, has_noisy_base
from dagster_project.publish.disclosure import protect_and_audit
from dagster_project.publish.disclosure.audit import EXPECTED
from dagster_project.publish.export.protection import AUDITED
from dagster_project.publish.export.record import Stored, earlier_exports, last_exported, may_have_left
from dagster_project.publish.export.reissue import beside_exports
from dagster_project.publish.follow_up import follow_up, previous_projection
from dagster_project.publish.headline_revisions import why_revised
from dagster_project.publish.manifest import DeliveredFile, Manifest
from dagster_project.publish.planning import rows_by_age
from dagster_project.publish.publication import Publication
from dagster_project.publish.release import latest_release, new_release
from dagster_project.publish.release_files import write_release
from dagster_project.publish.revisions import revisions
from dagster_project.schema.delivery import NO_YEAR
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import CheckResult, Record, with_swedish_as_one
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.follow_up import FOLLOW_UP, PREVIOUS_PROJECTION
from dagster_project.schema.results.projection import PROJECTION, PROJECTION_REGIONS, PROJECTION_TOTALS
from dagster_project.schema.results.revisions import REVISIONS
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.counts import without_small_counts
from dagster_project.support.digests import digest
from dagster_project.support.message_columns import with_messages
from dagster_project.support.messages import Message
from dagster_project.support.sql import quoted

DOCUMENTS = {
    "release": "The result tables and the manifest, published together once every blocking check has passed.",
    "report": "`report.html`, for reading and printing.",
    "workbook": "`results.xlsx`, with the published tables.",
}
RELEASE_SUITE = [Expected(EXPECTED)]


def publish_release(workspace: Workspace) -> dict[str, Record]:
    records = workspace.records.require(asset_names(workspace.settings))
    declared = result_tables()
    available = [
        table
        for name, table in declared.items()
        if table.folder and name in records and not records[name].unavailable
    ]
    publication, true = _publication(workspace, available, records)
    made = _add_revisions(workspace, publication)

    with new_release(workspace.project) as folder:
        for table in available:
            if table.file.endswith(".parquet"):
                shutil.copyfile(workspace.project.result(table.name), folder / table.file)
        made.keep_in(folder)
        write_release(publication, true, folder)
    release = latest_release(workspace.project)
    assert release
    record = Record(
        version=release.name,
        headlines={"folder": str(release), "figures that moved": len(publication.tables[REVISIONS.name])},
    )
    checks = [check for check in publication.manifest.checks if check.table == RELEASE]
    audited = workspace.records.save(RELEASE, record.model_copy(update={"checks": checks}))
    return dict.fromkeys(DOCUMENTS, record) | {RELEASE: audited}


def _publication(
    workspace: Workspace, available: Sequence[ResultTable], records: dict[str, Record]
) -> tuple[Publication, dict[str, pd.DataFrame]]:
    """With the CSV tables before suppression."""
    manifest = _manifest(workspace, records)
    public = [table for table in available if table.folder == "tables"]
    with workspace.local([RAW + "regions", *(table.name for table in public)]) as database:
        regions = database.frame("select * from raw.regions order by region")
        frames = {
            table.name: database.frame(
                f"select * from {table.name} order by {', '.join(map(quoted, table.key))}"
            )
            for table in public
            if not table.parquet
        }
        messages = [record.messages for record in records.values()]
        frames = {name: with_messages(frame, *messages) for name, frame in frames.items()}
        tables = _protected(workspace, frames, manifest)
        rules = workspace.settings.disclosure.minimum, workspace.settings.disclosure.public_aggregates
        horizon = workspace.settings.report.horizon
        tables |= area_rows(
            {table.name: workspace.project.result(table.name) for table in public}, tables, horizon
        )
        if PROJECTION in public:
            tables |= rows_by_age(database, tables[PROJECTION_REGIONS.name], horizon)
            outcomes, unread = follow_up(workspace.project.releases, tables, *rules)
            previous = previous_projection(workspace.project.releases, tables, horizon, *rules)
            earlier = {FOLLOW_UP.name: outcomes, PREVIOUS_PROJECTION.name: previous}
            tables |= {name: rows for name, rows in earlier.items() if len(rows)}
            manifest.warnings += unread
    return Publication(tables, regions, manifest, workspace.settings), frames


def _add_revisions(workspace: Workspace, publication: Publication) -> Made:
    disclosure, manifest = workspace.settings.disclosure, publication.manifest
    previous = _compared_with(workspace, manifest)
    manifest.previous_release = previous.release if previous else None
    tables = publication.tables
    made = made_now(workspace, manifest, previous)
    tables[REVISIONS.name] = revisions(
        previous.folder if previous else None, tables, disclosure.minimum, disclosure.public_aggregates
    )
    tables.update(why_revised(previous, made, tables))
    return made


def _compared_with(workspace: Workspace, manifest: Manifest) -> Stored | None:
    """The last exported release. Until there is one, the last draft."""
    project = workspace.project
    if not (record := last_exported(project, every=workspace.settings.disclosure.heed_earlier_releases)):
        return Stored(latest) if (latest := latest_release(project)) else None
    try:
        for name in record.manifest["files"]:
            record.file(name)
    except RefusedError:
        damaged = Message(
            "The record of the last export, {record}, has been changed, so no revisions are shown. Restore it from "
            "a backup.",
            record=record.folder.name,
        )
        manifest.warnings.append(damaged)
        return None
    manifest.previous_exported = True
    return record


def _protected(
    workspace: Workspace, frames: dict[str, pd.DataFrame], manifest: Manifest
) -> dict[str, pd.DataFrame]:
    """The tables after suppression. The audit's result goes into the manifest, or stops the release."""
    project, settings = workspace.project, workspace.settings
    exact_base = not has_noisy_base(workspace.covered.years, settings)
    tables, audit = protect_and_audit(frames, settings, exact_base=exact_base)
    if not audit:
        return tables
    check = CheckResult(
        table=AUDITED, expectation=EXPECTED, blocking=True, passed=not audit.finding, finding=audit.finding
    )
    if not check.passed:
        raise RefusedError(
            f"{check} Nothing was published. Set disclosure.minimum = 0 only if all the input is public; "
            "otherwise this is a fault in folkbok to report."
        )
    manifest.checks.append(check)
    # Recorded now, since the old releases may be removed before the next export.
    heeded = settings.disclosure.heed_earlier_releases
    if left := may_have_left(project, every=heeded):
        with earlier_exports(project, left) as records:
            tables = beside_exports(frames, tables, records * heeded, settings, exact_base=exact_base)
    return tables


def _manifest(workspace: Workspace, records: dict[str, Record]) -> Manifest:
    delivery = workspace.delivery
    minimum = workspace.settings.disclosure.minimum
    warnings = [
        *(note.text for note in delivery.notes if note.level == "warning"),
        *(text for name, record in records.items() if not name.startswith(RAW) for text in record.warnings),
    ]
    return Manifest(
        version=__version__,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        fingerprint=digest(workspace.records.built_from(RELEASE)),
        simulated=delivery.simulated,
        settings=workspace.settings.model_dump(mode="json", exclude={"alerts", "schedule"}),
        inputs=[DeliveredFile(**file.model_dump(exclude={"rows"})) for file in delivery.files],
        coverage={name: sorted(delivery.years(name) - {NO_YEAR}) for name in delivery.tables},
        notes=[
            note.model_copy(update={"text": without_small_counts(note.text, minimum)})
            for note in delivery.notes
        ],
        checks=[check for record in records.values() for check in record.checks],
        unavailable=with_swedish_as_one(gap for record in records.values() for gap in record.gaps),
        warnings=[without_small_counts(text, minimum) for text in warnings],
        projection_base=None
        if records[PROJECTION_TOTALS.name].unavailable
        else base_of(workspace.covered.years, workspace.settings),
    )
