"""A scenario's building plan, by municipality or by area."""

import pandas as pd

from dagster_project.settings.projection import Scenario


def scenario_dwellings(
    delivered: pd.DataFrame, own: pd.DataFrame | None, scenario: Scenario, base_year: int, place: str
) -> pd.DataFrame:
    """The delivered table with the scenario's plan. `own` is its file, and `place` is `region` or `area`."""
    past, plan = delivered[delivered["year"] <= base_year], delivered[delivered["year"] > base_year]
    if own is not None:
        own = own[own["year"] > base_year]
        plan = pd.concat([plan[~plan[place].isin(own[place])], own])
    due = plan["year"] >= (scenario.delay_from or 0)
    late = plan[due]
    # A year without a row would build as usual, so the years of waiting get rows of nothing.
    first = late.sort_values("year").drop_duplicates(place)
    waiting = [first.assign(year=first["year"] + years, completed=0) for years in range(scenario.delay_years)]
    late = late.assign(year=late["year"] + scenario.delay_years)
    return pd.concat([past, plan[~due], *waiting, late], ignore_index=True)
