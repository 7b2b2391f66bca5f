"""Moves that come on top of a model's own, such as those into new dwellings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dagster_project.methods.projection.arrays import Array
from dagster_project.methods.projection.model.engine import Flows, Model, Rates
from dagster_project.methods.projection.observed.country import Nation
from dagster_project.methods.projection.observed.geography import Geography

Additions = Callable[[int], Flows]  # for a year: by flow, the municipalities' further moves, of either sign


def with_additions(model: Model, geography: Geography, additions: Additions) -> Model:
    """They are added before the scaling to the parent, so that the other regions make up for them."""

    def of_counties(year: int) -> Flows:
        return {flow: geography.in_counties.total(cells) for flow, cells in additions(year).items()}

    return Model(_Added(model.counties, of_counties), _Added(model.municipalities, additions))


@dataclass(frozen=True)
class _Added:
    rates: Rates
    additions: Additions

    def births(self, nation: Nation, year: int, cohort: Array) -> Array:
        return self.rates.births(nation, year, cohort)

    def flows(self, nation: Nation, year: int, cohort: Array) -> Flows:
        flows = self.rates.flows(nation, year, cohort)
        added = self.additions(year)
        return flows | {flow: np.maximum(flows[flow] + added[flow], 0) for flow in added if flow in flows}
