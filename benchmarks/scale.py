"""Time and memory of whole runs on a simulated country, beside the floor: DuckDB copying the input once.

    python benchmarks/scale.py FOLDER [--persons N] [--years A-B] [--cases CASE ...]

The cases are full, add_year, memory_4 and memory_1 (that many GB), text_ids and csv.

FOLDER needs about 5 kB a person. The simulated delivery is kept there, and used again.
"""

import argparse
import json
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

from measure import Measured, measure

from dagster_project.schema.inputs import TABLES

FOLKBOK = [sys.executable, "-m", "dagster_project"]
_IDS = {column.name for table in TABLES.values() for column in table.columns if column.kind == "id"}


def say(text: str) -> None:
    print(text, flush=True)


def say_stages(measured: Measured) -> None:
    rows = "".join(
        f"| {stage.name} | {stage.seconds:,.1f} | {stage.peak_gb:.2f} |\n" for stage in measured.stages
    )
    say(f"\n| stage | seconds | peak GB |\n|---|---|---|\n{rows}")


def run(source: Path, out: Path, *options: object, fresh: bool = False) -> Measured:
    if fresh:
        shutil.rmtree(out, ignore_errors=True)
    return measure([*FOLKBOK, "run", source, "--out", out, *options], out / "work" / "spill")


def results(out: Path, folders: tuple[str, ...] = ("tables/", "private/")) -> dict[str, str]:
    files = json.loads((out / "manifest.json").read_bytes())["files"]
    return {name: checksum for name, checksum in files.items() if name.startswith(folders)}


def compared(found: dict[str, str], wanted: dict[str, str]) -> str:
    different = sorted(name for name in found | wanted if found.get(name) != wanted.get(name))
    return f"DIFFERENT in {', '.join(different)}" if different else "the same results"


def convert(source: Path, target: Path, suffix: str, select: Callable[[list[str]], str]) -> float:
    """Rewrite each file of a delivery through DuckDB, and give the seconds it took."""
    import duckdb  # after folkbok, so that the floor has the same allocator

    shutil.rmtree(target, ignore_errors=True)
    (target / "truth").mkdir(parents=True)
    started = time.monotonic()
    with duckdb.connect() as database:
        database.execute("set enable_progress_bar = false")
        for path in data_files(source):
            rows = getattr(database, f"read_{path.suffix[1:]}")(str(path))
            write = getattr(rows.project(select(rows.columns)), f"write_{suffix}")
            write(str((target / path.relative_to(source)).with_suffix(f".{suffix}")))
    return time.monotonic() - started


def data_files(source: Path) -> list[Path]:
    return sorted([*source.rglob("*.parquet"), *source.rglob("*.csv")])


def size_gb(source: Path) -> float:
    return sum(path.stat().st_size for path in data_files(source)) / 1e9


def floor_seconds(source: Path, folder: Path) -> float:
    seconds = convert(source, folder / "floor", "parquet", lambda columns: "*")
    shutil.rmtree(folder / "floor")
    return seconds


def with_text_ids(columns: list[str]) -> str:
    return ", ".join(
        f"'P' || lpad({name}::text, 11, '0') as {name}" if name in _IDS else f'"{name}"' for name in columns
    )


def full_run(source: Path, folder: Path) -> None:
    shutil.rmtree(folder / "out", ignore_errors=True)
    floor = floor_seconds(source, folder)
    say(f"Floor: {floor:,.1f} s")
    full = run(source, folder / "out")
    (folder / "full_seconds").write_text(str(full.seconds), encoding="utf-8")
    say_stages(full)
    say(
        f"Full run: {full}, {full.spilled_gb:.2f} GB spilled at most; {full.seconds / floor:.2f} times the floor"
    )
    say(f"Nothing new: {run(source, folder / 'out')}")


def add_year(source: Path, folder: Path, year: str) -> None:
    """Take the last year's files away and run, then bring them back and time that."""
    out, aside, whole = folder / "out", folder / "aside", results(folder / "out")
    aside.mkdir(exist_ok=True)
    try:
        for path in source.glob(f"*_{year}.parquet"):
            path.rename(aside / path.name)
        run(source, out)
    finally:
        for path in aside.iterdir():
            path.rename(source / path.name)
    added = run(source, out)
    say_stages(added)
    share = added.seconds / float((folder / "full_seconds").read_text(encoding="utf-8"))
    say(f"Adding {year}: {added}, {share:.2f} of the full run; {compared(results(out), whole)}")


def with_little_memory(source: Path, folder: Path, gigabytes: float) -> None:
    (folder / "small.toml").write_text(f"[engine]\nmemory_gb = {gigabytes}\n", encoding="utf-8")
    small = run(source, folder / "other", "--config", folder / "small.toml", fresh=True)
    say_stages(small)
    same = compared(results(folder / "other"), results(folder / "out"))
    say(f"With memory_gb = {gigabytes}: {small}, {small.spilled_gb:.2f} GB spilled at most; {same}")


def other_input(
    source: Path, folder: Path, title: str, suffix: str, select: Callable[[list[str]], str]
) -> None:
    convert(source, folder / "copy", suffix, select)
    floor = floor_seconds(folder / "copy", folder)
    say(f"{title}: {size_gb(folder / 'copy'):.2f} GB, with a floor of {floor:,.1f} s")
    measured = run(folder / "copy", folder / "other", fresh=True)
    reading = next(stage.seconds for stage in measured.stages if stage.name.startswith("Reading"))
    found, wanted = (results(folder / name, ("tables/",)) for name in ("other", "out"))
    if select is with_text_ids:  # the survey's sample is drawn by id
        found, wanted = ({k: v for k, v in files.items() if "survey_" not in k} for files in (found, wanted))
    say(f"{title}: {measured}, of which reading {reading:,.1f} s; {compared(found, wanted)}")
    shutil.rmtree(folder / "copy")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--persons", type=int, default=10_000_000)
    parser.add_argument("--years", default="2000-2016")
    parser.add_argument(
        "--cases",
        nargs="+",
        default=["full", "add_year", "memory_4", "memory_1"],
        help="The others need `full` once.",
    )
    arguments = parser.parse_args()
    folder = arguments.folder.resolve() / f"{arguments.persons}_{arguments.years}"
    source = folder / "input"
    cases: dict[str, Callable[[], None]] = {
        "full": lambda: full_run(source, folder),
        "add_year": lambda: add_year(source, folder, arguments.years[-4:]),
        "memory_4": lambda: with_little_memory(source, folder, 4),
        "memory_1": lambda: with_little_memory(source, folder, 1),
        "text_ids": lambda: other_input(source, folder, "Text ids", "parquet", with_text_ids),
        "csv": lambda: other_input(source, folder, "CSV", "csv", lambda columns: "*"),
    }
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")

    say(f"{arguments.persons:,} simulated persons, {arguments.years}, on {os.cpu_count()} cores")
    description = source / "simulation.json"
    if not description.exists() or not json.loads(description.read_bytes())["complete"]:
        simulating = [
            *FOLKBOK,
            "simulate",
            source,
            "--persons",
            arguments.persons,
            "--years",
            arguments.years,
        ]
        say(f"Simulating: {measure(simulating)}")
    say(f"Input: {size_gb(source):.2f} GB")
    for case in arguments.cases:
        cases[case]()
        shutil.rmtree(folder / "other", ignore_errors=True)


if __name__ == "__main__":
    main()
