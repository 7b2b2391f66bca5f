"""The steps, one module a topic. Each loads tables, calls a method and saves tables."""

import importlib
import pkgutil
from functools import cache

from dagster_project.steps.step import Step


@cache
def steps() -> list[Step]:
    """Every step that this package's modules declare."""
    modules = (importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__))
    found = (value for module in modules for value in vars(module).values() if isinstance(value, Step))
    return list({each.function: each for each in found}.values())
