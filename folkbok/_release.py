"""Result tables by name."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dagster_project.errors import RefusedError, UnavailableError, UsageError
from dagster_project.support.digests import checksum

if TYPE_CHECKING:
    import pandas as pd


class NoSuchTableError(UnavailableError, KeyError):
    """Also a KeyError, so that `get` works as on any mapping."""

    def __str__(self) -> str:
        return str(self.args[0])


class Tables(Mapping[str, "pd.DataFrame"]):
    def __init__(
        self, names: Iterable[str], load: Callable[[str], pd.DataFrame], reasons: Mapping[str, object]
    ) -> None:
        self._names, self._load, self._reasons = sorted(names), load, reasons

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self._names:
            return self._load(name)
        close = "".join(
            f"; did you mean {each!r}?" for each in get_close_matches(str(name), self._names, n=1)
        )
        raise NoSuchTableError(f"{name}: {self._reasons.get(name) or f'there is no such table{close}'}")

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self)}>"


class Release(Tables):
    """One run's published tables by name, such as `release["overcoverage"]`. A later run does not change it."""

    folder: Path
    """Where its files are."""
    manifest: dict[str, Any]
    """manifest.json: the settings, the inputs, the checks, and what was unavailable."""
    warnings: list[str]
    """What was doubted in the data, and each check that failed without stopping the run."""
    report: Path
    """report.html."""

    def __init__(self, out: Path) -> None:
        from dagster_project.project import Project
        from dagster_project.publish.manifest import Manifest
        from dagster_project.publish.release import MANIFEST, latest_release
        from dagster_project.schema.records import FORMAT_VERSION
        from dagster_project.schema.results import result_tables

        self.folder = latest_release(Project(out, out)) or out
        try:
            self.manifest = json.loads((self.folder / MANIFEST).read_bytes())
            if self.manifest["format_version"] > FORMAT_VERSION:
                raise UsageError(f"{out} was written by a newer folkbok. Upgrade to use it.")
            manifest = Manifest.model_validate(self.manifest)
        except (FileNotFoundError, NotADirectoryError):
            raise UsageError(f"{out} holds no release. Give the folder that a run wrote to.") from None
        except (ValueError, KeyError, TypeError):
            raise RefusedError(f"{self.folder / MANIFEST} is not the manifest of a release.") from None
        self.warnings = [
            *map(str, manifest.warnings),
            *(str(check) for check in manifest.checks if not check.passed),
        ]
        self.report = self.folder / "report.html"

        names, reasons = [], {}
        for name, table in result_tables().items():
            if table.file not in manifest.files:
                reasons[name] = "it is not in this release. The manifest says what was unavailable, and why"
            elif table.folder == "private":
                # So that a loop over a release can never hand out persons.
                reasons[name] = f"it holds personal data, and is read from {self.folder / table.file}"
            else:
                names.append(name)
        super().__init__(names, self._read, reasons)

    def _read(self, name: str) -> pd.DataFrame:
        import pandas as pd

        from dagster_project.publish.table_files import read_csv
        from dagster_project.schema.results import result_tables

        table = result_tables()[name]
        path = self.folder / table.file
        if not path.is_file() or checksum(path) != self.manifest["files"][table.file]:
            raise RefusedError(f"{path} has been changed or removed since it was published. Run again.")
        return table.typed(pd.read_parquet(path)) if table.parquet else read_csv(table, path)

    def __repr__(self) -> str:
        return f"<Release {self.folder}: {len(self)} tables, {len(self.warnings)} warnings>"
