"""The registered in their classes, and the survey's answers linked to them, for the survey's steps."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.errors import RefusedError
from dagster_project.methods.audit.answers import check_strata, read_answers
from dagster_project.methods.audit.classes import (
    CLASS_OF,
    LEAST_PROBABILITY,
    NO_COMPONENT,
    RISK_CLASSES,
    RISKS,
)
from dagster_project.methods.audit.survey import Survey
from dagster_project.methods.overcoverage.breakdown import LEVELS, Grouping
from dagster_project.schema.results.overcoverage import SUSPECTED, WEIGHTS_VERDICTS
from dagster_project.schema.results.presence import PRESENCE_PROBABILITIES
from dagster_project.schema.results.registration_error import WRONG_ADDRESS_PERSONS
from dagster_project.schema.results.table import ResultTable
from dagster_project.steps.absence import PersonJoin
from dagster_project.steps.migrant_tables import in_years
from dagster_project.steps.step import Run
from dagster_project.support.messages import Message

CLASS_TABLES = [PRESENCE_PROBABILITIES, SUSPECTED, WEIGHTS_VERDICTS, WRONG_ADDRESS_PERSONS]
CLASS_SOURCES: list[str | ResultTable] = ["registered_persons", *CLASS_TABLES]
_MOST_UNLINKED = 0.02
_YOUNG = 35


def fetch_registered(run: Run, years: Collection[int]) -> None:
    """Give `run.local` the registered of these years, which the functions below read there."""
    if years:
        PersonJoin.of(run).copy("registered_persons", in_years(years))


def classified(year: int) -> str:
    """SQL for the year's registered, each with their `risk` class and wrong-address `component`."""
    risk = " ".join(f"when {each.condition} then '{each.name}'" for each in RISK_CLASSES)

    def joined(table: str, columns: str) -> str:
        return f"left join (select person_id, {columns} from {table} where year = {year}) using (person_id)"

    return f"""(
        select person_id, year, sex, birth_year, municipality, {", ".join(LEVELS["origin"])},
            protected is true as protected,
            probability, submodel_share,
            case {risk} end as risk,
            coalesce(component, '{NO_COMPONENT}') as component,
            -- Besides any error, these are what most changes whether a person answers.
            (suspected is true)::int + 2 * (native_born is false)::int
                + 4 * (year - birth_year < {_YOUNG})::int
                + 8 * unusual_address::int as response_group
        from (select * from registered_persons where year = {year})
        {joined(f"(from presence_probabilities where probability >= {LEAST_PROBABILITY})", "probability")}
        {joined("suspected", "true as suspected")}
        {joined("weights_verdicts", "true as overcovered")}
        {joined("wrong_address_persons", "component, share as submodel_share")}
    )"""


def class_counts(local: DuckDB, year: int) -> pd.DataFrame:
    """The year's `persons` by `risk`, `component` and `protected`, with what the registers expect of them."""
    # Decimals sum exactly in any order, which keeps the result the same from run to run.
    return local.frame(f"""
        select risk, component, protected, count(*) as persons,
            coalesce(sum(probability::decimal(18, 12)), 0)::double as probability,
            coalesce(sum(submodel_share::decimal(18, 12)), 0)::double as submodel_share
        from {classified(year)} group by all order by all
    """)


def class_sizes(counts: pd.DataFrame, error: str) -> pd.Series:
    """The persons in each of an error's classes, from the most likely to have it to the least."""
    sizes = counts.groupby(CLASS_OF[error])["persons"].sum()
    last = [name for name in (*RISKS, NO_COMPONENT) if name in sizes.index]
    return sizes[[*sizes.index.difference(last), *last]]


def group_sizes(local: DuckDB, year: int, groups: Grouping) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The year's persons by cell and risk class, and each dimension's table of categories by class."""
    levels = {
        level: local.frame(
            f"select year, risk, {', '.join(columns)}, count(*) as persons from {classified(year)} "
            "group by all order by all"
        )
        for level, columns in LEVELS.items()
    }
    cells, rows = levels["cell"], groups.summed(levels.values(), ["persons"], ["risk"])
    present = set(cells["risk"].unique())
    return cells, {
        str(dimension): persons.pivot(index="category", columns="risk", values="persons")
        .reindex(columns=[name for name in RISKS if name in present])
        .fillna(0)
        for dimension, persons in rows.groupby("dimension")
    }


@dataclass(frozen=True)
class SurveyYear:
    year: int
    survey: Survey
    counts: pd.DataFrame  # as from `class_counts`
    # Why the answers cannot be linked to the registers. The strata then serve as classes.
    unlinked: Message | None
    doubts: list[Message]


def load_surveys(run: Run, table: str = "raw.survey", reach: int = 0) -> Iterator[SurveyYear]:
    """Each year's answers, with the classes that this run puts the persons in.

    The registered are fetched for the surveys' years and for those within `reach` of them.
    """
    years = run.local.frame(f"select distinct year from {table} order by year")["year"].tolist()
    near = {year + offset for year in years for offset in range(-reach, reach + 1)}
    fetch_registered(run, sorted(near & run.covered.years("population")))
    for year in years:
        drawn, doubts = f"(select * from {table} where year = {year}) as drawn", []
        if unlinked := run.covered.lacks(year, "population"):
            rows = run.local.frame(f"select * from {drawn} order by person_id::text")
        else:
            rows = run.local.frame(f"""
                select drawn.*, registered.* exclude (person_id, year)
                from {classified(year)} as registered right join {drawn} using (person_id)
                order by drawn.person_id::text
            """).fillna({"response_group": 0})
            counts = class_counts(run.local, year)
            doubts += _checked(run, rows, counts)
            if (missing := rows["risk"].isna().mean()) > _MOST_UNLINKED:
                unlinked = Message(
                    "{missing:.0%} of the ids in survey are not in the population of {year}",
                    missing=missing,
                    year=year,
                )
        if (rows["absent"] & rows["wrong_address"]).any():
            doubts.append(
                Message(
                    "some in {year} are both absent and at a wrong address, and count as absent only.",
                    year=year,
                )
            )
        if rows["responded"].fillna(False).all() and rows["sample_size"].isna().all():
            doubts.append(
                Message(
                    "everyone in {year} has responded. If the nonrespondents were left out of "
                    "the file, restore them: without them the estimates are too low and their "
                    "intervals too narrow.",
                    year=year,
                )
            )
        if unlinked:
            doubts.append(
                Message(
                    "{unlinked}, so the answers are not checked against it and correct nothing.",
                    unlinked=unlinked,
                )
            )
            is_risk = rows["stratum"].isin(RISKS)
            component = rows["stratum"].mask(is_risk, NO_COMPONENT)
            rows = rows.assign(risk=rows["stratum"], component=component, response_group=0)
            counts = rows.drop_duplicates("stratum").assign(persons=rows["stratum_size"], protected=False)
        yield SurveyYear(year, Survey(read_answers(rows)), counts, unlinked, doubts)


def _checked(run: Run, rows: pd.DataFrame, counts: pd.DataFrame) -> list[Message]:
    persons = counts["persons"]
    try:
        doubt = check_strata(rows, persons[~counts["protected"]].sum(), persons.sum())
    except RefusedError as error:
        files = ", ".join(file.path for file in run.delivery.files if file.table == "survey")
        raise RefusedError(f"{files}: {error}") from None
    return [doubt] if doubt else []
