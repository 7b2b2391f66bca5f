"""The dbt models as a graph, and the fingerprint of everything that each year of each model depends on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from dagster_project.engines.dbt_runner import dbt_manifest
from dagster_project.engines.sources import PRICE_BASE_AMOUNTS
from dagster_project.pipeline.fingerprints import code_fingerprint
from dagster_project.pipeline.workspace import Workspace
from dagster_project.pipeline.years import stretches, year_fingerprint
from dagster_project.schema.delivery import NO_YEAR
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.schema.years import core_years
from dagster_project.settings.derived import price_base_amounts
from dagster_project.support.digests import digest

Plan = dict[str, list[Any]]
_ROWS_PER_GB = 2_000_000


@dataclass(frozen=True)
class Model:
    name: str
    materialized: str
    parents: list[str]  # models, and inputs such as raw.iot
    meta: dict[str, Any]
    settings: list[str]  # the paths that it may pass to setting()
    sources: list[str]  # the sources that it may pass to covered()
    tests: dict[str, str]  # by name, what each asks
    columns: dict[str, str]  # their descriptions


@cache
def models() -> dict[str, Model]:
    """The models by name, each after its parents."""
    from graphlib import TopologicalSorter

    manifest = dbt_manifest()
    nodes = {key: node for key, node in manifest["nodes"].items() if node["resource_type"] == "model"}
    names = {key: node["name"] for key, node in nodes.items()}
    names |= {key: RAW + source["name"] for key, source in manifest["sources"].items()}
    found = {}
    for key, node in nodes.items():
        meta = node["config"]["meta"]
        found[node["name"]] = Model(
            node["name"],
            node["config"]["materialized"],
            sorted({names[parent] for parent in node["depends_on"]["nodes"]}),
            meta,
            meta.get("settings", []),
            meta.get("covered", []),
            {
                test["name"]: _asks(test)
                for test in manifest["nodes"].values()
                if test.get("attached_node") == key
            },
            {name: " ".join(column["description"].split()) for name, column in node["columns"].items()},
        )
    order = TopologicalSorter({name: found[name].parents for name in sorted(found)}).static_order()
    return {name: found[name] for name in order if name in found}


def _asks(test: dict[str, Any]) -> str:
    columns = test.get("test_metadata", {}).get("kwargs", {}).get("columns")
    return test["description"] or (
        f"no two rows share {', '.join(columns)}" if columns else f"{test['name']} holds"
    )


class ModelInputs:
    """What the models are given in one run: settings, delivered years and the years to build."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._fingerprints: dict[tuple[str, int | None], str] = {}
        self.settings = {path: self._setting(path) for model in models().values() for path in model.settings}
        self.covered = {
            source: core_years(workspace.covered)
            if source == "core"
            else sorted(workspace.covered.years(source))
            for model in models().values()
            for source in model.sources
        }

    def variables(self, plans: Mapping[str, Plan]) -> dict[str, Any]:
        return {"settings": self.settings, "covered": self.covered, "plans": plans}

    def plan(self, years: Collection[int], kept: Collection[int]) -> Plan:
        """For a by_year model that is to hold these years: those to keep, and the stretches to build."""
        rows = self._workspace.settings.engine.memory_gb * _ROWS_PER_GB
        tables = self._workspace.delivery.tables.values()
        return {"kept": sorted(kept), "stretches": stretches(set(years) - set(kept), tables, rows)}

    def _setting(self, path: str) -> Any:
        value: Any = self._workspace.settings
        for part in path.split("."):
            value = {"min": min, "max": max}[part](value) if isinstance(value, list) else getattr(value, part)
        return value

    def years(self, model: Model) -> dict[int, str]:
        """The years that a table holds, with their fingerprints. One that is not by_year has a single one."""
        if model.materialized != "by_year":
            return {NO_YEAR: self.whole(model)}
        return {year: self._fingerprint(model.name, year) for year in self._held(model)}

    def whole(self, model: Model) -> str:
        return self._fingerprint(model.name, None)

    def _held(self, model: Model) -> list[int]:
        years = self._workspace.delivery.years("population")
        if model.meta.get("years") == "around_population":
            first, last = model.meta["reads_years"]
            years = {year - offset for year in years for offset in range(first, last + 1)}
        return sorted(years)

    def _fingerprint(self, name: str, year: int | None) -> str:
        """Of one year of a model or an input, or of all its years."""
        if (name, year) not in self._fingerprints:
            of = self._of_input if name.startswith(RAW) else self._of_model
            self._fingerprints[name, year] = of(name.removeprefix(RAW), year)
        return self._fingerprints[name, year]

    def _of_input(self, name: str, year: int | None) -> str:
        delivery = self._workspace.delivery
        if name == PRICE_BASE_AMOUNTS:
            amounts = price_base_amounts(self._workspace.settings)
            return digest(amounts if year is None else amounts.get(year))
        years = (
            [NO_YEAR]
            if not TABLES[name].year_sql
            else sorted(delivery.years(name))
            if year is None
            else [year]
        )
        return digest(delivery.text_ids, [(each, year_fingerprint(delivery, name, each)) for each in years])

    def _of_model(self, name: str, year: int | None) -> str:
        model = models()[name]
        read: list[int | None] = [None]
        if model.materialized == "by_year" and year is not None:
            first, last = model.meta.get("reads_years", (0, 0))
            read = list(range(year + first, year + last + 1))
        elif model.materialized == "view":  # a view keeps each row in its year
            read = [year]
        return digest(
            code_fingerprint(),
            [self.settings[path] for path in model.settings],
            [self._held(model) if year is None else year in self._held(model)]
            * (model.materialized == "by_year"),
            [
                self.covered[source] if y is None else y in self.covered[source]
                for source in model.sources
                for y in read
            ],
            [self._fingerprint(parent, y) for parent in model.parents for y in read],
        )
