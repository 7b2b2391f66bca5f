"""From the delivered households and the projection to the result tables."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError, refusals_concern
from dagster_project.methods.households.headship import by_single_age, fit_headship
from dagster_project.methods.households.observed import observed_households
from dagster_project.methods.households.sizes import Sizes
from dagster_project.methods.projection.arrays import Array
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.results import Results
from dagster_project.methods.projection.tables import by_region
from dagster_project.settings.housing import HouseholdSettings
from dagster_project.settings.projection import MAIN
from dagster_project.support.messages import Message

_KEY = ["region", "year"]


def project_households(
    results: Results, table: pd.DataFrame, plans: Mapping[str, pd.DataFrame], settings: HouseholdSettings
) -> None:
    """`plans` has `regional_dwellings` for the main projection, and for each scenario that has another."""
    made = results.tables
    with refusals_concern("regional_households"):
        model = Households(table, made["projection_past_ages"], made["projection_regions"], settings)
    results.warnings += model.doubts()

    @cache
    def main() -> tuple[pd.DataFrame, pd.DataFrame]:
        return model.tables(made["projection"], plans[MAIN])

    @cache
    def scenarios() -> list[pd.DataFrame]:
        each = [
            [rows.assign(scenario=name) for rows in model.tables(cells, plans.get(str(name), plans[MAIN]))]
            for name, cells in made["projection_scenario_cells"].groupby("scenario", observed=True)
        ]
        return [pd.concat(tables, ignore_index=True) for tables in zip(*each, strict=True)]

    made["projection_household_history"] = model.history
    made["projection_households"] = lambda: main()[0]
    made["projection_dwellings_needed"] = lambda: main()[1]
    if "projection_scenario_cells" in made:
        made["projection_scenario_households"] = lambda: scenarios()[0]
        made["projection_scenario_dwellings_needed"] = lambda: scenarios()[1]


class Households:
    """Fitted to the counts of the years whose population is known, which end in the base year."""

    def __init__(
        self, table: pd.DataFrame, past: pd.DataFrame, regions: pd.DataFrame, settings: HouseholdSettings
    ) -> None:
        totals, sizes, ages = observed_households(table, past)
        # A county's row beside its municipalities' is their sum.
        counted = regions[regions["region"].isin(totals.index.unique("region"))]
        totals = totals[~totals.index.isin(counted["parent"].dropna(), "region")]
        self._rates, self._settings = by_single_age(settings.headship, ages.shape[1] - 1), settings
        expected = ages @ self._rates
        self._totals = totals = totals[(totals > 0) & (expected[totals.index] > 0)]
        if totals.empty:
            raise UnavailableError(
                Message("regional_households has no projected region in a year whose population is known")
            )
        self.headship = fit_headship(totals, expected[totals.index], settings.trend)
        self._codes, self._base_year = self.headship.regions.index, int(past["year"].max())
        self._start = (
            expected.xs(self._base_year, level="year")[self._codes].to_numpy()
            * self.headship.levels(np.array([self._base_year]))[:, 0]
        )
        leaves = regions[~regions["region"].isin(regions["parent"].dropna())]
        self._lacking = leaves.loc[
            ~leaves[["region", "parent"]].isin(list(self._codes)).any(axis=1), "region"
        ]
        latest = sizes[sizes.index.isin(totals.index) & (sizes.sum(axis=1) > 0)].groupby("region").tail(1)
        self._by_size = self._codes.isin(latest.index.unique("region"))
        if len(latest):
            persons = ages.loc[latest.index].sum(axis=1)
            self._sizes = Sizes(latest, totals[latest.index].to_numpy(), persons.to_numpy())

    def doubts(self) -> Iterator[Message]:
        if len(self._lacking):
            yield Message(
                "regional_households has no count for {regions}, which therefore get no households.",
                regions=some(list(self._lacking)),
            )
        if len(breaks := self.headship.breaks):
            yield Message(
                "regional_households breaks in {years:years} for {regions}: the step is too large to be a change in "
                "how people live. It is left out of the trend, and the projection starts from the latest count.",
                years=sorted(set(breaks["year"])),
                regions=some(list(breaks["region"].unique())),
            )

    def history(self) -> pd.DataFrame:
        table = self._totals.rename("households").reset_index()
        is_break = self._totals.index.isin(pd.MultiIndex.from_frame(self.headship.breaks))
        return table.assign(follows_break=is_break, note=None)

    def tables(self, cells: pd.DataFrame, plan: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The households and the dwellings needed, in a projection by sex and age."""
        persons = cells[_KEY].assign(
            all=cells["population"], heads=cells["population"] * self._rates[cells["age"]]
        )
        sums = persons.groupby(_KEY, observed=True).sum().unstack().loc[self._codes]
        years = sums["all"].columns.to_numpy(int)
        households = sums["heads"].to_numpy() * self.headship.levels(years)
        population = sums["all"].to_numpy()
        return self._households(years, households, population), self._dwellings(years, households, plan)

    def _households(self, years: Array, households: Array, population: Array) -> pd.DataFrame:
        split = self._by_size
        columns = {"households": households[~split], "persons": population[~split]}
        tables = [by_region({"region": self._codes[~split], "year": years}, columns)]
        if split.any():
            counts = self._sizes.split(households[split], population[split])
            axes = {"region": self._codes[split], "year": years, "size": range(1, counts.shape[-1] + 1)}
            tables.append(
                by_region(axes, {"households": counts, "persons": counts * self._sizes.persons[:, None]})
            )
        table = pd.concat(tables, ignore_index=True).reindex(columns=[*_KEY, "size", *columns])
        return table.astype({"size": "Int64"})

    def _dwellings(self, years: Array, households: Array, plan: pd.DataFrame) -> pd.DataFrame:
        needed = np.diff(households, prepend=self._start[:, None]) * (1 + self._settings.reserve)
        built = plan.astype({"region": str, "year": int}).groupby(_KEY)["completed"].sum()
        planned = built.reindex(pd.MultiIndex.from_product([self._codes, years])).to_numpy(float)
        planned = planned.reshape(needed.shape)
        columns = {
            "households": households,
            "needed": needed,
            "planned": planned,
            "surplus": np.where(np.isnan(planned), np.nan, np.nancumsum(planned - needed, 1)),
        }
        return by_region({"region": self._codes, "year": years}, columns)
