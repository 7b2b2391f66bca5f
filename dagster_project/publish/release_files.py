"""Writing a release's files, and the manifest that lists them."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from dagster_project.publish.publication import Publication
from dagster_project.publish.release import MANIFEST
from dagster_project.publish.table_files import write_csv
from dagster_project.publish.unsuppressed import REGIONS, Unsuppressed
from dagster_project.schema.results import result_tables
from dagster_project.support.digests import checksum


def write_release(
    publication: Publication, true: Mapping[str, pd.DataFrame], folder: Path, documents: bool = True
) -> None:
    """`true` has the tables before suppression. The Parquet tables must be in the folder already."""
    # Imported here, so that only publishing pays for maps, templates and spreadsheets.
    from dagster_project.publish.report import write_report
    from dagster_project.publish.workbook import write_workbook

    for name, frame in publication.tables.items():
        if not (table := result_tables()[name]).parquet:
            write_csv(table, frame, folder / table.file)
    Unsuppressed.of(publication, true).write(folder)
    publication.regions.to_parquet(folder / REGIONS)
    if documents:
        write_report(publication, folder / "report.html")
        write_workbook(publication, folder / "results.xlsx")
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    publication.manifest.files = {path.relative_to(folder).as_posix(): checksum(path) for path in files}
    (folder / MANIFEST).write_text(publication.manifest.model_dump_json(indent=1), encoding="utf-8")
