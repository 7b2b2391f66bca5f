"""SCB's review of a projection: its breaks from history, and its totals by county and group."""

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from dagster_project.methods.projection.observed.country import SAME_COUNTY
from dagster_project.schema.inputs import COMPONENTS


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
    table = table[~(table["measure"].isin(SAME_COUNTY) & table["parent"].isna())].copy()
    table["difference"] = table["projected"] - table["observed"]
    scale = table["base_population"].where(table["measure"] == "population", table["observed"])
    table["relative"] = table["difference"] / scale.where(scale > 0)
    for rank, column in (("absolute_rank", "difference"), ("relative_rank", "relative")):
        sizes = table[column].abs().groupby([table["level"], table["measure"]])
        table[rank] = sizes.rank(method="first", ascending=False).astype("Int64")
    table["note"] = table["relative"].isna().map({True: "nothing observed to compare with", False: None})
    return table.drop(columns=["parent", "base_population"]).sort_values(
        ["measure", "region"], ignore_index=True
    )


def group_totals(totals: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    """Totals for the nation, each county and each municipality group, from the base year on."""
    rows = _from_base(totals, regions)
    rows["net_domestic"] = rows.eval("in_same_county + in_other_county - out_same_county - out_other_county")
    rows["net_international"] = rows["immigration"] - rows["emigration"]
    smallest = regions[~regions["region"].isin(regions["parent"])]
    counties, grouped = regions[regions["level"] == "county"], smallest.dropna(subset="group")
    members = pd.concat(
        [
            smallest.assign(kind="nation", area="nation", name="The nation"),
            counties.assign(kind="county", area=counties["region"]),
            grouped.assign(kind="group", area=grouped["group"], name=grouped["group"]),
        ]
    )
    columns = ["population", "births", "deaths", "net_domestic", "net_international"]
    areas = rows.merge(members[["region", "kind", "area", "name"]]).groupby(["kind", "area", "name", "year"])
    table = areas[columns].sum(min_count=1).reset_index()
    start = table.groupby(["kind", "area"])["population"].transform("first")
    return table.assign(growth=table["population"] / start.where(start > 0) - 1)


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
