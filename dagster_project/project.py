"""A delivery, its settings file and the folder its results go to."""

from dataclasses import dataclass
from pathlib import Path

from dagster_project.settings import Settings, load_settings
from dagster_project.support.digests import digest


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

    def spark_warehouse(self, shared: Path | None) -> Path:
        """Each output folder has its own, also in a folder that they share."""
        return shared / f"folkbok-{digest(self.out.resolve())[:12]}" if shared else self.work / "spark"

    @property
    def dagster_home(self) -> Path:
        return self.work / "dagster"

    @property
    def releases(self) -> Path:
        return self.out / "releases"

    def result(self, table: str) -> Path:
        return self.work / "results" / f"{table}.parquet"
