"""Every feature's time, at a small size and at ten times the usual one, as a Markdown table.

python -m benchmarks.features SWEDEN SCRATCH [FEATURE ...]     # SWEDEN has Sweden's aggregate tables in Parquet

| delivery | small | large |
| registers, simulated | 4,000 persons over 10 years | 400,000, where the demo has 40,000 |
| regions | one municipality | Sweden |
| areas, with households, needs and a scenario | one municipality in 20 areas | Sweden in 1,000 |
"""

import argparse
import os
import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import measure

SIZES = {"small": (4_000, ["0580"], 20), "large": (400_000, [], 1_000)}  # persons, regions, areas
SCENARIO = '[[projection.scenarios]]\nname = "Fewer"\nmultipliers = [{component = "births", factor = 0.9}]\n'
NEED = '[[projection.needs]]\nname = "Preschool places"\nages = "1-5"\nshare = 0.85\n'
_PROJECT = (
    "import pandas, pathlib; files = pathlib.Path('{0}').glob('*.parquet'); "
    "dict(folkbok.project({{file.stem: pandas.read_parquet(file) for file in files}}, '{0}/folkbok.toml'))"
)
# By name: the feature whose files it needs, and the arguments of `folkbok` or a statement in Python.
FEATURES = {
    "demo": (None, "demo demo"),
    "simulate": (None, "simulate registers --persons PERSONS --years 2010-2019"),
    "read": ("simulate", "read registers/population_2019.parquet --table population"),
    "check registers": ("simulate", "check registers"),
    "run registers": ("simulate", "run registers --out out"),
    "run unchanged": ("run registers", "run registers --out out"),
    "export": ("run registers", "export out exported"),
    "explain": ("run registers", "explain PERSON 2019 --out out"),
    "person-years": ("run registers", "person-years years.parquet --out out"),
    "dbt": ("run registers", "dbt --out out -- ls"),
    "month": ("simulate", "month registers --out months --month 2019-01:2019-06"),
    "check regions": (None, "check regions"),
    "run regions": (None, "run regions --out regions_out"),
    "new scenario": ("run regions", "run regions --out regions_out --config 0.9.toml"),
    "changed scenario": ("new scenario", "run regions --out regions_out --config 0.8.toml"),
    "run areas": (None, "run areas --out areas_out"),
    "brief": ("run areas", "brief areas_out briefs --region BRIEFED"),
    "folkbok.simulate": (None, "folkbok.simulate('simulated', PERSONS, (2010, 2019))"),
    "folkbok.read": ("simulate", "folkbok.read('registers/population_2019.parquet', 'population')"),
    "folkbok.run": ("run registers", "folkbok.run('registers', 'out')  # unchanged"),
    "folkbok.open": ("run registers", "dict(folkbok.open('out'))"),
    "folkbok.person_years": ("run registers", "folkbok.person_years('years.dta', 'out', foreign_born=True)"),
    "folkbok.project regions": (None, _PROJECT.format("regions")),
    "folkbok.project areas": (None, _PROJECT.format("areas")),
    "folkbok.brief": ("run areas", "folkbok.brief('areas_out', 'briefed', 'BRIEFED')"),
}


def simulated_areas(population, count):
    """With DeSO's codes, by sex and single age. Each area has a size and an age structure of its own."""
    random, parts = np.random.default_rng(1), []
    for region, rows in population.groupby("region"):
        areas = max(round(count * rows["count"].sum() / population["count"].sum()), 1)
        slope = random.normal(0, 0.5, areas) * (rows["age"].to_numpy(float)[:, None] / 50 - 1)
        weights = random.uniform(0.5, 1.5, areas) * np.exp(slope)
        counts = random.multinomial(
            rows["count"].round().astype(int), weights / weights.sum(1, keepdims=True)
        )
        codes = pd.DataFrame({"area": [f"{region}C{1000 + at}" for at in range(areas)]})
        parts.append(rows[["year", "sex", "age"]].merge(codes, "cross").assign(count=counts.ravel()))
    return pd.concat(parts, ignore_index=True)


def write_planners_files(sweden: Path, regions: list[str], areas: int) -> None:
    tables = {path.stem: pd.read_parquet(path) for path in sweden.glob("*.parquet")}
    if regions:
        tables |= {
            name: rows[rows["region"].isin(regions)] for name, rows in tables.items() if "region" in rows
        }
    population, settings = tables["regional_population"], f"[projection]\nregions = {regions}\n"
    further = {
        "area_population": simulated_areas(population, areas),
        "regional_households": (population.groupby(["region", "year"])["count"].sum() // 2.2).reset_index(),
    }
    for_areas = f"{settings}end_year = {population['year'].max() + 15}\n{NEED}{SCENARIO}"
    for folder, frames, text in (("regions", tables, settings), ("areas", tables | further, for_areas)):
        Path(folder).mkdir()
        Path(folder, "folkbok.toml").write_text(text, encoding="utf-8")
        for name, rows in frames.items():
            rows.to_parquet(Path(folder, f"{name}.parquet"), index=False)
    for factor in ("0.9", "0.8"):
        Path(f"{factor}.toml").write_text(settings + SCENARIO.replace("0.9", factor), encoding="utf-8")


def time_feature(name: str, size: str, found: dict[str, str]) -> None:
    """Adds its seconds, CPU seconds and peak GB to `found`, after those of the feature that it needs."""
    needed, text = FEATURES[name]
    if name in found or (name == "demo" and size == "large"):
        return
    if needed:
        time_feature(needed, size, found)
    persons, regions, _ = SIZES[size]
    text = text.replace("PERSONS", str(persons)).replace("BRIEFED", regions[0] if regions else "05")
    if "PERSON" in text:
        text = text.replace(
            "PERSON", str(pd.read_parquet("registers/population_2019.parquet")["person_id"][0])
        )
    in_python = name.startswith("folkbok.")
    arguments = (
        ["-c", f"import folkbok; {text}"] if in_python else ["-m", "dagster_project", *shlex.split(text)]
    )
    before = sum(os.times()[2:4])
    measured = measure([sys.executable, *arguments])
    found[name] = f"{measured.seconds:.1f} | {sum(os.times()[2:4]) - before:.1f} | {measured.peak_gb:.1f}"
    print(f"{name}, {size}: {found[name]}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sweden", type=lambda text: Path(text).resolve())
    parser.add_argument("scratch", type=lambda text: Path(text).resolve())
    parser.add_argument("features", nargs="*", default=list(FEATURES), help=", ".join(FEATURES))
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--areas", type=int, help="So many areas, at either size.")
    arguments = parser.parse_args()
    if unknown := set(arguments.features) - set(FEATURES):
        parser.error(f"there is no feature {unknown.pop()!r}")
    arguments.scratch.mkdir(parents=True, exist_ok=True)
    found: dict[str, dict[str, str]] = {size: {} for size in arguments.sizes}
    for size in found:
        with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder, chdir(folder):
            write_planners_files(arguments.sweden, SIZES[size][1], arguments.areas or SIZES[size][2])
            for name in arguments.features:
                time_feature(name, size, found[size])
    print("| feature |", *(f"{size}, seconds | CPU seconds | peak GB |" for size in found))
    print("|---" * (1 + 3 * len(found)) + "|")
    for name in arguments.features:
        print(f"| {name} |", *(f"{each.get(name, '| |')} |" for each in found.values()))


if __name__ == "__main__":
    main()
