"""A delivery, its settings file and the folder its results go to."""

import re
from dataclasses import dataclass
from pathlib import Path

from dagster_project.settings import Settings, load_settings
from dagster_project.support.digests import digest

_OWN = re.compile(r"expectations.*\.ya?ml(\.txt)?", re.IGNORECASE)  # Notepad adds .txt


@dataclass(frozen=True)
class Project:
    source: Path
    out: Path
    config: Path | Settings | None = None  # None: the delivery's own settings file, if it has one

    def load_settings(self) -> Settings:
        return self.config if isinstance(self.config, Settings) else load_settings(self.config, self.source)

    @property
    def work(self) -> Path:
        """Everything between the delivery and the results. It holds person-level data."""
        return self.out / "work"

    @property
    def store(self) -> Path:
        return self.work / "intake"

    @property
    def warehouse(self) -> Path:
        return self.work / "warehouse.duckdb"

    @property
    def by_year(self) -> Path:
        """The files behind the warehouse's by_year models."""
        return self.work / "by_year"

    def spark_warehouse(self, shared: Path | None) -> Path:
        """Each output folder has its own, also in a folder that they share."""
        return shared / f"folkbok-{digest(self.out.resolve())[:12]}" if shared else self.work / "spark"

    @property
    def dagster_home(self) -> Path:
        return self.work / "dagster"

    @property
    def dbt(self) -> Path:
        return self.work / "dbt"

    @property
    def dbt_settings(self) -> Path:
        return self.dbt / "settings.json"

    @property
    def data_docs(self) -> Path:
        return self.work / "data_docs"

    @property
    def own_expectations(self) -> list[Path]:
        """The users' own files: in the delivery, and beside a settings file that lies elsewhere."""
        folders = [self.source, *([self.config.parent] if isinstance(self.config, Path) else [])]
        found = (path for folder in folders if folder.is_dir() for path in sorted(folder.iterdir()))
        return list({path.resolve(): path for path in found if _OWN.fullmatch(path.name)}.values())

    @property
    def releases(self) -> Path:
        return self.out / "releases"

    @property
    def export_records(self) -> Path:
        """Not `exports`, which is where users would put the exports themselves."""
        return self.out / "export-records"

    def result(self, table: str) -> Path:
        return self.work / "results" / f"{table}.parquet"
