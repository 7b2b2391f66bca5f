"""What each adjustment and scenario assumes, and what came of it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from dagster_project.methods.projection.tables import Projected
from dagster_project.schema.results.projection_scenarios import (
    PROJECTION_ADJUSTMENT_EFFECTS,
    PROJECTION_ADJUSTMENTS,
)
from dagster_project.settings.projection import Scenario


def adjustments_table(projections: Mapping[str, Projected], scenarios: tuple[Scenario, ...]) -> pd.DataFrame:
    rows = {
        (name, change.number): {
            **change.stated.model_dump(),
            "regions": ", ".join(change.stated.regions) or None,
            "first_year": change.years[0],
            "last_year": change.years[-1],
            "exact": change.exact,
        }
        for name, each in projections.items()
        for layer in each.adjusted.layers
        for change in layer
        if change.scenario == name
    }
    for scenario in scenarios:
        first = len(scenario.adjustments) + len(scenario.multipliers) + 1
        rows |= {(scenario.name, number): row for number, row in enumerate(_other_tables(scenario), first)}
    listed = [{"scenario": name, "number": number, **rows[name, number]} for name, number in sorted(rows)]
    return PROJECTION_ADJUSTMENTS.typed(pd.DataFrame(listed, columns=list(PROJECTION_ADJUSTMENTS.columns)))


def _other_tables(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for table in ("national", "regional_dwellings", "area_dwellings"):
        if file := getattr(scenario, table):
            yield {"component": table, "file": file.name}
    if scenario.delay_years:
        yield {
            "component": "building",
            "delay_years": scenario.delay_years,
            "first_year": scenario.delay_from,
        }


def effects_table(projections: Mapping[str, Projected]) -> pd.DataFrame:
    rows = [
        (name, change.number, change.region, year, *effect)
        for name, each in projections.items()
        if any(change.scenario == name for layer in each.adjusted.layers for change in layer)
        for (change, year), effect in each.effects.items()
        if change.scenario == name
    ]
    table = pd.DataFrame(rows, columns=list(PROJECTION_ADJUSTMENT_EFFECTS.columns))
    return table.sort_values(list(PROJECTION_ADJUSTMENT_EFFECTS.key), ignore_index=True)
