"""Time and memory of whole runs on a simulated country, beside the floor: a library converting the input once.

    python benchmarks/scale.py FOLDER [--persons N] [--years A-B] [--cases CASE ...]

The deliveries are realistic: see realistic.py. `parquet` is the main case, and the others are compared with it:
csv, sas, text_ids, add_year, setting (a changed scenario and language), and memory_1 (1 GB).

FOLDER needs about 8 kB a person, and three times that for csv or sas. The deliveries are kept there.
"""

import argparse
import json
import os
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import Measured, measure
from realistic import FORMATS, deliver, floor_seconds

FOLKBOK = [sys.executable, "-m", "dagster_project"]
_UNUSED = 12  # columns, in each of the three wide registers
_CHANGED = '[report]\nlanguage = "sv"\n[[projection.scenarios]]\nname = "Fewer births"\n'
_CHANGED += 'multipliers = [{ component = "births", factor = 0.9 }]\n'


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
    of_revisions = (
        "private/basis.json",
        "private/unsuppressed.json",
    )  # these also tell of the release before
    return {
        name: mark for name, mark in files.items() if name.startswith(folders) and name not in of_revisions
    }


def compared(found: dict[str, str], wanted: dict[str, str]) -> str:
    different = sorted(name for name in found | wanted if found.get(name) != wanted.get(name))
    return f"DIFFERENT in {', '.join(different)}" if different else "the same results"


def full_run(folder: Path, case: str, out: Path) -> Measured:
    source = folder / case
    if not (source / "simulation.json").exists():
        deliver(folder / "simulated", source, FORMATS.get(case, ".parquet"), _UNUSED, case == "text_ids")
    files = sorted(path for path in source.iterdir() if path.suffix in FORMATS.values())
    floor = floor_seconds(files, folder / "floor.parquet")
    full = run(source, out, fresh=True)
    say_stages(full)
    size = sum(path.stat().st_size for path in files) / 1e9
    say(f"{case}, {size:.1f} GB: {full}; {full.seconds / floor:.1f} times the floor of {floor:,.1f} s")
    return full


def main_case(folder: Path) -> None:
    full = full_run(folder, "parquet", folder / "out")
    kept = folder / "full"  # other cases go on in `out`, and one changes its results
    kept.mkdir(exist_ok=True)
    shutil.copy(folder / "out" / "manifest.json", kept)
    (kept / "seconds").write_text(str(full.seconds), encoding="utf-8")
    say(f"Nothing new: {run(folder / 'parquet', folder / 'out')}")


def other_input(folder: Path, case: str) -> None:
    full_run(folder, case, folder / "other")
    found, wanted = (
        {name: mark for name, mark in results(folder / each, ("tables/",)).items() if "survey_" not in name}
        for each in ("other", "full")  # the survey's sample is drawn by id
    )
    say(compared(found, wanted))


def changed_setting(source: Path, folder: Path) -> None:
    (folder / "changed.toml").write_text(_CHANGED, encoding="utf-8")
    say(f"A scenario and Swedish: {run(source, folder / 'out', '--config', folder / 'changed.toml')}")


def add_year(source: Path, folder: Path, year: str) -> None:
    """Take the last year's files away and run, then bring them back and time that."""
    out, aside, whole = folder / "out", folder / "aside", results(folder / "full")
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
    share = added.seconds / float((folder / "full" / "seconds").read_text(encoding="utf-8"))
    say(f"Adding {year}: {added}, {share:.2f} of the full run; {compared(results(out), whole)}")


def with_little_memory(source: Path, folder: Path, gigabytes: float) -> None:
    (folder / "small.toml").write_text(f"[engine]\nmemory_gb = {gigabytes}\n", encoding="utf-8")
    small = run(source, folder / "other", "--config", folder / "small.toml", fresh=True)
    say_stages(small)
    same = compared(results(folder / "other"), results(folder / "full"))
    say(f"With memory_gb = {gigabytes}: {small}, {small.spilled_gb:.2f} GB spilled at most; {same}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--persons", type=int, default=2_000_000)
    parser.add_argument("--years", default="2000-2016")
    parser.add_argument(
        "--cases",
        nargs="+",
        default=["parquet", "add_year", "setting"],
        help="The others need `parquet` once.",
    )
    arguments = parser.parse_args()
    folder = arguments.folder.resolve() / f"{arguments.persons}_{arguments.years}"
    source, simulated = folder / "parquet", folder / "simulated"
    cases: dict[str, Callable[[], None]] = {
        "parquet": lambda: main_case(folder),
        "add_year": lambda: add_year(source, folder, arguments.years[-4:]),
        "setting": lambda: changed_setting(source, folder),
        "memory_1": lambda: with_little_memory(source, folder, 1),
        **{case: partial(other_input, folder, case) for case in ("csv", "sas", "text_ids")},
    }
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")

    say(f"{arguments.persons:,} simulated persons, {arguments.years}, on {os.cpu_count()} cores")
    description = simulated / "simulation.json"
    if not description.exists() or not json.loads(description.read_bytes())["complete"]:
        simulating = [
            *FOLKBOK,
            "simulate",
            simulated,
            "--persons",
            arguments.persons,
            "--years",
            arguments.years,
        ]
        say(f"Simulating: {measure(simulating)}")
    for case in arguments.cases:
        cases[case]()
        shutil.rmtree(folder / "other", ignore_errors=True)


if __name__ == "__main__":
    main()
