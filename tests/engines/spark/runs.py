"""Running a delivery on Spark, and comparing its results with DuckDB's."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

import pandas as pd
import pytest

from dagster_project.engines.spark.session import JAVA, java_version
from dagster_project.project import Project
from tests.helpers import REPOSITORY, manifest

needs_spark = pytest.mark.skipif(
    not (find_spec("pyspark") and find_spec("dbt.adapters.spark") and (java_version() or 0) >= JAVA),
    reason=f"needs the spark extra (make install-spark) and Java {JAVA} or later",
)

QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=160m -XX:+UseSerialGC"
# With so few rows, planning and compiling are all of the work.
SMALL = {
    "spark.driver.extraJavaOptions": QUICK_JAVA,
    "spark.sql.shuffle.partitions": 1,
    "spark.sql.adaptive.enabled": False,
    "spark.sql.autoBroadcastJoinThreshold": -1,
    "spark.sql.codegen.wholeStage": False,
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.constraintPropagation.enabled": False,
    "spark.sql.maxPlanStringLength": 0,
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.leafNodeDefaultParallelism": 1,
    "spark.sql.files.openCostInBytes": 0,
}


def on_spark(source, folder, options, **engine):
    """A project in the folder, for the delivery with its own settings but on Spark."""
    own = source / "folkbok.toml"
    lines = [own.read_text(encoding="utf-8") if own.exists() else ""]
    for section, values in {"engine": {"name": "spark", **engine}, "engine.options": options}.items():
        lines += [f"[{section}]", *(f'"{key}" = {json.dumps(value)}' for key, value in values.items())]
    (folder / "spark.toml").write_text("\n".join(lines), encoding="utf-8")
    return Project(source, folder / "out", folder / "spark.toml")


def python(*arguments, **environment):
    """In a process of its own, so that Java ends with it and all that it prints is seen."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={name: value for name, value in os.environ.items() if name != "FOLKBOK_DEBUG"} | environment,
        cwd=REPOSITORY,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )


def run(project, **environment):
    return python(
        *("-m", "dagster_project", "run", project.source, "--out", project.out, "--config", project.config),
        **environment,
    )


def assert_same_results(found, wanted):
    """Every result table before any rounding or suppression, and the outcome of every check."""
    assert [manifest(each)["settings"]["engine"]["name"] for each in (found, wanted)] == ["spark", "duckdb"]
    names = [sorted(path.stem for path in (each.work / "results").iterdir()) for each in (found, wanted)]
    assert names[0] == names[1]
    assert len(_rows(wanted, "overcovered"))
    for name in names[1]:
        pd.testing.assert_frame_equal(
            _rows(found, name), _rows(wanted, name), rtol=1e-9, atol=1e-12, obj=name
        )
    for part in ("checks", "unavailable", "warnings"):
        assert manifest(found)[part] == manifest(wanted)[part]


def _rows(project, name):
    rows = pd.read_parquet(project.result(name), dtype_backend="pyarrow")
    numbers = [column for column in rows if pd.api.types.is_float_dtype(rows[column])]
    rows = rows.astype(dict.fromkeys(numbers, float))
    return rows.sort_values([*rows.columns.drop(numbers), *numbers], ignore_index=True)


def open_to_others(folder):
    return [path for path in (folder, *folder.rglob("*")) if path.stat().st_mode & 0o077]
