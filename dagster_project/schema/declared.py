"""The tables that the settings declare under [signs]. They all have the same columns."""

from dataclasses import replace

from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.table import Column, Table

_COLUMNS = (
    TABLES["population"]["person_id"],
    replace(TABLES["population"]["year"], description="Calendar year, as delivered or from the date."),
    Column("date", "date", "When it happened; empty where only the year is delivered.", optional=True),
    Column("amount", "amount", "In any currency or unit; empty where none is delivered.", optional=True),
)
_DESCRIPTION = "A sign of life, declared in the settings. Identical rows are separate."


def input_table(name: str) -> Table:
    """The built-in table of this name, or else the declared one. `Settings.tables` says which there are."""
    return TABLES.get(name) or Table(name, _DESCRIPTION, _COLUMNS, keeps_duplicates=True, declared=True)


def declared_in(delivery: Delivery) -> list[str]:
    return sorted({file.table for file in delivery.files} - TABLES.keys())


def with_dates_only(table: Table) -> Table:
    """A declared table, as a file without a year holds it."""
    columns = (replace(column, required=column.name in ("person_id", "date")) for column in table.columns)
    return replace(table, columns=tuple(columns), dated_by="date")
