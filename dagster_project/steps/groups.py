"""The three kinds of error by place, and over-coverage by who people are."""

import pandas as pd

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
from dagster_project.steps.absence import PROBABILITIES, PersonJoin, with_probability
from dagster_project.steps.grouping import GROUPING_SETTINGS, counties, country_groups, grouping
from dagster_project.steps.overcoverage import verdicts
from dagster_project.steps.step import Run, step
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
    sums, groups = _summed(run), grouping(run)
    found = {level: sums[sums["level"] == level] for level in LEVELS}
    found["cell"] = found["cell"].astype({"sex": int, "birth_year": int})
    # `audited` also finds absentees among those whom it does not list, so it brings its own breakdown.
    audited = run.local.frame("select *, 'audited' as method from audited_cells")
    run.save(tables.OVERCOVERAGE_CELLS, pd.concat([found["cell"][audited.columns], audited]))
    over = groups.summed(found, _SUMS, ["year", "method"])
    over = pd.concat([over, run.local.frame("select *, 'audited' as method from audited_groups")])
    counted = {
        level: run.warehouse.frame(f"select * from registered_by_group where level = '{level}'")
        for level in LEVELS
    }
    totals = run.local.frame("select * from overcoverage where overcovered is not null")
    rows = totals[["year", "method", "chosen"]].merge(groups.summed(counted, ["registered"], ["year"]))
    rows = rows.merge(over, how="left").fillna(dict.fromkeys(_SUMS, 0))
    modelled = rows[rows["method"] == "presence"]
    rows.loc[modelled.index, ["lower", "upper"]] = intervals(
        modelled, totals[totals["method"] == "presence"], run.settings.disclosure.minimum
    )
    rows = rows.join(_rates(run, rows)).assign(parent=_parents(rows, groups), note=None)
    # The usual groups' names are messages, which the report can translate.
    names = {str(name): name for name in country_groups(run).values()}
    for column, dimension in (("category", "country_group"), ("parent", "birth_country")):
        named = rows.loc[rows["dimension"] == dimension, column].map(lambda name: names.get(name, name))
        rows[column] = rows[column].astype(object).mask(rows["dimension"] == dimension, named.astype(object))
    run.save(tables.OVERCOVERAGE_BY_GROUP, _delivered(run, rows))


def _summed(run: Run) -> pd.DataFrame:
    """Each method's over-covered by year, at each of the levels."""
    columns = ", ".join(column for level in LEVELS.values() for column in level)
    groups = ", ".join(f"(year, method, {', '.join(level)})" for level in LEVELS.values())

    def of_year(year: int) -> str:
        return f"""
            select year, method, {columns}, if(grouping(sex) = 0, 'cell', 'origin') as level,
                sum(share) as overcovered,
                -- Rounded as the probabilities are, so that it too sums exactly.
                sum(floor(share * (1 - share) * {2**24})) / {2**24} as variance
            from (
                select persons.*, method, 1::double as share
                from persons join (from ({verdicts(_LISTING)}) where year = {year}) using (person_id)
                union all by name
                select *, 'presence' as method from {with_probability("persons", year, "share")} where share > 0
            )
            group by grouping sets ({groups})
        """

    everyone = f"select person_id, year, {columns} from registered_persons"
    parts = PersonJoin.of(run).query(everyone, overcoverage_years(run.covered), of_year)
    return parts.groupby(parts.columns.drop(_SUMS).tolist(), dropna=False, as_index=False).sum()


def _parents(rows: pd.DataFrame, groups: Grouping) -> pd.Series:
    return pd.concat(
        [groups.parents(name, rows.loc[rows["dimension"] == name, "category"]) for name in PARENTS]
    )


def _rates(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    foreign_born = run.warehouse.frame("""
        select year, municipality as category, sum(foreign_born) as foreign_born
        from registered_by_group where level = 'cell' group by year, municipality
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
