"""Great Expectations imports large libraries that a run seldom needs, which would double the time to load it."""

import importlib
import sys
from types import ModuleType
from typing import Any

# Only its expectations of a distribution use these.
_SELDOM_USED = ("altair", "scipy.stats")


def import_great_expectations() -> None:
    """Without pyspark unless that is in use, and with the seldom used left until they are used."""
    # It looks for pyspark once, and would also try Spark Connect before the session that is running.
    spark = "pyspark.sql.connect" if "pyspark" in sys.modules else "pyspark"
    stand_ins: dict[str, Any] = {spark: None, **{name: _Deferred(name) for name in _SELDOM_USED}}
    for name, stand_in in stand_ins.items():
        sys.modules.setdefault(name, stand_in)
    try:
        importlib.import_module("great_expectations")
    finally:
        for name, stand_in in stand_ins.items():
            _withdraw(name, stand_in)


class _Deferred(ModuleType):
    def __getattr__(self, attribute: str) -> Any:
        _withdraw(self.__name__, self)
        return getattr(importlib.import_module(self.__name__), attribute)


def _withdraw(name: str, stand_in: ModuleType | None) -> None:
    if sys.modules.get(name, False) is stand_in:
        del sys.modules[name]
