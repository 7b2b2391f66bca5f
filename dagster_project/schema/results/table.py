"""How a result table is declared."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

Type = Literal["id", "integer", "number", "flag", "text"]
UNROUNDED = "_unrounded"
_PANDAS_TYPES = {"integer": "Int64", "number": "float64", "flag": "boolean", "text": "string"}


@dataclass(frozen=True)
class ResultTable:
    """A table that a step writes. Its declaration feeds lineage, the manual and the workbook."""

    name: str
    description: str
    columns: dict[str, tuple[Type, str]]
    key: tuple[str, ...]  # unique, and the order of the rows
    # tables/ and the top folder may be published, private/ holds person-level rows, and None only feeds
    # later steps.
    folder: Literal["tables", "private", "."] | None = "tables"
    parquet: bool = False  # publish as Parquet, as everything in private/ is

    @property
    def file(self) -> str:
        suffix = "parquet" if self.parquet or self.folder == "private" else "csv"
        return f"{self.folder}/{self.name}.{suffix}".removeprefix("./")

    def typed(self, frame: "pd.DataFrame") -> "pd.DataFrame":
        """In the types that users get. Each can be empty, and a region's code is text."""
        kinds = {name: kind for name, (kind, _) in self.columns.items() if name in frame and kind != "id"}
        return frame.assign(
            **{name: _typed(frame[name], _PANDAS_TYPES[kind]) for name, kind in kinds.items()}
        )


def unrounded(table: ResultTable, without: Collection[str] = ()) -> ResultTable:
    """What later steps read in place of a table that is saved to a thousandth of a person."""
    columns = {name: column for name, column in table.columns.items() if name not in without}
    text = f"`{table.name}` before it is rounded. It is kept only if a later step needs it."
    return ResultTable(table.name + UNROUNDED, text, columns, table.key, None)


def _typed(values: "pd.Series", kind: str) -> Any:
    if values.dtype == "category":  # pandas would convert every row, and not only the categories
        return values.cat.categories.astype(kind).array.take(values.cat.codes.to_numpy(), allow_fill=True)
    return values.astype(kind)


PERSON: tuple[Type, str] = ("id", "The person, as delivered.")
YEAR: tuple[Type, str] = ("integer", "Calendar year.")
NOTE: tuple[Type, str] = ("text", "Why a value is empty or incomplete.")
