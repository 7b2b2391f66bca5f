"""OUT/work/dbt: a copy of the dbt project with one folder's settings in it, on which plain `dbt` runs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from dagster_project.engines.dbt_project import DECLARED, copy_project, described, project_version
from dagster_project.schema.inputs import TABLES
from dagster_project.support.bundled import DBT_PROJECT
from dagster_project.support.files import write_text

# A table in the warehouse. It says that the models may no longer be as folkbok built and checked them.
BUILT_BY_HAND = "folkbok_built_by_hand"
_MARK_BUILT_BY_HAND = (
    "{% if flags.WHICH in ('build', 'run', 'retry') %}"
    f"create table if not exists {BUILT_BY_HAND} as select true as built"
    "{% endif %}"
)


def write_dbt_folder(folder: Path, variables: Mapping[str, Any], options: Mapping[str, Any]) -> None:
    """`options` are DuckDB's. Paths are relative, so that a copy of OUT never writes into the original."""
    copied, version = folder / "copied_from", project_version(variables[DECLARED])
    if not copied.exists() or copied.read_text(encoding="utf-8") != version:
        copied.unlink(missing_ok=True)
        copy_project(folder, variables[DECLARED])
        _describe_sources(folder / "models" / "staging" / "_sources.yml")
        write_text(copied, version)
    project, profiles = (
        yaml.safe_load((DBT_PROJECT / name).read_bytes()) for name in ("dbt_project.yml", "profiles.yml")
    )
    project |= {"vars": dict(variables), "on-run-start": [_MARK_BUILT_BY_HAND]}
    # A log would keep the rows that `dbt show` prints.
    project["flags"] |= {"log_level_file": "none"}
    profiles["folkbok"]["outputs"]["duckdb"] |= {
        "path": "{{ env_var('FOLKBOK_WAREHOUSE', '../warehouse.duckdb') }}",
        "config_options": {**options, "temp_directory": "{{ env_var('FOLKBOK_SPILL', '../spill') }}"},
    }
    for name, content in (("dbt_project.yml", project), ("profiles.yml", profiles)):
        write_text(folder / name, yaml.safe_dump(content, sort_keys=False, default_flow_style=None))


def _describe_sources(path: Path) -> None:
    """From the inputs' declarations, which dbt cannot read."""
    content = yaml.safe_load(path.read_bytes())
    for source in content["sources"][0]["tables"]:
        if source["name"] in TABLES:
            source |= described(source["name"])
    write_text(path, yaml.safe_dump(content, sort_keys=False))
