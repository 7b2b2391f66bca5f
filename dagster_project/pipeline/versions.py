"""Versions of the code, the settings and each year of each table: digests that change when those do."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from dagster_project.engines.dbt_models import Model, models
from dagster_project.engines.dbt_project import dbt_fingerprint, graph_variables
from dagster_project.engines.sources import PRICE_BASE_AMOUNTS
from dagster_project.schema import packing
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import NO_YEAR, Delivery
from dagster_project.schema.inputs import RAW
from dagster_project.schema.years import core_years
from dagster_project.settings import Settings
from dagster_project.settings.derived import price_base_amounts
from dagster_project.support import bundled
from dagster_project.support.digests import checksum, digest, tree_digest
from dagster_project.support.spans import runs

Plan = dict[str, list[Any]]
_ROWS_PER_GB = 2_000_000


@cache
def code_version() -> str:
    """The version number is not enough: an install from git can change under the same one."""
    package = tree_digest(bundled.PACKAGE, ["**/*.py", "sweden/*.csv"])
    return digest(package, dbt_fingerprint(), tree_digest(bundled.EXPECTATIONS, ["*.yml"]))


def settings_versions(settings: Settings) -> dict[str, str]:
    """Of each section that can change a result, with the files that it names."""
    versions = {"engine": digest(settings.engine.name, settings.engine.warehouse)}
    for name in Settings.model_fields.keys() - {"engine", "fetch", "alerts", "schedule"}:
        files = [path.is_file() and checksum(path) for path in _paths_in(settings.model_dump(include={name}))]
        versions[name] = digest(settings.model_dump_json(include={name}), files)
    return versions


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(inner)


def input_version(delivery: Delivery, table: str, year: int) -> str:
    """Of what a model sees of one input table in one year."""
    stored = delivery.tables.get(table)
    if stored is None or year not in stored.covered:
        return "uncovered"
    rows = stored.years[year].fingerprint if year in stored.years else None
    return digest(rows, [column for column, years in stored.covered_columns.items() if year in years])


def stretches(years: Collection[int], rows_a_year: int, rows_at_once: float) -> list[tuple[int, int]]:
    """Unbroken stretches of the years, each with about `rows_at_once` rows at most. A small country takes one."""
    length = max(1, int(rows_at_once / max(rows_a_year, 1)))
    return [
        (start, min(start + length - 1, last))
        for first, last in runs(years)
        for start in range(first, last + 1, length)
    ]


class ModelInputs:
    """What the dbt models are given in one run, and the version that follows for each year of each."""

    def __init__(self, delivery: Delivery, covered: Delivery, settings: Settings) -> None:
        self._delivery, self._settings = delivery, settings
        self._amounts = price_base_amounts(settings)
        self._packing = packing.for_dbt(covered.signs)
        self.version = cache(self._version)
        declared = [model.meta for model in models(settings).values()]
        self._values = {path: self._setting(path) for meta in declared for path in meta.get("settings", [])}
        self._covered = {
            source: core_years(covered) if source == "core" else sorted(covered.years(source))
            for meta in declared
            for source in meta.get("covered", [])
        }

    def variables(self, plans: Mapping[str, Plan]) -> dict[str, Any]:
        given = {"settings": self._values, "covered": self._covered, "packing": self._packing, "plans": plans}
        return given | graph_variables(self._settings.signs)

    def plan(self, model: Model, kept: Collection[int]) -> Plan:
        """For a by_year model: the years to keep, and the stretches to build."""
        rows = {
            name: max((year.rows for year in table.years.values()), default=0)
            for name, table in self._delivery.tables.items()
        }
        # The model of the signs holds a year of every table at once.
        largest = sum(rows.values()) if model.meta.get("signs") else max(rows.values(), default=0)
        new = set(self._held(model)) - set(kept)
        at_once = self._settings.engine.memory_gb * _ROWS_PER_GB
        return {"kept": sorted(kept), "stretches": stretches(new, largest, at_once)}

    def years(self, model: Model) -> dict[int, str]:
        """The years that a table holds, with their versions. One that is not by_year has a single one."""
        if model.materialized != "by_year":
            return {NO_YEAR: self.version(model.name, None)}
        return {year: self.version(model.name, year) for year in self._held(model)}

    def _setting(self, path: str) -> Any:
        value: Any = self._settings
        for part in path.split("."):
            if isinstance(value, list):
                value = {"min": min, "max": max}[part](value)
            else:
                value = value[part] if isinstance(value, dict) else getattr(value, part)
        return value

    def _held(self, model: Model) -> list[int]:
        years = self._delivery.years("population")
        if model.meta.get("years") == "around_population":
            first, last = model.meta["reads_years"]
            years = {year - offset for year in years for offset in range(first, last + 1)}
        return sorted(years)

    def _version(self, name: str, year: int | None) -> str:
        """Of one year of a model or an input, or of all its years."""
        if name.startswith(RAW):
            return self._of_input(name.removeprefix(RAW), year)
        model = models(self._settings)[name]
        read: list[int | None] = [None]
        if model.materialized == "by_year" and year is not None:
            first, last = model.meta.get("reads_years", (0, 0))
            read = list(range(year + first, year + last + 1))
        elif model.materialized == "view":  # a view keeps each row in its year
            read = [year]
        held = self._held(model) if model.materialized == "by_year" else []
        return digest(
            code_version(),
            model.parents,
            model.meta.get("signs") and self._packing,
            [self._values[path] for path in model.meta.get("settings", [])],
            held if year is None else year in held,
            [
                self._covered[source] if y is None else y in self._covered[source]
                for source in model.meta.get("covered", [])
                for y in read
            ],
            [self.version(parent, y) for parent in model.parents for y in read],
        )

    def _of_input(self, name: str, year: int | None) -> str:
        if name == PRICE_BASE_AMOUNTS:
            return digest(self._amounts if year is None else self._amounts.get(year))
        years = sorted(self._delivery.years(name)) if year is None else [year]
        return digest(
            self._delivery.text_ids,
            [
                (y, input_version(self._delivery, name, y))
                for y in (years if input_table(name).year_sql else [NO_YEAR])
            ],
        )
