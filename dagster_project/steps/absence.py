"""Everyone's probability of being absent, by the presence model, summed over the rows of a dbt model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from dagster_project.engines.database import Database, DuckDB
from dagster_project.schema.results.presence import PRESENCE_PLAIN, PRESENCE_PROBABILITIES
from dagster_project.schema.results.table import ResultTable
from dagster_project.steps.step import Run
from dagster_project.support.sql import parquet

PROBABILITIES = (PRESENCE_PROBABILITIES, PRESENCE_PLAIN)
_FETCHED_PER_GB = 2_000_000  # rows


@dataclass(frozen=True)
class PersonJoin:
    """Joins the warehouse's persons with result tables, which another engine may hold."""

    warehouse: Database
    local: DuckDB
    memory_gb: float

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.warehouse, run.local, run.settings.engine.memory_gb)

    @classmethod
    def for_queries(cls, run: Run, tables: Iterable[ResultTable]) -> Self:
        """For queries of these tables alone. A DuckDB warehouse reads them itself, so that nobody is fetched."""
        if not isinstance(run.warehouse, DuckDB):
            return cls.of(run)
        for table in tables:
            run.warehouse.execute(
                f"create or replace temp view {table.name} as from {parquet(run.file(table))}"
            )
        return cls(run.warehouse, run.warehouse, run.settings.engine.memory_gb)

    def query(self, rows: str, years: Iterable[int], sql: Callable[[int], str]) -> pd.DataFrame:
        """Run each year's `sql` locally, with that year's `rows` as `persons`. There must be a year.

        A large year comes in parts, so a group can have several rows in the result.
        """
        found = []
        for year in years:
            persons = f"({rows}) as fetched where year = {year}"
            if self.local is self.warehouse:
                found.append(self.local.frame(f"with persons as (from {persons}) from ({sql(year)})"))
            else:
                found += [self.local.frame(sql(year)) for _ in self.as_persons(persons)]
        return pd.concat(found, ignore_index=True)

    def copy(self, model: str, condition: str, name: str | None = None) -> None:
        """Make a local table of the model's rows that meet the condition. It spills to disk as it must."""
        for part in self.as_persons(f"{model} where ({condition})"):
            start = "insert into {}" if part else "create temp table {} as"
            self.local.execute(f"{start.format(name or model)} from persons")

    def as_persons(self, rows: str) -> Iterator[int]:
        """Fetch `rows`, which ends in a condition, a part at a time. Each part is `persons` until the next."""
        parts = 1 + int(self.warehouse.count(rows) / (self.memory_gb * _FETCHED_PER_GB))
        for part in range(parts):
            split = f" and {self.warehouse.bucket('person_id', parts)} = {part}" * (parts > 1)
            self.local.connection.register("persons", self.warehouse.arrow(f"select * from {rows}{split}"))
            yield part
            self.local.connection.unregister("persons")


def with_probability(rows: str, year: int, name: str = "probability") -> str:
    """SQL for the rows, with each person's probability at the end of the year, had they been registered then.

    Probabilities are whole multiples of 2⁻²⁴, so their sums are exact, and the same in any order.
    """
    plain = f"(select probability from presence_plain where year = {year})"
    return f"""(
        select given.*, coalesce(own.probability, {plain}) as {name}
        from {rows} as given
        left join (select * from presence_probabilities where year = {year}) as own using (person_id)
    )"""


def with_absent_parts(rows: str, year: int) -> str:
    """SQL for rows like `migrant_years`, with the absentees' part of half_years, deaths and children."""
    return f"""(
        select *,
            -- The mean over the year's ends at which the person is registered.
            half_years * case
                when not registered then at_start
                when not registered_before then at_end
                else (at_start + at_end) / 2
            end as absent_half_years,
            if(died and registered_before, at_start, 0) as absent_deaths,
            -- A woman who was here at either end of the year may have given birth here.
            children * registered_before::int * if(registered, least(at_start, at_end), at_start) as absent_children
        from {with_probability(with_probability(rows, year - 1, "at_start"), year, "at_end")}
    )"""


def absent_exposure(
    join: PersonJoin, rows: str, years: Iterable[int], by: Sequence[str] = ()
) -> pd.DataFrame:
    """By year, sex, age and `by`: the absentees' half_years, deaths and children among rows like `migrant_years`."""

    cell = ", ".join(["year", "sex", "age", *by])

    def summed(year: int) -> str:
        return f"""
            select {cell},
                sum(absent_half_years) as half_years, sum(absent_deaths) as deaths, sum(absent_children) as children
            from {with_absent_parts("persons", year)}
            group by all
        """

    columns = f"person_id, {cell}, registered_before, registered, half_years, died, children"
    return join.query(f"select {columns} from {rows}", years, summed)
