"""From arrays to the result tables."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from dagster_project.methods.projection.accuracy.backtest import Contest, Forecasts, prediction_error
from dagster_project.methods.projection.accuracy.intervals import LEVELS, Spread
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.model.engine import Level
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, Country
from dagster_project.schema.inputs import COMPONENTS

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


def collect(country: Country, years: Iterable[tuple[Level, Level]], *, by_cell: bool) -> dict[str, Array]:
    """Each column by published region and year, and by sex and age if `by_cell`."""
    geography = country.geography
    shape = (len(geography.regions), len(projected_years(country)))
    columns = {name: np.empty(shape + country.nation.population.shape[1:] * by_cell) for name in COLUMNS}
    for at, (counties, municipalities) in enumerate(years):
        for name, values in columns.items():
            cells = geography.join(counties[name], municipalities[name])
            values[:, at] = cells if by_cell else cells.sum(CELLS)
    return columns


def totals_table(country: Country, totals: Mapping[str, Array]) -> pd.DataFrame:
    return by_region({"region": country.geography.regions, "year": projected_years(country)}, totals)


def cells_table(country: Country, cells: Mapping[str, Array]) -> pd.DataFrame:
    axes = {"region": country.geography.regions, "year": projected_years(country), **_sex_and_age(country)}
    return long_table(axes, cells)


def base_table(country: Country) -> pd.DataFrame:
    axes = {"region": country.geography.regions, "year": [country.base_year], **_sex_and_age(country)}
    cells = country.geography.with_counties(country.population[country.base_year])
    return by_region(axes, {"population": cells[:, None]}).assign(note=None)


def national_table(country: Country) -> pd.DataFrame:
    nation, years = country.nation, projected_years(country)
    columns = {name: getattr(nation, name)[nation.at(years)] for name in NATIONAL_COLUMNS}
    columns["births"] = np.zeros_like(columns["births"])
    columns["births"][..., 0] = nation.newborn[nation.at(years)]
    return long_table({"year": years, **_sex_and_age(country)}, columns)


def history_table(country: Country) -> pd.DataFrame:
    geography, years = country.geography, sorted(country.population)
    stocks = np.stack([country.totals(year) for year in years], axis=1)
    levels = (country.counties, country.municipalities)
    flows = {
        name: geography.join(*(level.flows[name].sum(CELLS).T for level in levels)) for name in COMPONENTS
    }
    table = by_region({"region": geography.regions, "year": years}, {"population": stocks}).merge(
        by_region({"region": geography.regions, "year": country.municipalities.years}, flows), how="left"
    )
    return table.assign(note=np.where(table["births"].isna(), "no flows in this year", None))  # type: ignore[call-overload]


def regions_table(country: Country, regions: pd.DataFrame, end_population: Array) -> pd.DataFrame:
    geography, start = country.geography, country.totals(country.base_year)
    listed = regions.set_index("region").reindex(
        index=geography.regions, columns=["name", "group", "latitude", "longitude"]
    )
    county = dict(zip(geography.municipalities, geography.county_of, strict=True))
    return listed.reset_index().assign(
        name=lambda table: table["name"].astype(object).fillna(table["region"]),
        level=geography.levels,
        parent=[None if county.get(code, code) == code else county[code] for code in geography.regions],
        base_year=country.base_year,
        end_year=country.nation.last_year,
        base_population=start,
        end_population=end_population,
        growth=ratio(end_population, start, np.nan) - 1,
        note=None,
    )


def intervals_table(country: Country, population: Array, spread: Spread) -> pd.DataFrame:
    nation, years = country.nation, projected_years(country)
    horizon, start = np.array(years) - country.base_year, country.totals(country.base_year)[:, None]
    everyone = np.maximum(nation.population[nation.at(years)].sum(CELLS), population)
    columns = {"population": population}
    for level in LEVELS:
        lower, upper = spread.interval(level, population, start, horizon)
        columns[f"lower_{level}"] = np.minimum(lower, population)
        columns[f"upper_{level}"] = upper.clip(population, everyone)
    return totals_table(country, columns | {"extrapolated": horizon > spread.longest_horizon})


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
    return table.drop(columns="row").assign(note=None)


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
