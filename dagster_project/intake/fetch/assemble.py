"""Which years come from which of the API's tables, and the national table made of them."""

import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.fetch.download import Order, Source, orders
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.schema.inputs import MOVES, TABLES
from dagster_project.schema.table import Column, Table
from dagster_project.settings.fetch import FetchSettings

_CELL = ["year", "sex", "age"]
_NATIONAL = ("population", "births", "deaths", "immigration", "emigration")
_OBSERVED = ("population", "births", "deaths", "moves")
_KEY = (Column("region", "region", ""), Column("year", "year", ""))
_BY_AGE = (Column("age", "integer", ""), Column("births", "number", ""))
_READ_AS = TABLES | {
    # Whatever further splits the input table takes, the totals are asked for by themselves.
    "regional_births": Table(
        "regional_births", "", (*_KEY, Column("count", "number", "")), ("region", "year")
    ),
    "mothers": Table("mothers_ages", "", (*_KEY, *_BY_AGE), ("region", "year", "age")),
}
# Each piece of a delivery: its list under [fetch.tables], the table it is read as, and its columns.
PIECES = {
    "regional_population": ("population", "regional_population", ["count"]),
    "regional_births": ("births", "regional_births", ["count"]),
    "mothers": ("births", "mothers", ["births"]),
    "regional_deaths": ("deaths", "regional_deaths", ["count"]),
    "regional_moves": ("moves", "regional_moves", list(MOVES)),
    "national_births": ("births", "national", ["births"]),
    "projection": ("projection", "national", ["population", "deaths", "immigration", "emigration"]),
    "projected_births": ("projected_births", "national", ["births"]),
}
# A part of the country does not sum to the nation, whose own rows are then fetched too.
_NATIONS_OWN = {
    "national_population": ("population", "national", ["population"]),
    "national_deaths": ("deaths", "national", ["deaths"]),
    "national_moves": ("moves", "national", ["immigration", "emigration"]),
}
# Rounding leaves far less than this between one round's tables; two rounds differ by more.
_BIRTHS_TOLERANCE = 0.005


def orders_for(
    sources: dict[str, list[Source]], settings: FetchSettings, gazetteer: Gazetteer, regions: set[str]
) -> dict[str, list[Order]]:
    """Everything to ask for, by piece. All the metadata is checked here, before any data is fetched."""
    ends = {kind: max(max(source.years) for source in listed) for kind, listed in sources.items()}
    last_observed = settings.last_year or min(ends[kind] for kind in _OBSERVED)
    end = min(ends["projection"], ends["projected_births"])
    if not settings.first_year < last_observed < end:
        raise RefusedError(
            f"The observed years would be {settings.first_year}-{last_observed}, "
            f"and the projection ends in {end}. "
            "Check fetch.first_year, fetch.last_year and [fetch.tables]."
        )
    found = {}
    for piece, (kind, table, columns) in (
        PIECES if gazetteer.covers_nation(regions) else PIECES | _NATIONS_OWN
    ).items():
        first, last = (settings.first_year, last_observed) if kind in _OBSERVED else (last_observed + 1, end)
        years = range(first, last + 1)
        if lacking := sorted(set(years).difference(*(source.years for source in sources[kind]))):
            raise RefusedError(
                f"No table in fetch.tables.{kind} has {', '.join(map(str, lacking))}. "
                "Add one that does, or change fetch.first_year or fetch.last_year."
            )
        found[piece] = list(orders(sources[kind], _READ_AS[table], columns, years, regions, gazetteer))
    return found


def births_table(pieces: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each published total, shared out by the mother's age. From 2025 the ages' sum has several times its noise."""
    key, nation = ["region", "year"], pieces["national_births"].groupby(["year", "age"])["births"].sum()
    ages = pieces["mothers"].join(nation.rename("nation"), on=["year", "age"])
    ages = ages[ages["age"].isin(ages.loc[ages["births"] + ages["nation"] > 0, "age"])]
    ages = ages.merge(pieces["regional_births"], on=key)
    # The noise can take away every age of a very small total.
    ages["weight"] = ages["births"].where(ages.groupby(key)["births"].transform("sum") > 0, ages["nation"])
    ages["count"] = ages["count"] * ages["weight"] / ages.groupby(key)["weight"].transform("sum")
    return ages[[*key, "age", "count"]].rename(columns={"age": "mother_age"})


def national_table(pieces: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Observed years, then the projection. The whole country's are summed, so as to add up despite noise."""

    def summed(piece: str) -> pd.DataFrame:
        return pieces[piece].groupby(_CELL)[(PIECES | _NATIONS_OWN)[piece][2]].sum()

    level = "national" if "national_moves" in pieces else "regional"
    observed = summed(f"{level}_moves")[["immigration", "emigration"]].assign(
        population=summed(f"{level}_population").iloc[:, 0],
        deaths=summed(f"{level}_deaths").iloc[:, 0],
        births=summed("national_births")["births"],
    )
    projected = summed("projection").assign(births=summed("projected_births")["births"])
    _check_same_round(projected)
    national = pd.concat([observed, projected]).reset_index()[[*_CELL, *_NATIONAL]]
    top_ages = {frame["age"].max() for frame in pieces.values() if "age" in frame}
    if len(top_ages) > 1 or national.isna().any(axis=None):
        raise RefusedError("The tables do not have the same ages. Check their ids under [fetch.tables].")
    return national


def _check_same_round(projected: pd.DataFrame) -> None:
    infants = projected.query("age == 0").groupby("year").sum()
    implied = infants["population"] + infants["deaths"] - infants["immigration"] + infants["emigration"]
    gaps = (projected["births"].groupby("year").sum() / implied - 1).abs()
    if gaps.max() > _BIRTHS_TOLERANCE:
        raise RefusedError(
            f"Projected births differ by {gaps.max():.1%} from the projected newborns in {gaps.idxmax()}. "
            "Name tables of one round in fetch.tables.projection and fetch.tables.projected_births."
        )
