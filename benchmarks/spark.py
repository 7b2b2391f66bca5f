"""A country with declared registers on a Spark cluster on this machine, beside DuckDB. The results must be equal.

    python -m benchmarks.spark FOLDER [--persons N] [--years A-B]

The cluster is a master and two workers on 127.0.0.1, each worker with one core.
"""

import argparse
import shutil
import sys
from pathlib import Path

from benchmarks.measure import measure
from dagster_project.project import Project
from dagster_project.publish.cell_secret import SECRET
from tests.engines.spark.cluster import WORKERS, standalone
from tests.engines.spark.runs import assert_same_results, on_spark

FOLKBOK = [sys.executable, "-m", "dagster_project"]
_WORKER_MEMORY = "4g"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--persons", type=int, default=1_000_000)
    parser.add_argument("--years", default="2010-2019")
    given = parser.parse_args()
    source = given.folder.resolve() / f"{given.persons}_{given.years}"
    if not source.exists():
        country = ("--persons", given.persons, "--years", given.years, "--country", "own_registers")
        measure([*FOLKBOK, "simulate", source, *country])
    shutil.rmtree(runs := source.with_name("runs"), ignore_errors=True)
    (runs / "cluster").mkdir(parents=True)

    duckdb = Project(source, runs / "duckdb")
    timed = {"DuckDB": measure([*FOLKBOK, "run", source, "--out", duckdb.out])}
    with standalone(runs / "cluster", _WORKER_MEMORY) as cluster:
        options = {"spark.executor.memory": _WORKER_MEMORY, "spark.sql.shuffle.partitions": 4 * WORKERS}
        spark = on_spark(source, runs, options, master=cluster.master, warehouse="shared")
        spark.out.mkdir()
        shutil.copy(duckdb.out / SECRET, spark.out)  # for the same noise in the projection's base
        timed["Spark"] = measure([*FOLKBOK, "run", source, "--out", spark.out, "--config", spark.config])

    print(
        "| engine | intake, s | models, s | the rest, s | in all, s | Python's peak GB |\n|---|---|---|---|---|---|"
    )
    for engine, run in timed.items():
        intake, models = (
            sum(stage.seconds for stage in run.stages if stage.name.startswith(start))
            for start in ("Reading", "Building")
        )
        seconds = (intake, models, run.seconds - intake - models, run.seconds)
        print(f"| {engine} | {' | '.join(f'{each:.0f}' for each in seconds)} | {run.peak_gb:.1f} |")
    assert_same_results(spark, duckdb)
    print("The result tables and the checks are the same.")


if __name__ == "__main__":
    main()
