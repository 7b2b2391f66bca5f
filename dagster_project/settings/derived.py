"""What the settings add to a delivery: its population, the price base amounts, and columns that stand for others."""

import csv

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.settings.root import Settings
from dagster_project.support.bundled import DATA


def price_base_amounts(settings: Settings) -> dict[int, float]:
    with (DATA / "price-base-amounts.csv").open(encoding="utf-8", newline="") as file:
        swedish = {int(row["year"]): float(row["sek"]) for row in csv.DictReader(file)}
    return swedish | settings.price_base_amounts


def with_derived_sources(delivery: Delivery, settings: Settings) -> Delivery:
    """The delivered years, with the declared population, the price base amounts and three derived columns."""
    covered = delivery.model_copy(update={"extract": settings.population.extract}, deep=True)
    amounts = sorted(price_base_amounts(settings))
    covered.tables["price_base_amounts"] = StoredTable(years={}, covered=amounts, covered_columns={})
    for table, name, columns in (
        ("population", "home", ("dwelling_id", "property_id")),
        ("impulses", "outcome", ("address_changed", "action")),
        ("iot", "income", (settings.overcoverage.rules.income,)),
    ):
        if table in covered.tables:
            years = set().union(*(delivery.years(f"{table}.{column}") for column in columns))
            covered.tables[table].covered_columns[name] = sorted(years)
    return covered
