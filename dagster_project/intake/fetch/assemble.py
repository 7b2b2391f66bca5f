"""Which years come from which of the API's tables, and the national table made of them."""

import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.fetch.download import Order, Source, order
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.schema.inputs import MOVES, TABLES
from dagster_project.settings.fetch import FetchSettings

_CELL = ["year", "sex", "age"]
_OBSERVED = ("population", "births", "deaths", "moves")
# Each piece of a delivery: its list under [fetch.tables], the table it is read as, and its columns.
PIECES = {
    "regional_population": ("population", "regional_population", ["count"]),
    "regional_births": ("births", "regional_births", ["count"]),
    "regional_deaths": ("deaths", "regional_deaths", ["count"]),
    "regional_moves": ("moves", "regional_moves", list(MOVES)),
    "national_births": ("births", "national", ["births"]),
    "projection": ("projection", "national", ["population", "deaths", "immigration", "emigration"]),
    "projected_births": ("projected_births", "national", ["births"]),
}
# Rounding leaves far less than this between one round's tables; two rounds differ by more.
_BIRTHS_TOLERANCE = 0.005


def orders_for(
    sources: dict[str, list[Source]], settings: FetchSettings, gazetteer: Gazetteer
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
    orders = {}
    for piece, (kind, table, columns) in PIECES.items():
        years = (
            range(settings.first_year, last_observed + 1)
            if kind in _OBSERVED
            else range(last_observed + 1, end + 1)
        )
        taken_from = {year: source.table_id for source in sources[kind] for year in source.years}
        if lacking := [year for year in years if year not in taken_from]:
            raise RefusedError(
                f"No table in fetch.tables.{kind} has {', '.join(map(str, lacking))}. "
                "Add one that does, or change fetch.first_year or fetch.last_year."
            )
        orders[piece] = [
            order(source, TABLES[table], columns, its_years, gazetteer)
            for source in sources[kind]
            if (its_years := [year for year in years if taken_from[year] == source.table_id])
        ]
    return orders


def national_table(pieces: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Observed years, summed from the municipalities so as to add up despite noise, then the projection."""

    def summed(piece: str) -> pd.DataFrame:
        return pieces[piece].groupby(_CELL)[PIECES[piece][2]].sum()

    observed = summed("regional_moves")[["immigration", "emigration"]].assign(
        population=summed("regional_population")["count"],
        deaths=summed("regional_deaths")["count"],
        births=summed("national_births")["births"],
    )
    projected = summed("projection").assign(births=summed("projected_births")["births"])
    _check_same_round(projected)
    national = pd.concat([observed, projected]).reset_index()[TABLES["national"].names]
    if len({frame["age"].max() for frame in pieces.values() if "age" in frame}) > 1 or national.isna().any(
        axis=None
    ):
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
