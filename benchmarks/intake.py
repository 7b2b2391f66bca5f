"""Reading one wide file with every check, beside the fastest library converting it unchecked.

    python benchmarks/intake.py FOLDER [--rows N] [--cases CASE ...]

The file is a simulated population with 40 columns, of which 11 are used. Libraries are loaded beforehand.
"""

import argparse
import shutil
import time
from pathlib import Path

from realistic import FORMATS, as_delivered, connect, floor_seconds, write

from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.simulation import simulate

CASES = [*FORMATS, "csv_text_ids", "parquet_text_ids", "parquet_as_stored"]
_USED = (
    "person_id, year, sex, birth_year, municipality, dwelling_id, family_id, civil_status, birth_country, "
    "citizenship, immigration_year"
)


def intake_seconds(source: Path, out: Path) -> float:
    shutil.rmtree(out, ignore_errors=True)
    project, started = Project(source, out), time.monotonic()
    with locked(project):
        records = take_in_delivery(Workspace(project, Settings()))
    seconds = time.monotonic() - started
    assert records["raw.population"].rows and not records["raw.population"].failures
    return seconds


def make(case: str, small: Path, rows: int, folder: Path) -> None:
    """The small country's persons over and over, under new ids."""
    folder.mkdir(parents=True)
    with connect() as database:
        persons = database.read_parquet(str(next(small.glob("population_*"))))
        times = rows // len(persons) + 1
        ids = ", ".join(
            f"{name} * {times} + copy as {name}" for name in persons.columns if name.endswith("_id")
        )
        copies = f"range({times}) copies(copy)"
        many = database.sql(f"select persons.* replace ({ids}) from {copies}, persons limit {rows}")
        if case != "parquet_as_stored":
            many = as_delivered(many.project(_USED), 29, case.endswith("text_ids"))
        write(many, folder / f"population_2016{FORMATS[case.partition('_')[0]]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="the files are kept here, and used again")
    parser.add_argument("--rows", type=int, default=4_000_000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    given = parser.parse_args()
    small, out = given.folder / "small", given.folder / "out"
    if not small.exists():
        simulate(small, persons=100_000, years=(2016, 2016))
    intake_seconds(small, out)
    print("| file | MB | floor, s | intake, s | times the floor |\n|---|---|---|---|---|")
    for case in given.cases:
        if not (source := given.folder / f"{case}_{given.rows}").exists():
            make(case, small, given.rows, source)
        (file,) = source.iterdir()
        floor = min(floor_seconds([file], given.folder / "floor.parquet") for _ in range(2))
        seconds = min(intake_seconds(source, out) for _ in range(2))
        size = file.stat().st_size / 1e6
        print(f"| {case} | {size:,.0f} | {floor:.1f} | {seconds:.1f} | {seconds / floor:.1f} |", flush=True)


if __name__ == "__main__":
    main()
