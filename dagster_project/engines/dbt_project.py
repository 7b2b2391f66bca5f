"""The dbt project of a delivery: the one that is shipped, with a source and a model for each declared table."""

import shutil
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from dagster_project.schema.declared import input_table
from dagster_project.support.bundled import DBT_PROJECT
from dagster_project.support.digests import digest, tree_digest
from dagster_project.support.files import write_text
from dagster_project.sweden.signs import SIGNS

DECLARED = "declared_tables"  # the variable that names them
_SHIPPED = ["*_project.yml", "profiles.yml", "macros/**/*", "models/**/*"]
_STAGING = """\
select
    person_id,
    date,
    amount,
    year
from {{ source('raw', 'NAME') }}
"""


@cache
def dbt_fingerprint() -> str:
    """Of what is shipped."""
    return tree_digest(DBT_PROJECT, _SHIPPED)


def graph_variables(declared: Collection[str]) -> dict[str, list[str]]:
    """Those that decide which model reads which, and so are needed while parsing."""
    of_signs = {*(sign.model for sign in SIGNS), *(f"stg_{name}" for name in declared)}
    return {DECLARED: list(declared), "sign_models": sorted(of_signs)}


def project_version(declared: Collection[str]) -> str:
    return digest(dbt_fingerprint(), graph_variables(declared), _declared_files(declared))


def copy_project(folder: Path, declared: Collection[str]) -> None:
    for name in ("macros", "models"):
        shutil.rmtree(folder / name, ignore_errors=True)
    # File by file, since copytree would keep the modes of a read-only install.
    for path in (path for pattern in _SHIPPED for path in DBT_PROJECT.glob(pattern) if path.is_file()):
        write_text(folder / path.relative_to(DBT_PROJECT), path.read_text(encoding="utf-8"))
    for name, text in _declared_files(declared).items():
        write_text(folder / "models" / "staging" / "declared" / name, text)


def described(name: str) -> dict[str, Any]:
    """An input table as dbt's YAML has it."""
    table = input_table(name)
    columns = [{"name": column.name, "description": column.description} for column in table.columns]
    return {"name": name, "description": table.description, "columns": columns}


def _declared_files(declared: Collection[str]) -> dict[str, str]:
    if not declared:
        return {}
    content = {
        "version": 2,
        "sources": [{"name": "raw", "schema": "raw", "tables": list(map(described, declared))}],
        "models": [described(name) | {"name": f"stg_{name}"} for name in declared],
    }
    models = {f"stg_{name}.sql": _STAGING.replace("NAME", name) for name in declared}
    return {"_declared.yml": yaml.safe_dump(content, sort_keys=False), **models}
