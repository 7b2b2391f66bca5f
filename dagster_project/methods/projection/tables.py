"""From arrays to the result tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.methods.projection.accuracy.backtest import Contest, Forecasts, prediction_error
from dagster_project.methods.projection.ages import AgeGroup, by_group
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.model.adjusted import Adjusted, Effect
from dagster_project.methods.projection.model.changes import Change
from dagster_project.methods.projection.model.credibility import DOMESTIC_IN, DOMESTIC_OUT
from dagster_project.methods.projection.model.engine import Level
from dagster_project.methods.projection.model.housing import Housing
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, SAME_COUNTY, Country, Nation
from dagster_project.schema.inputs import COMPONENTS, MOVES
from dagster_project.support.messages import Message

COLUMNS = ("population", *COMPONENTS, "adjustment")


def long_table(axes: Mapping[str, Sequence | Array], columns: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each combination of the axes' labels. The arrays are shaped as the axes are."""
    shape = [len(labels) for labels in axes.values()]
    keys: dict[str, object] = {}
    for axis, (name, labels) in enumerate(axes.items()):
        inner, outer = int(np.prod(shape[axis + 1 :])), int(np.prod(shape[:axis]))
        if name == "region":
            positions = np.tile(np.arange(len(labels), dtype=np.int32).repeat(inner), outer)
            keys[name] = pd.Categorical.from_codes(positions, list(labels), validate=False)
        else:
            keys[name] = np.tile(np.asarray(labels, np.int32).repeat(inner), outer)
    values = {name: np.broadcast_to(cells, shape).reshape(-1) for name, cells in columns.items()}
    return pd.DataFrame(keys | values, copy=False)


def by_region(axes: Mapping[str, Sequence | Array], columns: Mapping[str, Array]) -> pd.DataFrame:
    """A small table, which is the caller's to change and has its regions as plain text."""
    return long_table(axes, columns).astype({"region": str}).copy()


def projected_years(country: Country) -> range:
    return range(country.base_year + 1, country.nation.last_year + 1)


Years = Iterable[tuple[Level, Level]]


class Projected:
    """The main projection, or a scenario. Its cells are large, so they are kept only by whoever asks for them."""

    def __init__(self, adjusted: Adjusted, groups: Sequence[AgeGroup]) -> None:
        self.country, self.adjusted, self.groups = adjusted.country, adjusted, groups
        self._sums: tuple[dict[str, Array], Array] | None = None

    def years(self) -> Years:
        return iter(self.adjusted)

    @property
    def nation(self) -> Nation:
        """What the regions add up to, after any adjustments."""
        if self.adjusted.layers:
            self._summed()
        return self.adjusted.nation

    @property
    def effects(self) -> dict[tuple[Change, int], Effect]:
        self._summed()
        return self.adjusted.effects

    def cells(self, columns: Sequence[str] = COLUMNS) -> dict[str, Array]:
        shape = (len(self.country.geography.regions), len(projected_years(self.country)))
        cells = {name: np.empty(shape + self.country.nation.population.shape[1:]) for name in columns}
        self._sums = collect(self.country, self.years(), self.groups, cells)
        return cells

    @property
    def totals(self) -> dict[str, Array]:
        return self._summed()[0]

    @property
    def by_group(self) -> Array:
        return self._summed()[1]

    def _summed(self) -> tuple[dict[str, Array], Array]:
        self._sums = self._sums or collect(self.country, self.years(), self.groups)
        return self._sums


def collect(
    country: Country, years: Years, groups: Sequence[AgeGroup], cells: dict[str, Array] | None = None
) -> tuple[dict[str, Array], Array]:
    """Each column by published region and year, and the population by those and group. `cells` is filled in."""
    geography = country.geography
    shape = (len(geography.regions), len(projected_years(country)))
    totals, grouped = {name: np.empty(shape) for name in COLUMNS}, np.empty((*shape, len(groups)))
    for at, (counties, municipalities) in enumerate(years):
        if geography.rest and geography.is_whole:
            municipalities = _without_internal_moves(country, municipalities)
        for name in COLUMNS:
            upper, lower = counties[name], municipalities[name]
            totals[name][:, at] = geography.join(upper.sum(CELLS), lower.sum(CELLS))
            if cells and name in cells:
                cells[name][:, at] = geography.join(upper, lower)
        grouped[:, at] = geography.join(
            *(by_group(each.population, groups) for each in (counties, municipalities))
        )
    return totals, grouped


def _without_internal_moves(country: Country, level: Level) -> Level:
    """A delivered rest of the country is published with the moves to and from it, and none within it."""
    geography, flows = country.geography, dict(level.flows)
    at = geography.municipalities.index(str(geography.rest))
    others = np.arange(len(level.cohort)) != at
    beside = others & (np.array(geography.county_of) == geography.county_of[at])
    for arrive, leave, among in zip(DOMESTIC_IN, DOMESTIC_OUT, (beside, others), strict=True):
        within = np.minimum(flows[arrive][at] - flows[leave][among].sum(0), flows[leave][at]).clip(0)
        for name in (arrive, leave):
            flows[name] = flows[name].copy()
            flows[name][at] -= within
    return replace(level, flows=flows)


def totals_table(country: Country, totals: Mapping[str, Array]) -> pd.DataFrame:
    return by_region({"region": country.geography.regions, "year": projected_years(country)}, totals)


def cells_table(country: Country, cells: Mapping[str, Array]) -> pd.DataFrame:
    axes = {"region": country.geography.regions, "year": projected_years(country), **_sex_and_age(country)}
    return long_table(axes, cells)


def base_table(country: Country) -> pd.DataFrame:
    axes = {"region": country.geography.regions, "year": [country.base_year], **_sex_and_age(country)}
    cells = country.geography.with_counties(country.population[country.base_year])
    return by_region(axes, {"population": cells[:, None]}).assign(note=None)


def past_ages_table(country: Country) -> pd.DataFrame:
    years, geography = sorted(country.population), country.geography
    persons = np.stack([geography.with_counties(country.population[year].sum(-2)) for year in years], 1)
    axes = {"region": geography.regions, "year": years, "age": range(persons.shape[-1])}
    return long_table(axes, {"population": persons})


def national_table(country: Country, nation: Nation) -> pd.DataFrame:
    years = projected_years(country)
    columns = {name: getattr(nation, name)[nation.at(years)] for name in NATIONAL_COLUMNS}
    columns["births"] = np.zeros_like(columns["births"])
    columns["births"][..., 0] = nation.newborn[nation.at(years)]
    return long_table({"year": years, **_sex_and_age(country)}, columns)


def history_table(country: Country) -> pd.DataFrame:
    geography, years = country.geography, sorted(country.population)
    stocks = np.stack([country.totals(year) for year in years], axis=1)
    history, basis = country.municipalities, country.basis
    totals = {name: history.flows[name].sum(CELLS) for name in COMPONENTS} | basis.moves
    flows = {
        name: geography.join(geography.in_counties.total(values.T) * (name not in SAME_COUNTY), values.T)
        for name, values in totals.items()
    }
    if basis.net_only:  # the model's split of the net is no observation
        flows |= {name: np.array(np.nan) for name in MOVES if name not in basis.moves}
    table = by_region({"region": geography.regions, "year": years}, {"population": stocks}).merge(
        by_region({"region": geography.regions, "year": country.municipalities.years}, flows), how="left"
    )
    note = pd.Series(
        Message("only the net of moves is delivered") if basis.net_only else None, table.index, object
    )
    note = note.mask(table["births"].isna(), Message("no flows in this year"))
    recast = ~np.stack([country.as_today(year) for year in years], axis=1).ravel()
    return table.assign(note=note.mask(recast, Message("estimated for today's boundaries")))


def age_history_table(country: Country, groups: Sequence[AgeGroup]) -> pd.DataFrame:
    years = sorted(country.population)
    persons = np.stack(
        [country.geography.with_counties(by_group(country.population[y], groups)) for y in years], -1
    )
    return _by_group(country, groups, years, {"population": persons}).assign(note=None)


def age_groups_table(main: Projected, bounds: Callable[[AgeGroup, Array], dict[str, Array]]) -> pd.DataFrame:
    persons = np.moveaxis(main.by_group, -1, 0)
    each = [
        {"population": values} | bounds(group, values)
        for group, values in zip(main.groups, persons, strict=True)
    ]
    columns = {
        name: np.stack([np.broadcast_to(c[name], persons[0].shape) for c in each], 1) for name in each[0]
    }
    return _by_group(main.country, main.groups, projected_years(main.country), columns)


def scenario_age_groups_table(scenario: Projected, main: Projected) -> pd.DataFrame:
    persons, before = (each.by_group.swapaxes(1, 2) for each in (scenario, main))
    columns = {"population": persons, "difference": persons - before}
    return _by_group(main.country, main.groups, projected_years(main.country), columns)


def by_scenario(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """In the order of the names."""
    names = sorted(frames)
    rows = np.arange(len(names)).repeat([len(frames[name]) for name in names])
    table = pd.concat([frames[name] for name in names], ignore_index=True)
    return table.assign(scenario=pd.Categorical.from_codes(rows, names))


def _by_group(
    country: Country, groups: Sequence[AgeGroup], years: Sequence[int], columns: Mapping[str, Array]
) -> pd.DataFrame:
    table = by_region({"region": country.geography.regions, "at": range(len(groups)), "year": years}, columns)
    ages = pd.DataFrame(groups).set_axis(["age_group", "first_age", "last_age"], axis=1)
    table = table.join(ages.astype({"last_age": "Int64"}), "at").drop(columns="at")
    return table.sort_values(["region", "first_age", "age_group", "year"], ignore_index=True)


def basis_table(country: Country, housing: Housing | None) -> pd.DataFrame:
    basis, years = country.basis, housing.years if housing else []
    row = {
        "base_year": country.base_year,
        "mid_year": basis.mid_year,
        "whole_country": country.geography.is_whole,
        "net_moves_only": basis.net_only,
        "own_national_columns": Message("{columns:code}", columns=basis.own_columns)
        if basis.own_columns
        else None,
        "own_national_from": basis.own_from,
        "nation_last_observed_year": basis.nation_observed_until,
        "nation_bridged_from": basis.bridged_from,
        "plan_first_year": min(years, default=None),
        "plan_last_year": max(years, default=None),
        "persons_per_dwelling": housing.persons_per_dwelling if housing else np.nan,
    }
    return pd.DataFrame([row]).astype({name: "Int64" for name in row if name.endswith(("_year", "_from"))})


def housing_table(country: Country, assumed: Array, housing: Housing | None) -> pd.DataFrame:
    """`assumed` is by projected year and municipality."""
    years = sorted(
        {*(year for year in country.dwellings if year <= country.base_year), *projected_years(country)}
    )
    none = np.full(len(country.geography.municipalities), np.nan)
    by_year = {
        "completed": country.dwellings,
        "assumed": dict(zip(projected_years(country), assumed, strict=True)),
        "further_persons": housing.further_persons if housing else {},
    }
    columns = {name: np.stack([by.get(year, none) for year in years], 1) for name, by in by_year.items()}
    table = by_region({"region": country.geography.municipalities, "year": years}, columns)
    table = table.dropna(subset=["completed", "assumed"], how="all")
    return table.assign(planned=table["year"] > country.base_year).reset_index(drop=True)


def regions_table(country: Country, regions: pd.DataFrame, end_population: Array) -> pd.DataFrame:
    geography, start = country.geography, country.totals(country.base_year)
    listed = regions.set_index("region").reindex(
        index=geography.regions, columns=["name", "group", "latitude", "longitude"]
    )
    return listed.reset_index().assign(
        name=lambda table: table["name"].astype(object).fillna(table["region"]),
        level=geography.levels,
        parent=geography.parents,
        base_year=country.base_year,
        end_year=country.nation.last_year,
        base_population=start,
        end_population=end_population,
        growth=ratio(end_population, start, np.nan) - 1,
        note=None,
    )


def errors_table(country: Country, forecasts: Forecasts) -> pd.DataFrame:
    projected, actual = forecasts.projected.T, forecasts.actual.T
    columns = {
        "base_year": forecasts.base_year,
        "year": forecasts.year,
        "horizon": forecasts.horizon,
        "projected": projected,
        "actual": actual,
        "error": prediction_error(projected, actual),
        "relative_error": ratio(projected, actual, np.nan) - 1,
    }
    table = by_region({"region": country.geography.regions, "row": range(len(forecasts.year))}, columns)
    comparable = np.stack([country.as_today(base) for base in forecasts.base_year], axis=1)
    return table[comparable.ravel()].drop(columns="row").assign(note=None).reset_index(drop=True)


def candidates_table(country: Country, contest: Contest) -> pd.DataFrame:
    numbers = np.arange(len(contest.sets)) + 1
    columns = {
        "mean_absolute_error": contest.errors(country.base_year).T,
        "barred": contest.barred.T,
        "chosen": contest.winners(country.base_year)[:, None] + 1 == numbers,
    }
    sets = pd.DataFrame([row.model_dump() for row in contest.sets], numbers)
    return by_region({"region": country.geography.regions, "candidate": numbers}, columns).join(
        sets, "candidate"
    )


def _sex_and_age(country: Country) -> dict[str, range]:
    return {"sex": range(1, 3), "age": range(country.nation.population.shape[-1])}
