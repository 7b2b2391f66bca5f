"""Where the files that ship with the package are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# The wheel holds dbt/ and expectations/ inside the package; a checkout holds them beside it.
_ROOT = PACKAGE if (PACKAGE / "dbt" / "dbt_project.yml").exists() else PACKAGE.parent

DBT_PROJECT = _ROOT / "dbt"
EXPECTATIONS = _ROOT / "expectations"
WORKSPACE = _ROOT / "workspace.yaml"
INSTANCE_SETTINGS = _ROOT / "dagster.yaml"
