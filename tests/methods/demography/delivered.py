"""A delivery's coverage, without the delivery."""

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.inputs import CORE_TABLES, TABLES
from dagster_project.settings import Settings
from dagster_project.settings.derived import with_derived_sources


def covering(first, last, without=(), **other_years):
    """Every table that the measures read covers the years, but for the tables and columns in `without`."""
    tables = {}
    for name in {*CORE_TABLES, "higher_education"} - set(without):
        years = list(other_years.get(name, range(first, last + 1)))
        columns = {column: years for column in TABLES[name].names if f"{name}.{column}" not in without}
        tables[name] = StoredTable(years={}, covered=years, covered_columns=columns)
    delivery = Delivery(files=[], tables=tables, text_ids=[], notes=[], simulated=False)
    return with_derived_sources(delivery, Settings())
