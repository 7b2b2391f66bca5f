"""dbt's models as dagster-dbt describes them. Loading it takes seconds, so its answer is cached."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import dagster as dg

from dagster_project.engines.dbt_runner import dbt_manifest
from dagster_project.pipeline.fingerprints import code_fingerprint
from dagster_project.support.digests import digest
from dagster_project.support.user_cache import cached

_FIELDS = ("key", "description", "group_name", "code_version", "tags")


def dbt_specs() -> list[dg.AssetSpec]:
    key = digest(code_fingerprint(), *map(version, ("dagster", "dagster-dbt", "dbt-core")))
    stored: Any = dg.deserialize_value(cached(f"assets/{key}", lambda: dg.serialize_value(_described())))
    return [dg.AssetSpec(**fields) for fields in stored]


def _described() -> list[Any]:
    from dagster_dbt import DagsterDbtTranslator, build_dbt_asset_specs

    class Translator(DagsterDbtTranslator):
        def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
            default = "staging" if dbt_resource_props["name"].startswith("stg_") else "person_years"
            return str(dbt_resource_props["config"].get("meta", {}).get("group", default))

    return [
        {name: getattr(spec, name) for name in _FIELDS}
        | {
            "deps": [dep.asset_key for dep in spec.deps],
            # The rest is for dagster-dbt's own runner.
            "metadata": {
                label: value
                for label, value in spec.metadata.items()
                if isinstance(value, str | dg.TableSchema)
            },
        }
        for spec in build_dbt_asset_specs(manifest=dbt_manifest(), dagster_dbt_translator=Translator())
    ]
