"""From the aggregate tables to a country: what is missing is named, and what disagrees is doubted."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.arrays import CELLS, Array
from dagster_project.methods.projection.observed.country import (
    NATIONAL_COLUMNS,
    OTHER_COUNTY,
    SAME_COUNTY,
    Country,
    Nation,
)
from dagster_project.methods.projection.observed.geography import Geography, arrange, parents, some
from dagster_project.methods.projection.observed.noise import Noise, published_noise
from dagster_project.methods.projection.observed.years import Covered, plan_years
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES, MOVES
from dagster_project.settings.projection import ProjectionSettings

FLOW_TABLES = ("regional_births", "regional_deaths", "regional_moves")
REGIONAL_TABLES = ("regional_population", *FLOW_TABLES)


def read_country(
    tables: Mapping[str, pd.DataFrame], regions: pd.DataFrame, settings: ProjectionSettings
) -> Country:
    """Arrange the five aggregate tables. The nation ends in the end year, the regions in the base year."""
    covered = years_of(tables)
    moves = [f"regional_moves.{name}" for name in MOVES if covered(f"regional_moves.{name}")]
    plan = plan_years(covered, (*REGIONAL_TABLES, *moves), settings)
    regional = {name: tables[name][tables[name]["year"] <= plan.base] for name in REGIONAL_TABLES}
    stocks, national, years = regional["regional_population"], tables["national"], plan.with_flows

    top_age = _top_age(stocks, national)
    nation = read_nation(national, range(years[0] - 1, plan.end + 1), top_age)
    geography = _geography(regional, regions, nation.population[nation.at(plan.base)].sum())
    stock_years = sorted(_years(stocks))
    (population,) = cells_of(stocks, ["count"], stock_years, geography, top_age)
    (deaths,) = cells_of(regional["regional_deaths"], ["count"], years, geography, top_age)
    (births,) = cells_of(
        regional["regional_births"].assign(sex=1, age=0), ["count"], years, geography, top_age
    )
    births[..., 0] = births[..., :1, 0] * nation.sex_shares[nation.at(years)][:, None]
    flows = {
        "births": births,
        "deaths": deaths,
        **_moves(regional["regional_moves"], years, geography, top_age),
    }
    country = Country.observe(
        geography, nation, dict(zip(stock_years, population, strict=True)), np.array(years), flows
    )
    _require_whole_country(country, settings.refuse_gap)
    return replace(country, warnings=tuple(_doubts(country, published_noise(country, regions), settings)))


def read_nation(national: pd.DataFrame, years: range, top_age: int) -> Nation:
    return Nation(years[0], *cells_of(national, list(NATIONAL_COLUMNS), list(years), None, top_age))


def tables_of_cells(cells: pd.DataFrame, flow_years: Collection[int]) -> dict[str, pd.DataFrame]:
    """The four regional tables, from one that has the population and every component side by side."""
    key, flows = ["region", "year", "sex", "age"], cells[cells["year"].isin(flow_years)]
    return {
        "regional_population": cells[key].assign(count=cells["population"]),
        "regional_births": flows[key].assign(count=flows["births"]),
        "regional_deaths": flows[key].assign(count=flows["deaths"]),
        "regional_moves": flows[[*key, *MOVES]],
    }


def years_of(tables: Mapping[str, pd.DataFrame]) -> Covered:
    @cache
    def covered(source: str) -> set[int]:
        name, _, column = source.partition(".")
        return _years(tables[name], column or "year") if name in tables else set()

    return covered


def _years(table: pd.DataFrame, column: str = "year") -> set[int]:
    """The years in which the column has a value."""
    return {int(year) for year in table["year"][table[column].notna()].unique()} if column in table else set()


def _top_age(stocks: pd.DataFrame, national: pd.DataFrame) -> int:
    """The lower of the two tables' top ages, unless the regions merely have nobody that old."""
    for name, table in (("regional_population", stocks), ("national", national)):
        ages = pd.unique(table["age"])
        if len(ages) < 2 or 2 * len(ages) < ages.max():
            raise UnavailableError(f"{name} is not by single years of age")
    regional, top = int(stocks["age"].max()), int(national["age"].max())
    older = national[(national["age"] > regional) & national["year"].isin(_years(stocks))]
    return regional if older["population"].sum() > 0 else top


def _geography(regional: Mapping[str, pd.DataFrame], regions: pd.DataFrame, nation: float) -> Geography:
    stocks = regional["regional_population"]
    codes = set(stocks["region"].unique())
    base = stocks[stocks["year"] == stocks["year"].max()]
    totals = base.groupby("region", observed=True)["count"].sum()
    # Published tables often hold the counties and the nation beside the municipalities.
    sums = {county for code, county in parents(codes, regions, among=codes).items() if county != code}
    sums |= (codes - set(regions["region"])) & set(totals.index[np.isclose(totals, nation, rtol=1e-3)])
    parts = totals.drop(list(sums), errors="ignore").sum()
    leaves = codes - sums if abs(parts - nation) < abs(totals.sum() - nation) else codes
    geography = arrange(leaves, regions)
    for name in FLOW_TABLES:
        held = set(regional[name]["region"].unique())
        if held and not held & leaves:
            raise UnavailableError(
                f"{name} has none of the regions of regional_population, such as {min(leaves)}"
            )
    return geography


def cells_of(
    table: pd.DataFrame, columns: list[str], years: list[int], geography: Geography | None, top_age: int
) -> list[Array]:
    """Each column as an array by year, region (given a geography), sex and age."""
    axes = [pd.Index(years).get_indexer(table["year"])]
    shape = [len(years)]
    if geography:
        found, codes = pd.factorize(table["region"])
        axes.append(pd.Index(geography.municipalities).get_indexer(list(codes))[found])
        shape.append(len(geography.municipalities))
    kept = np.min(axes, axis=0) >= 0
    axes += [table["sex"].to_numpy(int) - 1, table["age"].to_numpy(int).clip(max=top_age)]
    shape += [2, top_age + 1]
    cell = np.ravel_multi_index([axis[kept] for axis in axes], shape)
    values = table.reindex(columns=columns).fillna(0).to_numpy(float)[kept]
    return [
        np.bincount(cell, column, int(np.prod(shape))).astype(float).reshape(shape) for column in values.T
    ]


def _moves(table: pd.DataFrame, years: list[int], geography: Geography, top_age: int) -> dict[str, Array]:
    held = {name for name in MOVES if _years(table, name)}
    needed = {"immigration", "emigration"}
    if geography.has_sibling.any() or held & set(SAME_COUNTY):
        needed |= set(SAME_COUNTY)
    # Without a county level, either pair of columns may hold the domestic moves.
    between = geography.has_sibling.any() or not held & set(SAME_COUNTY)
    if (between and len(geography.counties) > 1) or held & set(OTHER_COUNTY):
        needed |= set(OTHER_COUNTY)
    if absent := [name for name in MOVES if name in needed - held]:
        raise UnavailableError(f"regional_moves has no {', '.join(absent)}")
    moves = dict(zip(MOVES, cells_of(table, list(MOVES), years, geography, top_age), strict=True))
    # A region in no county has no same-county moves. They are moves to other regions, or else within it.
    alone = np.array(geography.municipalities) == np.array(geography.county_of)
    arrive, leave = (moves[name][:, alone] for name in SAME_COUNTY)
    if not np.allclose(arrive.sum(CELLS), leave.sum(CELLS), rtol=1e-3):
        moves["in_other_county"][:, alone] += arrive
        moves["out_other_county"][:, alone] += leave
    for name in SAME_COUNTY:
        moves[name][:, alone] = 0
    return moves


def _require_whole_country(country: Country, tolerance: float) -> None:
    """Scaling a part of the country to the whole of it would give wrong numbers that add up."""
    nation = country.nation
    for year in sorted({*(country.municipalities.years - 1), country.base_year}):
        regional, national = country.population[year].sum(), nation.population[nation.at(year)].sum()
        if abs(regional - national) > tolerance * national:
            raise RefusedError(
                f"regional_population: column count sums to {regional:,.0f} in {year}, and national's "
                f"population to {national:,.0f}. The regions must make up the whole nation, each once "
                "(projection.refuse_gap is the tolerance)"
            )


def _doubts(country: Country, noise: Noise, settings: ProjectionSettings) -> Iterator[str]:
    """Disagreements that the projection scales away, and that would otherwise go unseen."""
    nation, history, years = country.nation, country.municipalities, country.municipalities.years
    base = country.population[country.base_year]
    if years[-1] < country.base_year:
        yield f"The last year with all flows is {years[-1]}, though the base year is {country.base_year}."

    yield from noise.notes()

    def differ(left: Array, right: Array, allowed: Array) -> Array:
        return np.abs(left - right) > settings.warn_gap * np.maximum(left, right) + 1 + allowed

    national = nation.population[nation.at(country.base_year)]
    gap = np.abs(base.sum(0) - national).sum()
    if gap > settings.warn_gap * national.sum() + noise.cell_allowance(national.size):
        yield f"The base population differs from the nation's by {gap:,.0f} persons over sex and age."
    totals = {name: history.flows[name].sum(CELLS) for name in COMPONENTS}
    for name in NATIONAL_COLUMNS[1:]:
        whole = getattr(nation, name)[nation.at(years)].sum(CELLS)
        if len(odd := years[differ(totals[name].sum(1), whole, noise.national_allowance(name))]):
            yield f"The regions' {name} do not sum to the nation's in {some(odd)}."
    for way in ("same_county", "other_county"):
        allowed = noise.national_allowance(f"in_{way}", f"out_{way}")
        if len(odd := years[differ(totals[f"in_{way}"].sum(1), totals[f"out_{way}"].sum(1), allowed)]):
            yield f"regional_moves: in_{way} and out_{way} have different sums in {some(odd)}."
    net = sum(totals[name] for name in ARRIVALS) - sum(totals[name] for name in ("deaths", *DEPARTURES))
    observed = np.stack([country.population[year].sum(CELLS) for year in years])
    unexplained = differ(history.cohort.sum(CELLS) + net, observed, noise.allowance()).any(0)
    if len(odd := np.array(country.geography.municipalities)[unexplained]):
        yield f"Births, deaths and moves do not explain the change in population in {some(odd)}."
    if odd_years := nation.unbalanced_after(country.base_year, settings.warn_gap):
        yield f"national's events do not explain its population in {some(odd_years)}."
