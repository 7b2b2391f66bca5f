"""The three kinds of error by place, and over-coverage by who people are."""

import pandas as pd
import pyarrow as pa

from dagster_project.methods.overcoverage.breakdown import LEVELS, Grouping
from dagster_project.methods.overcoverage.group_uncertainty import intervals, smoothed_rates
from dagster_project.methods.registration_error import by_region
from dagster_project.schema.delivery import not_covered
from dagster_project.schema.results import groups as tables
from dagster_project.schema.results.audited import AUDITED_CELLS, AUDITED_GROUPS
from dagster_project.schema.results.groups import NATIVE, OF_ORIGIN, PARENTS
from dagster_project.schema.results.overcoverage import METHODS, OVERCOVERAGE
from dagster_project.schema.results.registration_error import (
    UNDERCOVERAGE,
    WRONG_ADDRESS,
    WRONG_ADDRESS_PERSONS,
)
from dagster_project.schema.years import overcoverage_years
from dagster_project.steps.absence import PROBABILITIES, PersonJoin
from dagster_project.steps.grouping import GROUPING_SETTINGS, counties, country_groups, grouping
from dagster_project.steps.migrant_tables import in_years
from dagster_project.steps.overcoverage import verdicts
from dagster_project.steps.step import Run, step
from dagster_project.support.message_columns import with_messages
from dagster_project.support.messages import Message

_LISTING = ("weights", "regression", "residency_index")  # these estimates are counts of their verdicts
_NO_COMPONENT = Message("no component is available")
_SUMS = ["overcovered", "variance"]
_NEEDS = {
    Message("Over-coverage by birth country"): ("population.birth_country", OF_ORIGIN),
    Message("Over-coverage by years since immigration"): (
        "population.immigration_year",
        ["years_since_immigration"],
    ),
}


@step(
    "Over-coverage by group",
    group="over_coverage",
    reads=[
        *("registered_persons", "registered_by_group", "counties"),
        *(OVERCOVERAGE, *(METHODS[method][0] for method in _LISTING)),
        *(*PROBABILITIES, AUDITED_CELLS, AUDITED_GROUPS),
    ],
    writes=[tables.OVERCOVERAGE_BY_GROUP, tables.OVERCOVERAGE_CELLS],
    settings=[*GROUPING_SETTINGS, "disclosure"],
)
def split_overcoverage_by_group(run: Run) -> None:
    groups = grouping(run)
    run.local.connection.register("counted", run.warehouse.arrow("select * from registered_by_group"))
    _find_parts(run)
    # `audited` also finds absentees among those whom it does not list, so it brings its own breakdown.
    run.save(
        tables.OVERCOVERAGE_CELLS,
        """select year, method, municipality, sex, birth_year, sum(overcovered) as overcovered
        from parts where level = 'cell' group by all having sum(overcovered) > 0
        union all by name select *, 'audited' as method from audited_cells""",
    )
    over = _by_category(run, groups, "parts", _SUMS, ["year", "method"])
    over = pd.concat([over, run.local.frame("select *, 'audited' as method from audited_groups")])
    totals = run.local.frame("select * from overcoverage where overcovered is not null")
    rows = totals[["year", "method", "chosen"]].merge(
        _by_category(run, groups, "counted", ["registered"], ["year"])
    )
    rows = rows.merge(over, how="left").fillna(dict.fromkeys(_SUMS, 0))
    modelled = rows[rows["method"] == "presence"]
    rows.loc[modelled.index, ["lower", "upper"]] = intervals(
        modelled, totals[totals["method"] == "presence"], run.settings.disclosure.minimum
    )
    rows = rows.join(_rates(run, rows)).assign(parent=_parents(rows, groups), note=None)
    # The usual groups' names are messages, which the report can translate.
    names = [name for name in country_groups(run).values() if isinstance(name, Message)]
    rows = with_messages(rows, {"category": names, "parent": names})
    run.save(tables.OVERCOVERAGE_BY_GROUP, _delivered(run, rows))


def _find_parts(run: Run) -> None:
    """Give `run.local` the view `parts`, which sum to each method's over-covered by year, at each of the levels.

    Everyone in `counted` has a plain resident's probability. Only the doubtful are looked up, for what theirs adds.
    """
    columns = ", ".join(column for level in LEVELS.values() for column in level)
    groups = ", ".join(f"(year, method, {', '.join(level)})" for level in LEVELS.values())

    def variance(probability: str) -> str:
        """Rounded as the probabilities are, so that it too sums exactly."""
        return f"floor({probability} * (1 - {probability}) * {2**24}) / {2**24}"

    def of_year(year: int) -> str:
        return f"""
            select year, method, {columns}, if(grouping(sex) = 0, 'cell', 'origin') as level,
                sum(share) as overcovered, sum(variance) as variance
            from persons join (
                select person_id, method, 1::double as share, 0::double as variance
                from ({verdicts(_LISTING)}) where year = {year}
                union all
                select person_id, 'presence', own.probability - plain.probability,
                    {variance("own.probability")} - {variance("plain.probability")}
                from presence_probabilities as own join presence_plain as plain using (year) where year = {year}
            ) using (person_id)
            group by grouping sets ({groups})
        """

    years = overcoverage_years(run.covered)
    everyone = f"select person_id, year, {columns} from registered_persons"
    join = PersonJoin.for_queries(run, [*PROBABILITIES, *(METHODS[method][0] for method in _LISTING)])
    run.local.connection.register("looked_up", pa.table(join.query(everyone, years, of_year)))
    run.local.execute(f"""
        create view parts as from looked_up
        union all by name
        select year, 'presence' as method, level, {columns},
            registered * probability as overcovered, registered * {variance("probability")} as variance
        from counted join presence_plain using (year) where {in_years(years)}
    """)


def _by_category(run: Run, groups: Grouping, table: str, values: list[str], keys: list[str]) -> pd.DataFrame:
    """SQL first sums by each column alone, which leaves few of the cells."""
    sums = ", ".join(f"sum({value}) as {value}" for value in values)
    margins = (
        run.local.frame(
            f"select {', '.join(keys)}, {column}, {sums} from {table} where level = '{level}' group by all"
        )
        for level, columns in LEVELS.items()
        for column in columns
    )
    return groups.summed(margins, values, keys)


def _parents(rows: pd.DataFrame, groups: Grouping) -> pd.Series:
    return pd.concat(
        [groups.parents(name, rows.loc[rows["dimension"] == name, "category"]) for name in PARENTS]
    )


def _rates(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    foreign_born = run.local.frame("""
        select year, municipality as category, sum(foreign_born) as foreign_born
        from counted where level = 'cell' group by year, municipality
    """).set_index(["year", "category"])
    towns = rows[rows["dimension"] == "municipality"].join(foreign_born, on=["year", "category"])
    natives = rows[(rows["dimension"] == "country_group") & (rows["category"] == NATIVE)]
    natives = natives.set_index(["year", "method"])[["registered", "overcovered"]]
    rates = [
        smoothed_rates(each, natives.reindex([key], fill_value=0).iloc[0], run.settings.disclosure.minimum)
        for key, each in towns.sort_values("category").groupby(["year", "method"])
    ]
    return pd.concat([pd.DataFrame(columns=["expected_rate", "smoothed_rate"], dtype=float), *rates])


def _delivered(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the dimensions whose column does not cover the year. Few countries have a ground for residence."""
    ground = (rows["dimension"] == "residence_ground") & ~rows["year"].isin(
        run.covered.years("stativ.residence_ground")
    )
    rows = rows[~ground]
    for title, (source, dimensions) in _NEEDS.items():
        lacking = rows["dimension"].isin(dimensions) & ~rows["year"].isin(run.covered.years(source))
        for year in rows.loc[lacking, "year"].unique():
            run.unavailable(title, not_covered(source, year), [year])
        rows = rows[~lacking]
    return rows


@step(
    "Under-coverage and wrong address by region",
    group="registration_error",
    reads=["undercovered_cells", "counties", UNDERCOVERAGE, WRONG_ADDRESS, WRONG_ADDRESS_PERSONS],
    writes=[tables.UNDERCOVERAGE_BY_COUNTY, tables.WRONG_ADDRESS_BY_REGION],
)
def split_errors_by_region(run: Run) -> None:
    county_of = counties(run)
    found = run.warehouse.frame("select * from undercovered_cells order by all")
    estimates = run.local.frame("select * from undercoverage where estimate is not null order by all")
    if len(estimates):
        run.save(tables.UNDERCOVERAGE_BY_COUNTY, by_region.undercoverage(found, estimates, county_of))
    else:
        run.skip(tables.UNDERCOVERAGE_BY_COUNTY, run.why_not(UNDERCOVERAGE) or _NO_COMPONENT)
    # Decimals sum exactly in any order.
    moves = run.local.frame("""
        select year, municipality, lives_in, sum(share::decimal(18, 12))::double as persons
        from wrong_address_persons group by all order by all
    """)
    totals = run.local.frame("select * from wrong_address where component = 'total' and mean is not null")
    if len(totals):
        run.save(tables.WRONG_ADDRESS_BY_REGION, by_region.wrong_address(moves, totals, county_of))
    else:
        run.skip(tables.WRONG_ADDRESS_BY_REGION, run.why_not(WRONG_ADDRESS) or _NO_COMPONENT)
