"""What a projection hands back."""

from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import dataclass, field

import pandas as pd

from dagster_project.support.messages import Message, Text


class LazyTables(MutableMapping[str, pd.DataFrame]):
    """Tables that are made when first asked for. Set one to a frame, or to a function that makes it."""

    def __init__(self) -> None:
        self._tables: dict[str, pd.DataFrame | Callable[[], pd.DataFrame]] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        if not isinstance(table, pd.DataFrame):
            table = self._tables[name] = table()
        return table

    def __setitem__(self, name: str, table: pd.DataFrame | Callable[[], pd.DataFrame]) -> None:
        self._tables[name] = table

    def __delitem__(self, name: str) -> None:
        del self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


@dataclass
class Results:
    """Result tables by name, and the reason for each that could not be made."""

    tables: LazyTables = field(default_factory=LazyTables)
    unavailable: dict[str, Message] = field(default_factory=dict)
    warnings: list[Text] = field(default_factory=list)
