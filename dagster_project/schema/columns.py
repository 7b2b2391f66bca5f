"""Columns that many input tables have."""

from dagster_project.schema.table import Column

PERSON = Column("person_id", "id", "The person.", required=True, domain="person")
YEAR = Column("year", "year", "Calendar year.", required=True, minimum=1800, maximum=2500)
PERSON_YEAR = ("person_id", "year")


def flag_column(name: str, description: str) -> Column:
    return Column(name, "flag", description)


def count_column(name: str, description: str) -> Column:
    return Column(name, "number", description, minimum=0)
