"""The areas' projection, and the result tables that are made of it when they are asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from dagster_project.methods.areas import intervals
from dagster_project.methods.areas.backtest import Backtest, tested_areas
from dagster_project.methods.areas.building import read_building
from dagster_project.methods.areas.delivered import Delivered
from dagster_project.methods.areas.model import Model, Trust
from dagster_project.methods.areas.municipalities import Municipalities, targets
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.areas.places import Places, at_class_limits, members_of
from dagster_project.methods.areas.pooling import pooled
from dagster_project.methods.areas.simple import SIMPLE_METHODS
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup
from dagster_project.methods.projection.arrays import CELLS, Array
from dagster_project.settings.ages import age_span
from dagster_project.settings.projection import ProjectionSettings


@dataclass(frozen=True)
class AreaProjection:
    delivered: Delivered
    settings: ProjectionSettings
    minimum: int  # the smallest count that may be published

    @cached_property
    def areas(self) -> Areas:
        return pooled(self.delivered.areas, self.minimum)

    @cached_property
    def years(self) -> range:
        end = self.settings.end_year or self.delivered.municipalities.years[-1]
        return range(self.delivered.base_year + 1, end + 1)

    @cached_property
    def age_groups(self) -> list[AgeGroup]:
        groups = (AgeGroup(name, *age_span(name)) for name in self.settings.age_groups)
        return at_class_limits(groups, self.areas.classes)

    @cached_property
    def places(self) -> Places:
        needed = (AgeGroup(need.ages, *need.span) for need in self.settings.needs)
        spans = list(dict.fromkeys([EVERYONE, *self.age_groups, *needed]))
        return Places(self.areas, members_of(self.delivered.listed, self.areas), spans)

    @cached_property
    def model(self) -> Model:
        return self._model(self.delivered.dwellings)

    def _model(self, dwellings: pd.DataFrame) -> Model:
        return Model(self.areas, read_building(dwellings, self.areas, self.settings.dwelling_types))

    @cached_property
    def _tested(self) -> Array:
        return tested_areas(self.areas)

    @cached_property
    def backtest(self) -> Backtest:
        return Backtest(self.delivered.areas.only(self._tested), self.settings.backtest.base_years)

    @cached_property
    def backtest_with_building(self) -> Backtest | None:
        past = self.model.building and self.model.building.only(self._tested, self.areas.base_year)
        if not past or not any(listed.any() for listed in past.listed.values()):
            return None
        return Backtest(self.backtest.areas, self.backtest.base_years, past)

    def trust(self, model: Model) -> Trust:
        """With a plan the trend is net of building, and is trusted as far as that has done well."""
        return ((model.plan and self.backtest_with_building) or self.backtest).trust(self.areas.base_year)

    def _wholes(self, municipalities: Municipalities) -> Array:
        return targets(self.areas, municipalities)[: self.years[-1] - self.areas.base_year]

    def cells_with(self, model: Model, municipalities: Municipalities) -> Array:
        """By area, projected year, sex and class."""
        found = np.empty((len(self.areas.codes), len(self.years), *self.areas.classes.shape))
        for at, cells in enumerate(
            self._published(model.project(self._wholes(municipalities), self.trust(model)))
        ):
            found[:, at] = cells
        return found

    def _published(self, yearly: Iterator[Array]) -> Iterator[Array]:
        return islice(yearly, self.delivered.base_year - self.areas.base_year, None)

    @cached_property
    def cells(self) -> Array:
        return self.cells_with(self.model, self.delivered.municipalities)

    def scenario(self, dwellings: pd.DataFrame, municipalities: Municipalities) -> Array:
        return self.cells_with(self._model(dwellings), municipalities)

    @cached_property
    def errors(self) -> intervals.Errors:
        """Without the building that came true, which no plan knows."""
        tested = Places(self.backtest.areas, self.places.members, self.places.spans)
        return intervals.Errors.of(tested, self.backtest.forecasts())

    @cached_property
    def sums(self) -> Mapping[str, Array]:
        """By place, span and year: the population, those of it in planned dwellings, and its bounds."""
        places, quantiles, found = self.places, self.errors.quantiles(self.areas.base_year), []
        for at, year in enumerate(self.years):
            persons = places.summed(self.cells[:, at])
            planned = places.summed(self.model.plan.newcomers(year)[0]) if self.model.plan else 0 * persons
            planned = np.minimum(planned, persons)
            found.append(
                [
                    persons,
                    planned,
                    *intervals.bounds(places, persons, planned, year - self.areas.base_year, quantiles),
                ]
            )
        return dict(
            zip(("population", "in_planned_dwellings", *intervals.BOUNDS), np.stack(found, -1), strict=True)
        )

    def simple_totals(self, method: str) -> Array:
        """By area and year."""
        yearly = zip(
            SIMPLE_METHODS[method](self.areas), self._wholes(self.delivered.municipalities), strict=False
        )
        return np.stack(list(self._published(self.areas.scaled(*each).sum(CELLS) for each in yearly)), 1)
