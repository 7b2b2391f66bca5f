"""SCB's review of a projection: its breaks from history, its growth by period, and its totals by county and group."""

from collections.abc import Sequence

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from dagster_project.methods.projection.arrays import CELLS
from dagster_project.methods.projection.observed.country import SAME_COUNTY, Nation
from dagster_project.schema.inputs import COMPONENTS
from dagster_project.support.messages import Message

LEAST_BASE = 10  # persons. From fewer, a large relative change says only that they are few.


def breaks(history: pd.DataFrame, totals: pd.DataFrame, regions: pd.DataFrame, years: int) -> pd.DataFrame:
    """Yearly means over the first projected years against the last observed, ranked by their difference."""
    periods = {
        "observed": _yearly_change(history).tail(years),
        "projected": _yearly_change(_from_base(totals, regions)).head(years),
    }
    means = {
        name: rows.groupby("region")[["population", *COMPONENTS]].mean().stack()
        for name, rows in periods.items()
    }
    table = pd.DataFrame(means).rename_axis(["region", "measure"]).reset_index()
    table = table.merge(regions[["region", "level", "parent", "base_population"]])
    table = table[table["observed"].notna() & ~_has_no_such_moves(table, ["observed", "projected"])].copy()
    table["difference"] = table["projected"] - table["observed"]
    scale = table["base_population"].where(table["measure"] == "population", table["observed"])
    table["relative"] = table["difference"] / scale.where(scale >= LEAST_BASE)
    _rank(table, "difference", ["level", "measure"])
    table["note"] = (scale == 0).map({True: Message("nothing observed to compare with"), False: None})
    return table.drop(columns=["parent", "base_population"]).sort_values(
        ["measure", "region"], ignore_index=True
    )


def periods(totals: pd.DataFrame, regions: pd.DataFrame, horizons: Sequence[int]) -> pd.DataFrame:
    """How much the population and each component grow from the first projected year to several later ones."""
    first, end = totals["year"].min(), totals["year"].max()
    figures = totals.melt(["region", "year"], ["population", *COMPONENTS], "measure")
    last_years = {end, *(first - 1 + ahead for ahead in horizons if ahead > 1)}
    start, later = (
        figures[figures["year"].isin(years)].rename(columns={"year": f"{name}_year", "value": name})
        for name, years in (("first", {first}), ("last", last_years))
    )
    table = later.merge(start).merge(regions[["region", "level", "parent"]])
    table = table[~_has_no_such_moves(table, ["first", "last"])].drop(columns="parent")
    table["change"] = table["last"] - table["first"]
    table["relative"] = table["change"] / table["first"].where(table["first"] >= LEAST_BASE)
    _rank(table, "change", ["level", "measure", "last_year"])
    return table.sort_values(["measure", "last_year", "region"], ignore_index=True)


def _has_no_such_moves(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    return table["measure"].isin(SAME_COUNTY) & table["parent"].isna() & (table[columns].sum(axis=1) == 0)


def _rank(table: pd.DataFrame, absolute: str, within: list[str]) -> None:
    for rank, column in (("absolute_rank", absolute), ("relative_rank", "relative")):
        sizes = table[column].abs().groupby([table[name] for name in within])
        table[rank] = sizes.rank(method="first", ascending=False).astype("Int64")


def group_totals(totals: pd.DataFrame, regions: pd.DataFrame, nation: Nation | None = None) -> pd.DataFrame:
    """Totals for the nation, each county and each municipality group, from the base year on.

    `nation` is given where the regions are only a part of it, and then of its groups too.
    """
    rows = _from_base(totals, regions)
    rows["net_domestic"] = rows.eval("in_same_county + in_other_county - out_same_county - out_other_county")
    rows["net_international"] = rows["immigration"] - rows["emigration"]
    smallest = regions[~regions["region"].isin(regions["parent"])]
    counties, grouped = regions[regions["level"] == "county"], smallest.dropna(subset="group")
    members = pd.concat(
        [
            smallest.assign(kind="nation", area="nation", name=Message("The nation")),
            counties.assign(kind="county", area=counties["region"]),
            grouped.assign(kind="group", area=grouped["group"], name=grouped["group"]),
        ]
    )
    columns = ["population", "births", "deaths", "net_domestic", "net_international"]
    areas = rows.merge(members[["region", "kind", "area", "name"]]).groupby(["kind", "area", "name", "year"])
    table = areas[columns].sum(min_count=1).reset_index()
    if nation:
        whole = _national_totals(nation, sorted(set(table["year"])))
        table = pd.concat([table[table["kind"] == "county"], whole], ignore_index=True)
    start = table.groupby(["kind", "area"])["population"].transform("first")
    return table.assign(growth=table["population"] / start.where(start > 0) - 1)


def _national_totals(nation: Nation, years: list[int]) -> pd.DataFrame:
    sums = {name: cells[nation.at(years)].sum(CELLS) for name, cells in nation.columns().items()}
    sums["net_international"] = sums.pop("immigration") - sums.pop("emigration")
    table = pd.DataFrame({"year": years, **sums, "net_domestic": 0.0})
    table.loc[0, ["births", "deaths", "net_domestic", "net_international"]] = None
    return table.assign(kind="nation", area="nation", name=Message("The nation"))


def _from_base(totals: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    base = regions[["region"]].assign(year=regions["base_year"], population=regions["base_population"])
    return pd.concat([base, totals], ignore_index=True)


def _yearly_change(rows: pd.DataFrame) -> DataFrameGroupBy:
    """Each region's years with flows, in order, with the population replaced by its change."""
    rows = rows.sort_values(["region", "year"])
    return (
        rows.assign(population=rows.groupby("region")["population"].diff())
        .dropna(subset="births")
        .groupby("region")
    )
