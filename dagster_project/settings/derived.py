"""What the settings add to a delivery: its population, the price base amounts, and columns that stand for others."""

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.settings.root import Settings
from dagster_project.sweden import amounts


def price_base_amounts(settings: Settings) -> dict[int, float]:
    return amounts.price_base_amounts() | settings.price_base_amounts


def with_derived_sources(delivery: Delivery, settings: Settings) -> Delivery:
    """The delivered years, with the declared population, the price base amounts and three derived columns."""
    covered = delivery.model_copy(update={"extract": settings.population.extract}, deep=True)
    priced = sorted(price_base_amounts(settings))
    covered.tables["price_base_amounts"] = StoredTable(years={}, covered=priced, covered_columns={})
    for table, name, columns in (
        ("population", "home", ("dwelling_id", "property_id")),
        ("impulses", "outcome", ("address_changed", "action")),
        ("iot", "income", (settings.overcoverage.rules.income,)),
    ):
        if table in covered.tables:
            years = set().union(*(delivery.years(f"{table}.{column}") for column in columns))
            covered.tables[table].covered_columns[name] = sorted(years)
    return covered
