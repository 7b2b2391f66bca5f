"""Putting a fetched delivery in its folder, without losing a user's files or leaving half of it."""

import json
import shutil
from pathlib import Path

import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.support.digests import checksum
from dagster_project.support.files import replace

PROVENANCE = "provenance.json"
_WORK = ".fetch"
_TABLES = ("regional_population", "regional_births", "regional_deaths", "regional_moves", "national")
_DWELLINGS = "regional_dwellings"  # other files of this table are the user's building plan, and stay


def prepare(folder: Path) -> Path:
    """Check that only an earlier fetch would be replaced, and return the folder for unfinished work."""
    _check_replaceable(folder)
    (folder / _WORK).mkdir(parents=True, exist_ok=True)
    return folder / _WORK


def deliver(folder: Path, frames: dict[str, pd.DataFrame], provenance: dict[str, object]) -> None:
    tables = [*([_DWELLINGS] if _DWELLINGS in frames else []), *_TABLES]
    work, names = folder / _WORK, [f"{name}.parquet" for name in tables]
    for table, name in zip(tables, names, strict=True):
        frames[table].to_parquet(work / name, index=False)
    record = provenance | {"files": {name: checksum(work / name) for name in names}}
    (work / PROVENANCE).write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    _check_replaceable(folder)
    # All the old go before any new comes, so a folder with five tables is one whole fetch.
    for name in (*_TABLES, _DWELLINGS):
        (folder / f"{name}.parquet").unlink(missing_ok=True)
    for name in (PROVENANCE, *names):
        replace(work / name, folder / name)
    shutil.rmtree(work)


def _check_replaceable(folder: Path) -> None:
    fetched, others = {}, []
    try:
        fetched = dict(json.loads((folder / PROVENANCE).read_text(encoding="utf-8"))["files"])
    except FileNotFoundError:
        pass
    except (ValueError, LookupError, TypeError):
        others.append(PROVENANCE)
    for path in sorted(folder.glob("*")):
        stem = path.name.lower().partition(".")[0]
        is_table = any(stem == name or stem.startswith(f"{name}_") for name in _TABLES)
        is_table |= path.name.lower() == f"{_DWELLINGS}.parquet"
        if is_table and not (path.name in fetched and fetched[path.name] == checksum(path)):
            others.append(path.name)
    if others:
        raise RefusedError(
            f"{folder} holds {', '.join(others)}, which fetch did not write or which has been changed since. "
            "Move that away, or fetch into another folder."
        )
