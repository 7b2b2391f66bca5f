"""Time and memory of whole runs on a simulated country that declares many registers, at several sizes.

    python benchmarks/declared.py FOLDER [--persons N ...] [--years A-B] [--tables N]

The country has seven registers. Each further one holds a random half of the persons in one of those.
"""

import argparse
import itertools
import tomllib
from pathlib import Path

import duckdb
from measure import measure
from realistic import floor_seconds
from scale import FOLKBOK, run, say, say_stages


def deliver(source: Path, persons: int, years: str, tables: int) -> None:
    measure(
        [*FOLKBOK, "simulate", source, "--persons", persons, "--years", years, "--country", "own_registers"]
    )
    settings = source / "folkbok.toml"
    signs = tomllib.loads(text := settings.read_text(encoding="utf-8"))["signs"]
    for number, name in zip(range(tables - len(signs)), itertools.cycle(signs)):
        further = f"further_{chr(ord('a') + number // 26)}{chr(ord('a') + number % 26)}"
        for file in source.glob(f"{name}_*.parquet"):
            half = f"from '{file}' where hash(hash(person_id) // 7 + {number}) % 2 = 0"
            duckdb.sql(f"copy ({half}) to '{file.with_name(file.name.replace(name, further))}'")
        text += f'\n[signs.{further}]\nkind = "{signs[name]["kind"]}"\n'
    settings.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--persons", type=int, nargs="+", default=[500_000, 2_000_000])
    parser.add_argument("--years", default="2010-2019")
    parser.add_argument("--tables", type=int, default=20)
    given = parser.parse_args()
    for persons in given.persons:
        folder = given.folder.resolve() / f"{persons}_{given.years}_{given.tables}"
        source, out = folder / "input", folder / "out"
        if not source.exists():
            deliver(source, persons, given.years, given.tables)
        files = sorted(source.glob("*_*.parquet"))
        rows = sum(duckdb.sql(f"select count(*) from '{file}'").fetchall()[0][0] for file in files)
        floor, full = floor_seconds(files, folder / "floor.parquet"), run(source, out, fresh=True)
        say_stages(full)
        say(f"{persons:,} simulated persons, {rows:,} rows: {full}; the floor is {floor:,.1f} s")
        (file := folder / "years.parquet").unlink(missing_ok=True)
        say(f"person-years: {measure([*FOLKBOK, 'person-years', file, '--out', out])}")


if __name__ == "__main__":
    main()
