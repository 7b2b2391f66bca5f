"""folkbok beside plain_pandas.py, on suspects, indicators and weights.

    python benchmarks/against_pandas.py DELIVERY SCRATCH [MEMORY_GB]

folkbok's side is its intake of the tables that the script reads, the dbt models that these steps need, the
two steps, and their checks.
"""

import json
import shutil
import sys
from pathlib import Path

from measure import measure

from dagster_project.schema.inputs import CORE_TABLES

HERE = Path(__file__).parent
TABLES = {"suspected": "", "indicator_hits": ", indicator", "weights_verdicts": ""}
INPUTS = (*CORE_TABLES, "higher_education", "cross_border", "school", "labour_market", "permits")


def folkbok_side(source: Path, out: Path) -> None:
    from dagster_project.cli import show_progress
    from dagster_project.defs.launch import materialize
    from dagster_project.pipeline.workspace import Workspace, locked
    from dagster_project.project import Project

    show_progress()
    project = Project(source, out, out.with_suffix(".toml"))
    with locked(project):
        materialize(Workspace(project, project.load_settings()), TABLES)


def compare(source: Path, scratch: Path, memory_gb: str = "6") -> None:
    import duckdb

    ours, theirs = scratch / "folkbok", scratch / "pandas"
    shutil.rmtree(ours, ignore_errors=True)
    scratch.mkdir(parents=True, exist_ok=True)
    unread = [path.name for path in source.iterdir() if not path.name.startswith((*INPUTS, "regions"))]
    settings = f"[engine]\nmemory_gb = {memory_gb}\n[input]\nignore = {json.dumps(unread)}\n"
    ours.with_suffix(".toml").write_text(settings, encoding="utf-8")
    plain = measure([sys.executable, HERE / "plain_pandas.py", source, theirs])
    folkbok = measure([sys.executable, __file__, "--folkbok", source, ours])
    print(f"pandas: {plain}\nfolkbok: {folkbok}")
    for stage in folkbok.stages:
        print(f"  {stage.name}: {stage.seconds:.1f} s, {stage.peak_gb:.2f} GB")
    print(
        f"{plain.seconds / folkbok.seconds:.2f} times as fast, in {folkbok.peak_gb / plain.peak_gb:.2f} of the memory"
    )
    intake = sum(stage.seconds for stage in folkbok.stages if stage.name.startswith("Reading"))
    print(f"{plain.seconds / (folkbok.seconds - intake):.2f} times as fast without intake")
    for table, more in TABLES.items():
        one, other = (
            duckdb.read_parquet(str(folder / f"{table}.parquet")).project(f"person_id, year{more}")
            for folder in (ours / "work" / "results", theirs)
        )
        print(f"{table}: {len(one):,} rows, {len(one.except_(other)) + len(other.except_(one))} differ")


if __name__ == "__main__":
    if sys.argv[1] == "--folkbok":
        folkbok_side(Path(sys.argv[2]).resolve(), Path(sys.argv[3]).resolve())
    else:
        compare(Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:])
