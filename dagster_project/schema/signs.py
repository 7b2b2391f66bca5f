"""A sign of life, declared once. The SQL that reads it, its place in a history and the methods follow from this."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["work", "study", "support", "pension", "attendance", "abroad"]
LIVELIHOODS: tuple[Kind, ...] = ("work", "study", "support", "pension")  # which a whole family lives on


@dataclass(frozen=True)
class Sign:
    """A person shows the sign in a year if the staging model has a row for them that meets `where`.

    `where`, `amount` and `date` are SQL over that model's columns.
    """

    name: str
    kind: Kind
    source: str  # the input table, or table.column, whose delivered years it speaks of
    model: str
    title: str = ""  # a message's id. Without one, it goes by its table's name
    where: str = "true"
    amount: str | None = None  # in any unit
    date: str | None = None
    month: int = 0  # in place of a date, for a register that describes one moment of the year
    one_row: bool = False  # the model has at most one for a person and year
    index_weight: str | None = None  # its name under [residency_index.weights]
    essential: bool = False  # if it is delivered at all, a year without it has no estimate

    @property
    def table(self) -> str:
        return self.source.partition(".")[0]

    @property
    def declared(self) -> bool:
        """By the user, under [signs.NAME]."""
        return self.name == f"in_{self.table}" and not self.one_row


_INDEX_WEIGHTS: dict[Kind, str] = {
    "work": "employed",
    "study": "study",
    "support": "support",
    "pension": "income",
    "attendance": "attendance",
}


def declared_sign(table: str, kind: Kind, dated: bool = True, with_amount: bool = True) -> Sign:
    """The sign that a [signs.NAME] section makes of a table."""
    return Sign(
        f"in_{table}",
        kind,
        table,
        f"stg_{table}",
        # Tax registers list everyone, with 0 for those who were paid nothing. A claim or a visit can be worth 0.
        where="coalesce(amount, 1) != 0" if kind in ("work", "pension") else "true",
        amount="amount" if with_amount else None,
        date="date" if dated else None,
        index_weight=_INDEX_WEIGHTS.get(kind),
    )
