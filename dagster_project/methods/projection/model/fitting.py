"""From what a country knows to a model, in the way that the settings ask for."""

from collections.abc import Callable, Mapping

import numpy as np

from dagster_project.errors import UsageError
from dagster_project.methods.projection.arrays import CELLS
from dagster_project.methods.projection.model.auto import auto_model
from dagster_project.methods.projection.model.engine import Model, project
from dagster_project.methods.projection.model.scb import Methods
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.geography import Geography, some
from dagster_project.settings.projection import AssumptionSet, ProjectionSettings

_FEWEST_DEATHS = 10  # a smaller count is too much chance to correct by, and the factor would give it away


def check_regions(geography: Geography, settings: ProjectionSettings) -> None:
    """A setting that names no projected region would pass for one that makes no difference."""
    geography.require(settings.mortality_factors, "projection.mortality_factors")
    if settings.assumptions == "backtest":
        geography.require(settings.backtest.barred, "projection.backtest.barred")
    if isinstance(named := settings.adjust_mortality, tuple):
        geography.require(named, "projection.adjust_mortality")
        if counties := sorted(set(named) - set(geography.municipalities)):
            raise UsageError(
                f"projection.adjust_mortality: {some(counties)} is a county. Name its municipalities"
            )


def fit_model(
    country: Country,
    settings: ProjectionSettings,
    sets: Mapping[str, AssumptionSet],
    given: Mapping[str, float],
) -> tuple[Model, dict[str, float]]:
    """The model, by SCB's methods if there are `sets`, and the mortality factors in it."""

    def model(factors: Mapping[str, float]) -> Model:
        if sets:
            return Methods(country, settings.trend_years).model(sets, factors)
        return auto_model(country, settings.auto, factors)

    factors = _calculated_factors(country, model, settings.adjust_mortality) | {
        code: factor for code, factor in given.items() if factor != 1
    }
    return model(factors), factors


def _calculated_factors(
    country: Country, model: Callable[[Mapping[str, float]], Model], wanted: bool | tuple[str, ...]
) -> dict[str, float]:
    """SCB's factor: the last observed deaths over the first projected, where those came out too many."""
    if not wanted:
        return {}
    codes = np.array(country.geography.municipalities)
    ((_, first),) = project(country, model({}), country.base_year + 1)
    projected, observed = first["deaths"].sum(CELLS), country.municipalities.flows["deaths"][-1].sum(CELLS)
    chosen = projected - observed > 2 * np.sqrt(projected) if wanted is True else np.isin(codes, wanted)
    chosen &= (observed >= _FEWEST_DEATHS) & (observed < projected) & (codes != country.geography.rest)
    return dict(
        zip(codes[chosen].tolist(), (observed[chosen] / projected[chosen]).round(2).tolist(), strict=True)
    )
