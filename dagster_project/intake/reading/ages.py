"""Ages that are written as classes, in the tables that may have them."""

import math
import re

from dagster_project.errors import RefusedError
from dagster_project.intake.reading.fields import Field
from dagster_project.intake.sql import lookup
from dagster_project.schema.area_inputs import AREA_TABLES
from dagster_project.support.sql import Connection, quoted

UNKNOWN_AGE = -1  # of a mother, until the births are summed: an empty cell may be their total
YOUNGEST_MOTHERS = 15  # where a class such as "-19" is taken to begin
_OPEN = 999


def mothers_class(first: int, last: float) -> tuple[int, float]:
    return (int(min(last, YOUNGEST_MOTHERS)) if first == 0 else first), last


class Ages:
    """A file's column of ages, whose few different texts are read by the exports' vocabulary."""

    def __init__(self, field: Field, last_is_given: bool) -> None:
        self.field, self.last, self.last_is_given = field, f"last_{field.column.name}", last_is_given
        self.takes_classes = self.last in field.table.names
        self._lasts: dict[str, int] = {}

    def learn(self, texts: list[str]) -> None:
        from dagster_project.intake.pxweb import vocabulary as words
        from dagster_project.intake.pxweb.cube import Label

        of_mothers = self.field.column.name == "mother_age"
        for text in texts:
            span = words.ages(Label(text.replace(",", ".")))
            if of_mothers and Label(text).says(words.UNKNOWN + "|-1"):
                self.field.meanings[text] = UNKNOWN_AGE
            elif span and span[0] <= span[1] and (of_mothers or not re.fullmatch(r"-+\d+", text)):
                first, last = mothers_class(*span) if of_mothers else span
                if first < last < math.inf and not self.takes_classes:
                    raise RefusedError(
                        f"the column {self.field.label} holds age groups: export single years of age"
                    )
                self.field.meanings[text] = first
                self._lasts[text] = int(min(last, _OPEN))

    @property
    def _last_sql(self) -> str:
        written = f"{lookup(self.field.text, self._lasts)}::integer" if self._lasts else "null::integer"
        return f"coalesce({quoted(self.last)}, {written})" if self.last_is_given else written

    @property
    def stored_last(self) -> str:
        """Empty for a single year and for the open class."""
        return f"nullif(nullif({self._last_sql}, {_OPEN}), {self.field.name})"

    def refuse_overlaps(self, db: Connection, rows: str, others: list[str]) -> None:
        """`others` are the rest of the key. The same class twice is a duplicate, and is judged as one."""
        if not self._lasts and not self.last_is_given:
            return
        name, cell = self.field.name, ", ".join(map(quoted, others))
        classes = (
            f"select distinct {cell}, {name} as low, coalesce({self._last_sql}, {name}) as high from {rows}"
        )
        before = f"lag(high) over (partition by {cell} order by low, high)"
        query = f"select count(*), min(low) from (from ({classes}) qualify {before} >= low or high < low)"
        ((count, age),) = db.execute(query).fetchall()
        if count:
            raise RefusedError(
                f"the column {self.field.label} has overlapping ages or classes in {count:,} rows, from age {age}, "
                "so people would be counted twice: keep one set of classes"
            )

    def refuse_steps(self, ages: list[int], ends: int) -> None:
        """`ends` is the number of rows that say where their class ends."""
        if self.field.table in AREA_TABLES:  # there, a class without an end runs up to the next
            return
        ages = sorted(age for age in ages if age is not None)
        if not ends and len(ages) >= 5 and ages[0] == 0 and all(age % 5 == 0 or age == 1 for age in ages):
            remedy = "write each as 20-24" if self.takes_classes else "export single years of age"
            raise RefusedError(
                f"the column {self.field.label} steps by five years, so it holds age groups: {remedy}"
            )
