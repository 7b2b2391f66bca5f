"""What the settings add to a delivery: its population, signs of life, price base amounts and derived columns."""

from collections.abc import Collection

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.signs import Sign, declared_sign
from dagster_project.settings.root import Settings
from dagster_project.sweden import amounts
from dagster_project.sweden.signs import SIGNS


def price_base_amounts(settings: Settings) -> dict[int, float]:
    return amounts.price_base_amounts() | settings.price_base_amounts


def delivered_signs(delivery: Delivery, settings: Settings) -> tuple[Sign, ...]:
    declared = (
        declared_sign(
            name, each.kind, bool(delivery.years(f"{name}.date")), bool(delivery.years(f"{name}.amount"))
        )
        for name, each in settings.signs.items()
    )
    return tuple(sign for sign in (*SIGNS, *declared) if delivery.years(sign.source))


def has_own_registers(delivered: Collection[str], settings: Settings) -> bool:
    """Whether other registers stand in for STATIV and IoT, which then are not missed."""
    expected = settings.country.is_sweden and not settings.signs
    return not (expected or "stativ" in delivered or "iot" in delivered)


def with_derived_sources(delivery: Delivery, settings: Settings) -> Delivery:
    """The delivered years, with what the settings add."""
    covered = delivery.model_copy(update={"extract": settings.population.extract}, deep=True)
    covered.signs = delivered_signs(delivery, settings)
    covered.own_registers = has_own_registers(delivery.tables, settings)
    priced = sorted(price_base_amounts(settings))
    covered.tables["price_base_amounts"] = StoredTable(years={}, covered=priced, covered_columns={})
    # Sweden's own projection can be fetched. Elsewhere, the registered stand for a nation that is not delivered.
    held = sorted(delivery.years("population"))
    if (
        held
        and not settings.country.is_sweden
        and not {"national", "regional_population"} & delivery.tables.keys()
    ):
        covered.tables["national"] = StoredTable(years={}, covered=held, covered_columns={"population": held})
    for table, name, columns in (
        ("population", "home", ("dwelling_id", "property_id")),
        ("impulses", "outcome", ("address_changed", "action")),
        ("iot", "income", (settings.overcoverage.rules.income,)),
    ):
        if table in covered.tables:
            years = set().union(*(delivery.years(f"{table}.{column}") for column in columns))
            covered.tables[table].covered_columns[name] = sorted(years)
    return covered
