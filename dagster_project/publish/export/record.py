"""What has left the output folder. Each record is a release's CSV tables as they left, and their true values."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from dagster_project.errors import RefusedError
from dagster_project.project import Project
from dagster_project.publish.basis import BASIS, FIT
from dagster_project.publish.disclosure import describe
from dagster_project.publish.disclosure.versions import Version
from dagster_project.publish.export.protection import has_public_base, unprotected
from dagster_project.publish.release import MANIFEST, settle
from dagster_project.publish.table_files import read_csv
from dagster_project.publish.unsuppressed import UNSUPPRESSED, Unsuppressed
from dagster_project.schema.notes import is_suppressed
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.table import ResultTable
from dagster_project.settings import Settings
from dagster_project.support.digests import checksum
from dagster_project.support.files import rename

_PRIVATE = (UNSUPPRESSED, BASIS, FIT)


@dataclass(frozen=True)
class Stored:
    """A release, or the record of an export. Each file is checked as it is read."""

    folder: Path

    @property
    def release(self) -> str:
        """The release's name, or that of the one that a record is of."""
        return self.folder.name.rpartition("-of-")[2]

    @cached_property
    def manifest(self) -> dict[str, Any]:
        try:
            return json.loads((self.folder / MANIFEST).read_bytes())
        except (FileNotFoundError, ValueError):
            raise _damaged(self.folder / MANIFEST) from None

    def file(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file() or checksum(path) != self.manifest["files"][name]:
            raise _damaged(path)
        return path

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: _with_todays_columns(table, read_csv(table, self.file(table.file)))
            for name, table in result_tables().items()
            if table.file in self.manifest["files"] and _is_table(table.file)
        }

    @cached_property
    def unsuppressed(self) -> Unsuppressed:
        return Unsuppressed.model_validate_json(self.file(UNSUPPRESSED).read_bytes())

    def version(self, today: Mapping[str, pd.DataFrame], settings: Settings) -> Version:
        """Without true values, what it suppressed is taken to be as it is `today`."""
        shown = self.tables
        if UNSUPPRESSED in self.manifest["files"]:
            true = self.unsuppressed.true_tables(shown)
        else:
            true = {name: _filled(name, shown[name], today[name]) for name in shown if name in today}
        cells = describe(true, settings, exact_base=has_public_base(self.manifest))
        return cells, cells.empty_in(shown)


@contextmanager
def earlier_exports(project: Project, releases: list[Path]) -> Iterator[list[Stored]]:
    """The records in order, with one for each of these `releases`. No other is added meanwhile."""
    folder = project.export_records
    folder.mkdir(mode=0o700, exist_ok=True)
    with FileLock(folder / "lock", mode=0o600):
        recorded = {record.release for record in _records(project)}
        for release in releases:
            if release.name not in recorded:
                add_record(project, release.name, release)
        yield _records(project)


def last_exported(project: Project, *, every: bool = False) -> Stored | None:
    """The latest record, once the releases that count as exported have theirs."""
    if not ((left := may_have_left(project, every=every)) or _records(project)):
        return None
    with earlier_exports(project, left) as records:
        return records[-1]


def may_have_left(project: Project, *, every: bool = False) -> list[Path]:
    """The releases that count as exported without a record: those of a version that kept none, or `every` one."""
    found = []
    for path in sorted(project.releases.glob(f"[0-9]*_*Z/{MANIFEST}")):
        with suppress(ValueError, KeyError):  # such a release cannot be exported
            manifest = json.loads(path.read_bytes())
            if not unprotected(manifest) and (every or UNSUPPRESSED not in manifest["files"]):
                found.append(path.parent)
    return found


def add_record(project: Project, release: str, source: Path) -> Path:
    """Record the tables in `source` as exported, in one step."""
    folder, manifest = project.export_records, Stored(source).manifest
    draft = folder / "draft"
    shutil.rmtree(draft, ignore_errors=True)
    for part in ("tables", "private"):
        (draft / part).mkdir(parents=True)
    names = [n for n in manifest["files"] if (_is_table(n) or n in _PRIVATE) and (source / n).is_file()]
    files = {name: checksum(shutil.copyfile(source / name, draft / name)) for name in names}
    (draft / MANIFEST).write_text(json.dumps(manifest | {"files": files}, indent=1), encoding="utf-8")
    settle(draft, project)
    number = max((int(record.folder.name.partition("-")[0]) for record in _records(project)), default=0) + 1
    return rename(draft, folder / f"{number:04}-of-{release}")


def _records(project: Project) -> list[Stored]:
    return [Stored(path) for path in sorted(project.export_records.glob("[0-9]*-of-*"))]


def _is_table(name: str) -> bool:
    return name.startswith("tables/") and name.endswith(".csv")


def _with_todays_columns(table: ResultTable, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=list({**dict.fromkeys(rows), **table.columns}))


def _filled(name: str, shown: pd.DataFrame, today: pd.DataFrame) -> pd.DataFrame:
    table = result_tables()[name]
    now = table.typed(shown[list(table.key)]).merge(table.typed(today), "left")
    numbers = [column for column, (kind, _) in table.columns.items() if kind in ("integer", "number")]
    suppressed = shown.reindex(columns=["note"])["note"].map(is_suppressed).astype(bool)
    return shown.assign(
        **{
            n: shown[n].astype(float).fillna(now[n].astype(float).where(suppressed))
            for n in numbers
            if n not in table.key
        }
    )


def _damaged(path: Path) -> RefusedError:
    return RefusedError(
        f"{path} has been changed or removed since it was published, so nothing was exported. Restore it from a backup."
    )
