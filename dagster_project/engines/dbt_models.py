"""The dbt models, as the manifest describes them."""

from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

from dagster_project.engines.dbt_runner import dbt_manifest
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import CheckResult
from dagster_project.settings import Settings


@dataclass(frozen=True)
class Model:
    name: str
    materialized: str
    parents: list[str]  # models, and inputs such as raw.iot
    meta: dict[str, Any]
    tests: list[str]
    columns: dict[str, str]  # their descriptions


class DbtTestResult(CheckResult):
    name: str
    unexpected: int

    @property
    def observation(self) -> str:
        return f"{self.unexpected:,} failing row{'s' * (self.unexpected != 1)}"


def models(settings: Settings) -> dict[str, Model]:
    """The models by name, each after its parents."""
    return _models(tuple(settings.signs))


@cache
def _models(declared: tuple[str, ...]) -> dict[str, Model]:
    manifest = dbt_manifest(declared)
    nodes = {key: node for key, node in manifest["nodes"].items() if node["resource_type"] == "model"}
    names = {key: node["name"] for key, node in nodes.items()}
    names |= {key: RAW + source["name"] for key, source in manifest["sources"].items()}
    found = {
        node["name"]: Model(
            node["name"],
            node["config"]["materialized"],
            sorted({names[parent] for parent in node["depends_on"]["nodes"]}),
            node["config"]["meta"],
            [test["name"] for test in manifest["nodes"].values() if test.get("attached_node") == key],
            {name: " ".join(column["description"].split()) for name, column in node["columns"].items()},
        )
        for key, node in nodes.items()
    }
    order = TopologicalSorter({name: found[name].parents for name in sorted(found)}).static_order()
    return {name: found[name] for name in order if name in found}
