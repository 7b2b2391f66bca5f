"""The [engine] section: where the warehouse runs, and what it may use. None of it changes a result."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from dagster_project.settings.section import Section, SettingsPath

# With other values, the models would mean something else or the tables would not be found.
FIXED_SPARK_OPTIONS = {
    "spark.sql.ansi.enabled": "true",
    "spark.sql.ansi.doubleQuotedIdentifiers": "true",
    "spark.sql.variable.substitute": "false",
    "spark.sql.catalogImplementation": "in-memory",
    "spark.sql.hive.manageFilesourcePartitions": "true",
    "spark.sql.sources.default": "parquet",
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
}
_SET_ELSEWHERE = {
    "spark.executor.defaultJavaOptions": "folkbok; use extraJavaOptions",
    "spark.master": "engine.master",
    "spark.sql.warehouse.dir": "engine.warehouse",
}


class EngineSettings(Section):
    name: Literal["duckdb", "spark"] = Field("duckdb", description="What builds the person-year tables.")
    memory_gb: float = Field(
        4, ge=0.5, description="Memory for DuckDB, which spills to disk beyond it, and for Spark's driver."
    )
    threads: int | None = Field(
        None, ge=1, description="Threads for DuckDB, and for a local Spark. Default: every core."
    )
    chunk_persons: int = Field(100_000, ge=1, description="Persons whose histories Python holds at once.")
    master: str = Field(
        "local",
        description="Spark's master, such as `spark://host:7077`. `local` is this machine alone.",
    )
    warehouse: SettingsPath | None = Field(
        None,
        description="A folder for Spark's tables, which every worker sees at this path. Default: in `OUT/work`.",
    )
    wait_seconds: float = Field(300, gt=0, description="How long to wait for a Spark cluster's first worker.")
    # They can hold passwords, and the manifest is published.
    options: dict[str, str] = Field(
        {},
        exclude=True,
        repr=False,
        description='More of Spark\'s options: `"spark.executor.memory" = "16g"`. They stay out of the manifest.',
    )

    @field_validator("master")
    @classmethod
    def _names_a_master(cls, master: str) -> str:
        if not re.fullmatch(r"local(\[.+\])?|yarn|(spark|k8s)://.+", master):
            raise ValueError('write it like "local" or "spark://host:7077"')
        return master

    @field_validator("options", mode="before")
    @classmethod
    def _as_spark_reads_them(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        options = _flat(given)
        for key in options:
            if not key.startswith("spark."):
                raise ValueError(f'{key} is not an option of Spark\'s, which all begin with "spark."')
            if key in FIXED_SPARK_OPTIONS or key in _SET_ELSEWHERE:
                raise ValueError(f"{key} is set by {_SET_ELSEWHERE.get(key, 'folkbok')}")
        return options


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a dotted key without quotes as nested tables."""
    options: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            options |= _flat(value, f"{prefix}{key}.")
        else:
            options[prefix + key] = str(value).lower() if isinstance(value, int | float) else value
    return options
