"""From the aggregate tables to a country. What is missing is named, or else estimated and declared."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, ratio
from dagster_project.methods.projection.observed import balance, boundaries, doubts, plausibility, rest
from dagster_project.methods.projection.observed.accounts import Accounts
from dagster_project.methods.projection.observed.bridge import bridged, population_before
from dagster_project.methods.projection.observed.cells import age_classes, cells_of, has_classes
from dagster_project.methods.projection.observed.country import (
    ABROAD,
    NATIONAL_COLUMNS,
    Basis,
    Change,
    Country,
    Nation,
)
from dagster_project.methods.projection.observed.dwellings import unplaced_plans, with_dwellings
from dagster_project.methods.projection.observed.geography import REST, Geography, arrange, parents, some
from dagster_project.methods.projection.observed.mistakes import refuse_known_mistakes
from dagster_project.methods.projection.observed.moves import (
    are_internal,
    from_net,
    held_moves,
    read_moves,
    settle_lone_regions,
    usable_moves,
)
from dagster_project.methods.projection.observed.nation import (
    by_mothers_age,
    read_nation,
    with_future,
    with_past,
)
from dagster_project.methods.projection.observed.noise import published_noise
from dagster_project.methods.projection.observed.open_ages import open_ages, regional_open_ages, spread_from
from dagster_project.methods.projection.observed.seam import Seam, find_seam, outdated_years
from dagster_project.methods.projection.observed.years import Covered, Years, plan_years
from dagster_project.schema.inputs import MOVES
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.messages import Message

FLOW_TABLES = ("regional_births", "regional_deaths", "regional_moves")
REGIONAL_TABLES = ("regional_population", *FLOW_TABLES)
DWELLINGS = "regional_dwellings"


def read_country(
    tables: Mapping[str, pd.DataFrame],
    regions: pd.DataFrame,
    settings: ProjectionSettings,
    simulated: bool = False,
) -> Country:
    """Arrange the aggregate tables. The nation ends in the end year, the regions in the base year."""
    tables = {
        name: t.astype({"region": "category"}) if name in REGIONAL_TABLES else t for name, t in tables.items()
    }
    geography = None
    if settings.regions and len(tables.get("regional_population", ())):
        geography = rest.chosen_part(settings.regions, _codes(tables["regional_population"]), regions)
        tables = {
            name: table[table["region"].isin(geography.municipalities)] if name in REGIONAL_TABLES else table
            for name, table in tables.items()
        }
    covered = years_of(tables)
    held = held_moves(covered)
    plan = plan_years(covered, (*REGIONAL_TABLES, *(f"regional_moves.{name}" for name in held)), settings)
    regional = {name: _until(tables[name], plan.base) for name in REGIONAL_TABLES}
    top_age = _top_age(regional["regional_population"], tables["national"], plan.base)
    given = read_nation(tables["national"], range(plan.with_flows[0] - 1, plan.national_end + 1), top_age)
    plausibility.require_nation(given, settings.refuse_gap)
    geography = geography or _geography(regional["regional_population"], regions, given, plan.base)
    _require_rows(regional, geography)
    held = usable_moves(held, geography, covered("regional_moves.net") >= set(plan.with_flows))

    reader = _Reader(regional, geography, given, plan, covered, settings.refuse_gap)
    country = reader.country(held, regions)
    country = replace(country, basis=replace(country.basis, mid_year=settings.mid_year))
    country = with_dwellings(country, tables.get(DWELLINGS), settings)
    doubts.require_whole_country(country, settings.refuse_gap)
    plausibility.require_completions(country, settings.refuse_gap, simulated)
    changes = _changes_of_boundary(country, reader.open_age, settings.refuse_gap)
    if one_sided := [change for change in changes if REST in change.regions]:
        later = tables["regional_population"].query(f"year >= {one_sided[-1].year}")
        country = read_country({**tables, "regional_population": later}, regions, settings, simulated)
        return replace(country, warnings=(boundaries.unused_years(one_sided[-1]), *country.warnings))
    country = boundaries.in_present_boundaries(country, changes)
    warnings = [
        *doubts.notices(country),
        *boundaries.notices(country),
        *unplaced_plans(tables.get(DWELLINGS), geography, plan.base),
        *doubts.doubts(country, published_noise(country, regions), settings),
    ]
    return replace(country, warnings=tuple(warnings))


def _changes_of_boundary(country: Country, open_age: int, tolerance: float) -> list[Change]:
    """Any other gap in the cohorts is refused. The checks that can name a cause go first."""
    accounts = Accounts.of(country, open_age)
    refuse_known_mistakes(accounts, tolerance)
    balance.refuse_missing_events(accounts, tolerance)
    plausibility.require_agreement(country, tolerance)
    changes = boundaries.find_changes(accounts, country)
    balance.require_balance(accounts.without(boundaries.places_of(changes, accounts)), tolerance)
    return changes


class _Reader:
    """The regions and the nation as arrays, each filling in what the other lacks."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        geography: Geography,
        given: Nation,
        plan: Years,
        covered: Covered,
        tolerance: float,
    ) -> None:
        self.tables, self.geography, self.plan, self.years = tables, geography, plan, plan.with_flows
        span = set(range(given.first_year, given.last_year + 1))
        self.lacking = {name: sorted(span - covered(f"national.{name}")) for name in NATIONAL_COLUMNS}
        stock_years = sorted(_years(tables["regional_population"]))
        (stocks,) = cells_of(tables["regional_population"], ["count"], stock_years, geography, given.top_age)
        plausibility.require_population(stocks, np.array(stock_years), "regional_population")
        self.open_age = given.top_age  # the lowest in any regional table
        stocks = self._in_single_ages(stocks, stocks[-1].sum(0))
        self.population = dict(zip(stock_years, stocks, strict=True))
        shared = {year: cells for year, cells in self.population.items() if year in span}
        self.estimated_years: list[int] = []
        self.outdated: list[int] = []
        if geography.is_whole:
            sums = {year: cells.sum(0) for year, cells in shared.items()}
            if plan.base in self.lacking["population"]:
                doubts.require_same_country(sums[plan.base].sum(), plan.base, given, tolerance)
            self.outdated = outdated_years(given, self.lacking, sums, tolerance)
            self.lacking = {name: sorted({*years, *self.outdated}) for name, years in self.lacking.items()}
            for name in NATIONAL_COLUMNS:
                getattr(given, name)[given.at(self.outdated)] = 0
            for year in set(sums) & set(self.lacking["population"]):
                given.population[given.at(year)] = sums[year]
            self.given = given
        else:  # a part adds nothing to what is known of the nation, and its rest follows from that
            self.given, self.seam = self._nation_alone(given)
            for year, cells in shared.items():
                rest.subtract(cells[None], self.given.population[given.at(year)])

    def _in_single_ages(self, cells: Array, weights: Array, ages: Array | None = None) -> Array:
        ages = regional_open_ages(cells) if ages is None else ages
        self.open_age = min(self.open_age, int(ages.min()))
        return spread_from(ages, cells, weights)

    def _nation_alone(self, given: Nation) -> tuple[Nation, Seam]:
        base, lacking = self.plan.base, self.lacking
        last = max(set(range(given.first_year, base + 1)) - set(lacking["population"]), default=base)
        observed = [year for year in self.years if year <= last]
        if not observed:
            raise UnavailableError(
                Message(
                    "national.population does not cover any year with regional flows, {years:years}. "
                    "Add the nation's population in those years",
                    years=self.years,
                )
            )
        nation = with_past(given, lacking, observed, {})
        self.estimated_years = list(range(last + 1, base + 1))
        if last < base and base + 1 not in lacking["population"]:
            population = nation.population.copy()
            population[nation.at(base)] = population_before(nation, lacking, observed, base + 1)
            nation = replace(nation, population=population)
            lacking = lacking | {"population": [year for year in lacking["population"] if year != base]}
        nation = with_future(nation, lacking, observed, range(last + 1, nation.last_year + 1))
        seam = find_seam(nation, lacking, base, nation.first_year)
        if last < base and (seam.last_observed or base) <= base:
            seam = replace(seam, last_observed=min(last, seam.last_observed or last))
        return bridged(nation, lacking, seam.bridged_from), seam

    def _nation_of_regions(self, nation: Nation) -> tuple[Nation, Seam]:
        base = self.plan.base
        nation = with_future(nation, self.lacking, self.years, range(base + 1, nation.last_year + 1))
        if self.outdated and base + 1 not in self.lacking["population"]:
            seam = Seam(base, base + 1)
        else:
            seam = find_seam(nation, self.lacking, base, base)
        return bridged(nation, self.lacking, seam.bridged_from), seam

    def country(self, held: list[str], regions: pd.DataFrame) -> Country:
        geography, years, plan = self.geography, self.years, self.plan
        # The populations alone give the nation's age patterns well enough to split classes by.
        nation = with_past(self.given, self.lacking, years, {}) if geography.is_whole else self.given
        at = nation.at(years)
        cohort = aged(np.stack([self.population[year - 1] for year in years]))
        births, mothers = self._births(nation, cohort)
        cohort += births
        flows = {"births": births, "deaths": self._deaths(nation, cohort)}
        change = np.stack([self.population[year] for year in years]) - cohort + flows["deaths"]
        moves = read_moves(self.tables["regional_moves"], held, years, geography, cohort, change)
        ages = regional_open_ages(sum(np.abs(cells) for cells in moves.values()))  # type: ignore[arg-type]
        moves = {name: self._in_single_ages(cells, cohort, ages) for name, cells in moves.items()}
        known = {}
        if geography.is_whole:
            known = self._sums(flows | moves, mothers, nation)
            nation, self.seam = self._nation_of_regions(with_past(self.given, self.lacking, years, known))
        if "net" in moves:
            share = ratio(cohort, cohort.sum(1, keepdims=True))
            moves = from_net(
                moves, cohort, {name: getattr(nation, name)[at, None] * share for name in ABROAD}
            )
        flows |= moves

        if geography.is_whole:
            persons = self.population[plan.base].sum(CELLS)
            geography = rest.with_delivered_rest(geography, persons, regions)
        else:
            for name in ("deaths", *ABROAD):
                rest.subtract(flows[name], getattr(nation, name)[at])
        if geography.rest:
            geography = rest.with_neighbours(geography, ~are_internal(flows))
        settle_lone_regions(flows, geography)
        delivered = {name: flows[name].sum(CELLS) for name in MOVES}
        if geography.rest:
            rest.mirror_moves(flows, geography, cohort)

        ahead = range(plan.base + 1, plan.end + 1)
        own = {name: [year for year in found if year in ahead] for name, found in self.lacking.items()}
        given = set(years) - set(self.estimated_years)
        estimated = (n for n in NATIONAL_COLUMNS[1:] if n not in known and set(self.lacking[n]) & given)
        basis = Basis(
            net_only="net" in held,
            age_classes=any(has_classes(self.tables[name]) for name in FLOW_TABLES[1:]),
            moves={name: totals for name, totals in delivered.items() if name in held or "net" not in held},
            own_columns=tuple(name for name, found in own.items() if found),
            own_from=min(
                own["population"] or [year for found in own.values() for year in found], default=None
            ),
            estimated_columns=tuple(estimated),
            estimated_years=tuple(self.estimated_years),
            nation_observed_until=self.seam.last_observed,
            bridged_from=self.seam.bridged_from,
        )
        country = Country.observe(
            geography, nation.until(plan.end), self.population, np.array(years), flows, mothers
        )
        return replace(country, basis=basis)

    def _births(self, nation: Nation, cohort: Array) -> tuple[Array, Array]:
        """The children by sex, at age 0, and those whose mother's age is given, by that."""
        table, at = self.tables["regional_births"].assign(sex=1), nation.at(self.years)
        place = self.years, self.geography, nation.top_age
        (births,) = cells_of(table.assign(age=0), ["count"], *place)
        births[..., 0] = births[..., :1, 0] * nation.sex_shares[at][:, None]
        if not self.geography.is_whole:
            rest.subtract(births[..., 0], nation.newborn[at])
        mothers = np.zeros_like(births)
        if "mother_age" in table:
            table = table.dropna(subset="mother_age")
            table = table.rename(columns={"mother_age": "age", "last_mother_age": "last_age"})
            (mothers,) = cells_of(table, ["count"], *place)
            if classes := age_classes(table, *place):
                expected = cohort[:, :, WOMEN] * nation.fertility[at, None]
                mothers = classes.spread(mothers, np.stack([expected, expected], axis=2))
        return births, mothers[:, :, 0]

    def _deaths(self, nation: Nation, cohort: Array) -> Array:
        table, place = self.tables["regional_deaths"], (self.years, self.geography, nation.top_age)
        (deaths,) = cells_of(table, ["count"], *place)
        classes = age_classes(table, *place)
        expected = cohort * nation.mortality[nation.at(self.years), None]
        return self._in_single_ages(classes.spread(deaths, expected) if classes else deaths, expected)

    def _sums(self, flows: Mapping[str, Array], mothers: Array, nation: Nation) -> dict[str, Array]:
        """The nation's events, as far as its regions give them."""
        sums = {name: flows[name].sum(1) for name in NATIONAL_COLUMNS[1:] if name in flows}
        ages = mothers.sum(1)
        ages = np.where(ages.any(-1, keepdims=True), ages, nation.births[nation.at(self.years)].sum(1))
        return sums | {"births": by_mothers_age(sums["births"][..., 0], ages)}


def _until(table: pd.DataFrame, year: int) -> pd.DataFrame:
    return table if table["year"].max() <= year else table[table["year"] <= year]


def _codes(table: pd.DataFrame) -> set[str]:
    return set(table["region"].unique())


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
    if column not in table:
        return set()
    years = table["year"].to_numpy(int)
    return set(np.flatnonzero(np.bincount(years[table[column].notna().to_numpy()])).tolist())


def _top_age(stocks: pd.DataFrame, national: pd.DataFrame, base: int) -> int:
    """The lowest open age in the base year and the nation's future. The regions may merely have nobody that old."""
    for name, table in (("regional_population", stocks), ("national", national)):
        ages = pd.unique(table["age"])
        if len(ages) < 2 or 2 * len(ages) < ages.max():
            raise UnavailableError(Message("{name} is not by single years of age", name=name))
    regional, top = int(stocks["age"].max()), int(national["age"].max())
    older = national[(national["age"] > regional) & national["year"].isin(_years(stocks))]
    top = regional if older["population"].sum() > 0 else top
    latest = stocks[stocks["year"] == base]
    codes = tuple(_codes(latest))
    (cells,) = cells_of(latest, ["count"], [base], Geography(codes, codes), top)
    ahead = sorted(year for year in _years(national) if year > base) or [int(national["year"].max())]
    (future,) = cells_of(national, ["population"], ahead, None, top)
    return int(min(regional_open_ages(cells).min(), open_ages(future).min()))


def _geography(stocks: pd.DataFrame, regions: pd.DataFrame, given: Nation, base_year: int) -> Geography:
    codes = _codes(stocks)
    totals = stocks[stocks["year"] == base_year].groupby("region", observed=True)["count"].sum()
    yearly, at = given.population.sum(CELLS), given.at(base_year)
    nation = next(filter(None, [*yearly[at:], *yearly[:at][::-1]]), 0)
    # Published tables often hold the counties and the nation beside the municipalities.
    sums = {county for code, county in parents(codes, regions, among=codes).items() if county != code}
    others = totals.drop(list(sums), errors="ignore").sum() - totals  # an older projection is not as close
    is_all = np.isclose(totals, nation, rtol=1e-3) | np.isclose(totals, others, rtol=1e-3) & (
        totals > 0.9 * nation
    )
    sums |= (codes - set(regions["region"])) & set(totals.index[is_all])
    parts = totals.drop(list(sums), errors="ignore").sum()
    return arrange(codes - sums if abs(parts - nation) < abs(totals.sum() - nation) else codes, regions)


def _require_rows(tables: Mapping[str, pd.DataFrame], geography: Geography) -> None:
    """In a whole country an absent region may have had no event. One that is projected alone has had some."""
    leaves = set(geography.municipalities) & set(geography.regions)
    stocks = tables["regional_population"]
    earlier = _codes(
        stocks[(stocks["year"] < stocks["year"].max()) & (stocks["count"] > 0)]
    )  # a new one has had none
    for name in FLOW_TABLES:
        held = _codes(tables[name])
        if held and not held & leaves:
            raise UnavailableError(
                Message(
                    "{name} has none of the regions of regional_population, such as {region}",
                    name=name,
                    region=min(leaves),
                )
            )
        if not geography.is_whole and (lacking := sorted(leaves & earlier - held)):
            raise UnavailableError(
                Message("{name} has no rows for {lacking}", name=name, lacking=some(lacking))
            )
