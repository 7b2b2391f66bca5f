"""Watching the delivery's folder, without reading a file: what is new, still arriving or overdue."""

import json
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.discover import find_files
from dagster_project.intake.source import Source
from dagster_project.intake.storing.checksums import stamp
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.settings.alerts import ANY_TABLE
from dagster_project.support.digests import digest
from dagster_project.support.files import write_text

ANNUAL, MONTHLY, CHECK = "annual", "monthly", "check_delivery"  # the jobs that take in a delivery
_PARTIAL = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_DAY = 86_400


def file_states(project: Project) -> dict[str, tuple[int, ...]]:
    """Enough of every file in the delivery to see that nobody has touched it."""
    states = {str(project.source): stamp(project.source)} if project.source.is_file() else {}
    ours = {project.out, project.work, project.releases, project.out / "monthly"}
    for folder, folders, names in os.walk(project.source, followlinks=True):
        folders[:] = [name for name in folders if Path(folder, name).resolve() not in ours]
        paths = (Path(folder, name) for name in names)
        states |= {str(path): stamp(path) for path in paths if path.exists()}
    return states


class DeliveredFiles:
    """The files that hold input tables, as they are now."""

    def __init__(self, project: Project, settings: Settings) -> None:
        self._project, self.settings = project, settings
        self._states = file_states(project)
        try:
            sources = find_files(project.source, settings, project.store).sources
        except RefusedError:
            sources = []
        self._sources: list[Source] = [source for source in sources if str(source.path) in self._states]

    @property
    def fingerprint(self) -> str:
        """Of every file, since a copy under way can have any name."""
        return digest(self._states)

    @property
    def tables(self) -> set[str]:
        return {source.table for source in self._sources}

    def still_arriving(self) -> str | None:
        """Why the delivery is not complete, however long it has been still."""
        if not self._sources and not self.settings.input.views:
            return "there is no input table"
        if partial := [path for path in self._states if path.lower().endswith(_PARTIAL)]:
            return f"{Path(partial[0]).name} is still being copied"
        if name := self.settings.schedule.ready_file:
            ready = self._states.get(str(self._project.source / name))
            if not ready or ready[1] < max(map(self._modified_ns, self._sources), default=0):
                return f"{name} is missing, or older than the data"
        return None

    def new_for(self, job: str) -> set[str]:
        """The tables whose files have changed since the job last began to read them."""
        try:
            taken = json.loads(self._note(job).read_bytes())
        except (FileNotFoundError, ValueError):
            taken = {}
        now = self._by_table()
        return {table for table in now.keys() | taken.keys() if now.get(table) != taken.get(table)}

    def mark_taken(self, job: str) -> None:
        write_text(self._note(job), json.dumps(self._by_table()))

    def newest(self, table: str) -> float:
        """When the newest file of the table, or of any, was written; 0 if there is none."""
        sources = (each for each in self._sources if table in (ANY_TABLE, each.table))
        return max(map(self._modified_ns, sources), default=0) / 1e9

    def overdue(self, now: float) -> Iterator[str]:
        return filter(None, (self.is_overdue(table, now) for table in self.settings.alerts.overdue_days))

    def is_overdue(self, table: str, now: float) -> str | None:
        """What to say if it is. A table without a limit of its own goes by the whole delivery's."""
        limits = self.settings.alerts.overdue_days
        table = table if table in limits else ANY_TABLE
        if table not in limits or now - (newest := self.newest(table)) <= limits[table] * _DAY:
            return None
        what = "delivery" if table == ANY_TABLE else f"delivery of {table}"
        since = f"since {date.fromtimestamp(newest)}" if newest else "at all"
        return (
            f"There has been no {what} {since}, and one is expected every {limits[table]:g} days. Ask the "
            f"supplier, and check that {self._project.source} can be reached."
        )

    def _modified_ns(self, source: Source) -> int:
        return self._states[str(source.path)][1]

    def _by_table(self) -> dict[str, str]:
        # Sizes and times only: a restored backup or a change of owner is no new delivery.
        files: dict[str, list[object]] = {}
        for source in self._sources:
            files.setdefault(source.table, []).append((source.name, self._states[str(source.path)][:2]))
        return {table: digest(found) for table, found in files.items()}

    def _note(self, job: str) -> Path:
        return self._project.work / f"taken_by_{job}.json"
