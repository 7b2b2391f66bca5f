"""Under-coverage and wrong address by region. Whoever cannot be placed is `unknown`, so that the totals hold."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dagster_project.schema.results.groups import UNKNOWN

_DECIMALS = 9  # thirds that add up to a whole number of persons come out as one


def scaled_to_estimates(found: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """Only some of the unregistered students stay for a year, so each counts for part of a person."""
    rows = found.merge(estimates[["year", "component", "estimate"]])
    counted = rows.groupby(["year", "component"])["persons"].transform("sum")
    return rows.assign(persons=rows["persons"] * rows["estimate"] / counted)


def undercoverage(found: pd.DataFrame, estimates: pd.DataFrame, counties: Mapping[str, str]) -> pd.DataFrame:
    """From the model `undercovered_cells`, and the components' estimates."""
    rows = scaled_to_estimates(found, estimates)
    sums = rows.groupby(["year", rows["municipality"].map(counties).fillna(UNKNOWN)])["persons"].sum()
    every = pd.MultiIndex.from_product(
        [estimates["year"].unique(), sorted({*counties.values(), UNKNOWN})], names=["year", "county"]
    )
    rounded = sums.reindex(every, fill_value=0.0).groupby("year").transform(_whole_persons)
    return rounded.reset_index(name="estimate").assign(note=None)


def _whole_persons(counts: pd.Series) -> pd.Series:
    """With the same sum, whose fraction the largest keeps. A county's own would tell how many students it has."""
    rising = counts.sort_values(kind="stable")
    reached = np.floor(rising.cumsum() + 0.5)
    reached.iloc[-1] = rising.sum()
    return (reached - reached.shift(fill_value=0)).reindex(counts.index)


def placed(
    listed: pd.DataFrame, candidates: pd.DataFrame, impulses: pd.DataFrame, documents: pd.DataFrame
) -> pd.DataFrame:
    """One year's listed persons, with their `municipality` and the one that their component says they live in."""
    known = {
        "impulses": impulses.drop_duplicates("person_id"),
        "documents": documents,
        "students": candidates.assign(lives_in=candidates["campus"]),
        "long_commutes": candidates.assign(lives_in=candidates["workplace"]),
    }
    unplaced, columns = candidates.assign(lives_in=None), ["person_id", "municipality", "lives_in"]
    parts = (
        rows.merge(known.get(str(name), unplaced)[columns]) for name, rows in listed.groupby("component")
    )
    return pd.concat([listed.iloc[:0].merge(unplaced[columns]), *parts])


def wrong_address(moves: pd.DataFrame, totals: pd.DataFrame, counties: Mapping[str, str]) -> pd.DataFrame:
    """From `persons` by year, `municipality` and `lives_in`, and each year's total `mean`."""
    moved = moves[moves["lives_in"].isin(list(counties)) & (moves["lives_in"] != moves["municipality"])]
    every = pd.MultiIndex.from_product([totals["year"], list(counties)], names=["year", "region"])
    towns = pd.DataFrame(
        {
            name: rows.groupby(["year", place])["persons"].sum().reindex(every, fill_value=0.0)
            for name, rows, place in (
                ("registered_here", moves, "municipality"),
                ("living_elsewhere", moved, "municipality"),
                ("living_here", moved, "lives_in"),
            )
        }
    )
    counts = list(towns.columns)
    towns = towns.reset_index().assign(level="municipality", parent=lambda rows: rows["region"].map(counties))
    # A component that is fitted counts nobody in particular.
    rest = (totals.set_index("year")["mean"] - towns.groupby("year")["registered_here"].sum()).round(6)
    if rest.any():
        unknown = rest.reset_index(name="registered_here").assign(
            region=UNKNOWN, parent=UNKNOWN, level="municipality"
        )
        towns = pd.concat([towns, unknown]).fillna(dict.fromkeys(counts, 0))
    summed = (
        towns.groupby(["year", "parent"], as_index=False)[counts].sum().rename(columns={"parent": "region"})
    )
    return pd.concat([summed.assign(level="county"), towns]).round(_DECIMALS).assign(note=None)
