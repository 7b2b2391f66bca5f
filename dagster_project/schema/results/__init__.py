"""Every result table, declared once, in one module a topic: its columns, its key and its protection.

A module's `protection(cells)` says which of its numbers count persons, and what sums to what.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from dagster_project.schema.results.table import ResultTable


@cache
def topics() -> dict[str, ModuleType]:
    names = (found.name for found in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}


def tables_of(topic: ModuleType) -> list[ResultTable]:
    return [value for value in vars(topic).values() if isinstance(value, ResultTable)]


@cache
def result_tables() -> dict[str, ResultTable]:
    """All tables, by name."""
    return {table.name: table for topic in topics().values() for table in tables_of(topic)}
