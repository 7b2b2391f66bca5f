"""Projections from earlier base years, and SCB's choice of assumptions by their errors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dagster_project.errors import UsageError
from dagster_project.methods.projection.accuracy.baselines import Projector
from dagster_project.methods.projection.accuracy.national import NationalErrors
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup
from dagster_project.methods.projection.arrays import Array, ratio
from dagster_project.methods.projection.model.engine import Model, project, project_totals
from dagster_project.methods.projection.model.scb import Methods
from dagster_project.methods.projection.observed.boundaries import known_in
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, Country, Nation
from dagster_project.methods.projection.observed.nation import with_future
from dagster_project.settings.projection import AssumptionSet, ProjectionSettings


@dataclass(frozen=True)
class Forecasts:
    """Persons projected from earlier base years: a row for each base year and year, a column a region."""

    base_year: Array
    year: Array
    start: Array  # the whole population in the base year, whatever ages are projected; 0 if it was another region
    projected: Array
    actual: Array

    @property
    def horizon(self) -> Array:
        return self.year - self.base_year

    def where(self, rows: Array) -> "Forecasts":
        return Forecasts(*(values[rows] for values in vars(self).values()))


def prediction_error(projected: Array, actual: Array) -> Array:
    """SCB's error. An empty region counts as one person, so that it can be divided by."""
    return (projected - actual) / np.sqrt(np.maximum(actual, 1))


def trials(country: Country, base_years: int, horizon: int | None = None) -> dict[int, range]:
    """The latest earlier base years, each with the unbroken run of observed years that follows it."""
    observed = {int(year) for year in country.municipalities.years}
    found = {}
    bases = sorted(year for year in observed if year + 1 in observed and country.as_today(year).any())
    for base in bases[-base_years:]:
        last = base
        while last + 1 in observed and last - base != horizon:
            last += 1
        found[base] = range(base + 1, last + 1)
    return found


def with_model(fit: Callable[[Country], Model]) -> Projector:
    return lambda known, end: (level.population for _, level in project(known, fit(known), end))


@dataclass(frozen=True)
class Trials:
    """A method's projections from earlier base years. It is given only the regional data known then."""

    country: Country
    projector: Projector
    tried: Mapping[int, range]

    @cached_property
    def projected(self) -> dict[tuple[int, int], Array]:
        """The municipalities by sex and age, for each base year and year."""
        return {
            (base, year): cells
            for base, years in self.tried.items()
            for year, cells in zip(
                years, self.projector(known_in(self.country, base), years[-1]), strict=True
            )
        }

    def forecasts(self, group: AgeGroup = EVERYONE) -> Forecasts:
        country, published = self.country, self.country.geography.with_counties
        start = {base: country.totals(base) * country.as_today(base) for base in self.tried}
        actual = {year: published(group.persons(cells)) for year, cells in country.population.items()}
        rows = [
            (base, year, start[base], published(group.persons(cells)), actual[year])
            for (base, year), cells in self.projected.items()
        ]
        return Forecasts(*map(np.array, zip(*rows, strict=True)))

    def national(self, group: AgeGroup = EVERYONE) -> Forecasts:
        """The same for the nation, projected from its own rates, since earlier official projections are unknown."""
        nation = self.country.nation
        rows = [
            (
                base,
                year,
                [nation.population[nation.at(base)].sum()],
                *(
                    [group.persons(each.population[nation.at(year)])]
                    for each in (self._nations[base], nation)
                ),
            )
            for base, years in self.tried.items()
            for year in years
        ]
        return Forecasts(*map(np.array, zip(*rows, strict=True)))

    def national_spread(self, group: AgeGroup = EVERYONE) -> Array:
        """The standard errors of those projections, as they would have been judged in their base years."""
        return np.concatenate(
            [self._national_errors[base].standard_errors(group, years) for base, years in self.tried.items()]
        )

    @cached_property
    def _national_errors(self) -> dict[int, NationalErrors]:
        observed = self.country.municipalities.years
        return {
            base: NationalErrors(nation, observed[observed <= base].tolist(), base, self.tried[base][-1])
            for base, nation in self._nations.items()
        }

    @cached_property
    def _nations(self) -> dict[int, Nation]:
        nation, observed = self.country.nation, self.country.municipalities.years
        return {
            base: with_future(
                nation, dict.fromkeys(NATIONAL_COLUMNS, years), observed[observed <= base].tolist(), years
            )
            for base, years in self.tried.items()
        }


def candidates(settings: ProjectionSettings, scbs: Iterable[AssumptionSet] = ()) -> list[AssumptionSet]:
    """Each pair of methods with each window, then the user's own, and then those that SCB chose."""
    windows = [name for name in AssumptionSet.model_fields if name.endswith("_years")]
    found = []
    for in_method, immigration_method in settings.backtest.methods:
        for window in settings.backtest.windows:
            years = {name: window for name in windows if name != "mortality_years"}
            if in_method == "TA":
                years |= dict.fromkeys(
                    ["in_same_county_years", "in_other_county_years"], settings.trend_years
                )
            if immigration_method == "TA":
                years["immigration_years"] = settings.trend_years
            found.append(AssumptionSet(in_method=in_method, immigration_method=immigration_method, **years))
    return list(dict.fromkeys([*found, *settings.backtest.candidates, *scbs]))


class Contest:
    """Every candidate's error in every region, when all regions are projected with that candidate."""

    def __init__(self, country: Country, sets: Sequence[AssumptionSet], settings: ProjectionSettings) -> None:
        self.sets, self._regions = sets, country.geography.regions
        self.barred = np.array([[_is_barred(row, settings, code) for code in self._regions] for row in sets])
        if self.barred.all(0).any():
            code = self._regions[self.barred.all(0).argmax()]
            raise UsageError(f"projection.backtest.barred: no candidate is left for region {code}")
        tried = trials(country, settings.backtest.base_years, settings.backtest.horizon)
        self.years = np.concatenate([list(years) for years in tried.values()])
        # Single precision is ample for ranking candidates, and twice as fast.
        country = country.as_type(np.float32)
        self._counts = np.stack([country.as_today(base) for base, years in tried.items() for _ in years])
        errors = []
        for base, years in tried.items():
            known = known_in(country, base)
            methods = Methods(known, settings.trend_years)
            models = (methods.model(row, settings.mortality_factors) for row in sets)
            projected = np.stack([project_totals(known, model, years[-1]) for model in models])
            errors.append(prediction_error(projected, np.stack([country.totals(year) for year in years])))
        self._errors = np.abs(np.concatenate(errors, axis=1))

    def errors(self, year: int) -> Array:
        """Mean absolute error by candidate and region, over the outcomes known in a year."""
        counts = self._counts & (self.years <= year)[:, None]
        return ratio((self._errors * counts).sum(1, dtype=float), counts.sum(0))

    def winners(self, year: int) -> Array:
        """For each region, the position of the best candidate that is not barred."""
        return np.where(self.barred, np.inf, self.errors(year)).argmin(0)

    def choice(self, year: int) -> dict[str, AssumptionSet]:
        return {code: self.sets[best] for code, best in zip(self._regions, self.winners(year), strict=True)}


def _is_barred(row: AssumptionSet, settings: ProjectionSettings, region: str) -> bool:
    used = (row.in_method, row.immigration_method, row.mortality_method)
    return any(method in used for method in settings.backtest.barred.get(region, ()))
