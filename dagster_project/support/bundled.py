"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel holds dbt/ and expectations/ inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "dbt" / "dbt_project.yml").exists() else _PACKAGE.parent

DATA = _PACKAGE / "data"
DBT_PROJECT = _ROOT / "dbt"
EXPECTATIONS = _ROOT / "expectations"
WORKSPACE = _ROOT / "workspace.yaml"
INSTANCE_SETTINGS = _ROOT / "dagster.yaml"
