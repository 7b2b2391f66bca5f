"""A simulated delivery as users get theirs: SCB's names and codes, unused columns, and rows in no order.

SAS files are written by `readstat`, from Debian's package of that name.
"""

import shutil
import subprocess
import time
from pathlib import Path

import duckdb

FORMATS = {"csv": ".csv", "sas": ".sas7bdat", "stata": ".dta", "parquet": ".parquet"}
_SCB = {
    "person_id": "LopNr",
    "year": "Ar",
    "sex": "Kon",
    "birth_year": "FodelseAr",
    "municipality": "Kommun",
    "family_id": "FamId",
    "civil_status": "Civil",
    "immigration_year": "SenInvAr",
    "event": "PostTyp",
    "date": "Datum",
    "mother_id": "LopNrMor",
    "employed": "SyssStatJ",
    "workplace_municipality": "AstKommun",
    "disposable_income": "CDISP04",
    "floor_area": "Boarea",
}
_WIDE = ("population", "stativ", "iot")
# A code, a small number and an amount that most lack, in turn.
_UNUSED = (
    "lpad((noise % 97)::text, 3, '0')",
    "(noise % 9)::int",
    "((noise % 7 = 0)::int * noise % 90000)::int",
)


def connect() -> duckdb.DuckDBPyConnection:
    database = duckdb.connect()
    database.execute("set enable_progress_bar = false")
    return database


def as_delivered(
    rows: duckdb.DuckDBPyRelation, unused: int, text_ids: bool = False, seed: str = ""
) -> duckdb.DuckDBPyRelation:
    """Each `seed` gives another order. Files that list persons in the same order are joined faster."""
    cells = []
    for name, kind in zip(rows.columns, map(str, rows.types), strict=True):
        value = f'"{name}"::tinyint' if kind == "BOOLEAN" else f'"{name}"'
        if name == "employed":
            value = "case employed when true then '1' when false then '6' end"
        elif name == "sex":
            value = "sex::text"
        elif name.endswith("_id"):
            value = f"'P' || lpad({name}::text, 12, '0')" if text_ids else value
        elif kind == "DOUBLE" and name not in ("floor_area", "credits"):
            value = f"case when {name} = round({name}) then {name} else error('not whole') end::bigint"
        cells.append(f'{value} as "{_SCB.get(name, name)}"')
    first = f'"{rows.columns[0]}"'
    cells += [
        _UNUSED[at % 3].replace("noise", f"(hash({first}, {at}) % 1000003)") + f" as Var{at}"
        for at in range(unused)
    ]
    return rows.order(f"hash(hash({first}, '{seed}'))").project(", ".join(cells))


def write(rows: duckdb.DuckDBPyRelation, path: Path) -> None:
    if path.suffix in (".csv", ".parquet"):
        getattr(rows, f"write_{path.suffix[1:]}")(str(path))
        return
    import polars
    import polars_readstat

    stata = path.with_suffix(".dta")
    frame = polars.from_arrow(rows.to_arrow_table())
    if path.suffix != ".dta":  # SAS has no other numbers, and readstat does not translate Stata's date format
        frame = frame.with_columns(polars.selectors.numeric().cast(float), polars.selectors.date().cast(str))
    polars_readstat.write_readstat(
        frame.with_columns(polars.selectors.by_dtype(polars.Int64).cast(float)), stata
    )
    if path.suffix != ".dta":
        path.unlink(missing_ok=True)
        subprocess.run(["readstat", stata, path], check=True, capture_output=True)
        stata.unlink()


def deliver(simulated: Path, target: Path, suffix: str, unused: int, text_ids: bool = False) -> None:
    """The registers in one format, and the rest as they are. A real delivery has no truth."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    with connect() as database:
        for path in sorted(simulated.glob("*.parquet")):
            table, _, year = path.stem.rpartition("_")
            rows = database.read_parquet(str(path))
            if year.isdigit() and len(rows):
                rows = as_delivered(rows, unused * (table in _WIDE), text_ids, path.stem)
                write(rows, (target / path.name).with_suffix(suffix))
            else:
                shutil.copy(path, target)
    shutil.copy(simulated / "simulation.json", target)


def floor_seconds(files: list[Path], scratch: Path) -> float:
    """The fastest library converting the used columns of each file to Parquet, unchecked."""
    import polars
    import polars_readstat

    started = time.monotonic()
    with connect() as database:
        for path in files:
            if path.suffix in (".csv", ".parquet"):
                rows = getattr(database, f"read_{path.suffix[1:]}")(str(path))
                used = (f'"{name}"' for name in rows.columns if not name.startswith("Var"))
                rows.project(", ".join(used)).write_parquet(str(scratch))
            else:
                rows = polars_readstat.scan_readstat(path).select(polars.exclude("^Var.*$"))
                rows.sink_parquet(scratch, compression="snappy")
    seconds = time.monotonic() - started
    scratch.unlink()
    return seconds
