"""Fingerprints of what a result depends on, so that nothing stale is reused or published."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from dagster_project.engines.dbt_runner import dbt_fingerprint
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.support import bundled
from dagster_project.support.digests import checksum, digest, tree_digest

# Sections that change no result.
_OPERATIONAL = {"engine", "fetch", "alerts", "schedule"}


@cache
def code_fingerprint() -> str:
    """The version number is not enough: an install from git can change under the same one."""
    package = tree_digest(bundled.DATA.parent, ["**/*.py", "data/*"])
    return digest(package, dbt_fingerprint(), tree_digest(bundled.EXPECTATIONS, ["*.yml"]))


def settings_fingerprint(settings: Settings) -> str:
    sections = [section_fingerprint(settings, name) for name in Settings.model_fields]
    return digest(sections, warehouse_fingerprint(settings))


def section_fingerprint(settings: Settings, name: str) -> str:
    """Of its values and of the files that it names, if it can change a result."""
    if name in _OPERATIONAL:
        return ""
    named = [path.is_file() and checksum(path) for path in _paths_in(settings.model_dump(include={name}))]
    return digest(settings.model_dump_json(include={name}), named)


def warehouse_fingerprint(settings: Settings) -> str:
    """What was built in one warehouse is missing or stale in another."""
    return digest(settings.engine.name, settings.engine.warehouse)


def own_expectations_fingerprint(project: Project) -> str:
    return digest([checksum(path) for path in project.own_expectations if path.is_file()])


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(inner)
