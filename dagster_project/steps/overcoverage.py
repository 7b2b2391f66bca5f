"""Every method's over-coverage side by side, and broken down."""

from collections.abc import Iterable

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.overcoverage.breakdown import by_group
from dagster_project.methods.overcoverage.choice import is_chosen
from dagster_project.schema.delivery import not_covered
from dagster_project.schema.results import overcoverage as tables
from dagster_project.schema.results.audited import AUDITED_CELLS, AUDITED_GROUPS
from dagster_project.schema.years import (
    CORE_SOURCES,
    core_years,
    overcoverage_reasons,
    overcoverage_years,
    population_years,
)
from dagster_project.steps.absence import PROBABILITIES, PersonJoin, with_probability
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

_SCB = ("weights", "regression")
_LISTING = (*_SCB, "residency_index")  # these estimates are counts of their verdicts
_LEVELS = {"cell": "municipality, sex, birth_year", "birth_country": "birth_country"}


def _verdicts(methods: Iterable[str]) -> str:
    return " union all ".join(f"select *, '{method}' as method from {method}_verdicts" for method in methods)


@step(
    "Over-coverage",
    group="over_coverage",
    reads=[
        "year_summary",
        *(table for pair in tables.METHODS.values() for table in pair),
        *tables.MORE_VERDICTS,
    ],
    writes=[tables.OVERCOVERAGE, tables.OVERCOVERED],
    settings=["overcoverage"],
)
def combine_overcoverage(run: Run) -> None:
    years = population_years(run.covered)
    summary = run.warehouse.frame("select year, registered, suspected from year_summary").set_index("year")
    summary = summary.reindex(years, fill_value=0)
    summary["suspected"] = summary["suspected"].where(summary.index.isin(core_years(run.covered)))
    uncovered = pd.Series(overcoverage_reasons(run.covered), dtype=object)
    no_suspects = pd.Series({year: run.covered.lacks(year, *CORE_SOURCES) for year in years}, dtype=object)
    for year, reason in uncovered.dropna().items():
        run.unavailable(Message("Over-coverage"), reason, [year])

    rows, setting = [], run.settings.overcoverage.method
    wanted = "survey" in run.delivery.tables or setting == "audited"
    for method, (_, totals) in tables.METHODS.items():
        if method == "audited" and not wanted:
            continue
        estimates = summary.join(run.query(f"select * from {totals.name}").set_index("year"))
        reasons = (no_suspects if method in _SCB else uncovered).fillna(
            run.why_not(totals) or Message("the method gives no estimate for the year")
        )
        notes = (
            estimates["note"]
            .astype(object)
            .fillna(unavailable_note(reasons[estimates["overcovered"].isna()]))
        )
        rows.append(estimates.assign(method=method, note=notes).astype({"provisional": "boolean"}))
        if method == setting:
            for year, reason in reasons[estimates["overcovered"].isna() & uncovered.isna()].items():
                run.unavailable(Message("Over-coverage by the method in overcoverage.method"), reason, [year])
    table = pd.concat(rows).reset_index(names="year").reindex(columns=list(tables.OVERCOVERAGE.columns))
    # The model's interval, and that of a carried survey, allow by judgement for what the data cannot show.
    measured = table["year"].astype(float) == table["survey_year"].astype(float)
    table["interval"] = measured.map({True: tables.CONFIDENCE, False: tables.JUDGEMENT}).where(
        table["lower"].notna()
    )
    run.save(tables.OVERCOVERAGE, table.assign(chosen=is_chosen(table, setting)))

    unlisted = [reason for verdicts, _ in tables.METHODS.values() if (reason := run.why_not(verdicts))]
    if len(unlisted) == len(tables.METHODS):
        run.skip(tables.OVERCOVERED, unlisted[0])
        return
    sources = [f"({_verdicts(tables.METHODS)})", *(table.name for table in tables.MORE_VERDICTS)]
    run.save(
        tables.OVERCOVERED, " union all ".join(f"select person_id, year, method from {s}" for s in sources)
    )


@step(
    "Over-coverage by group",
    group="over_coverage",
    reads=[
        "registered_persons",
        "registered_by_group",
        tables.OVERCOVERAGE,
        *(tables.METHODS[method][0] for method in _LISTING),
        *PROBABILITIES,
        AUDITED_CELLS,
        AUDITED_GROUPS,
    ],
    writes=[tables.OVERCOVERAGE_BY_GROUP, tables.OVERCOVERAGE_CELLS],
    settings=["overcoverage"],
)
def split_overcoverage_by_group(run: Run) -> None:
    sums = _summed(run)
    cells, countries = (sums[sums["level"] == level] for level in _LEVELS)
    cells = cells.astype({"sex": int, "birth_year": int})
    # `audited` also finds absentees among those whom it does not list, so it brings its own breakdown.
    audited = run.local.frame("select *, 'audited' as method from audited_cells")
    run.save(tables.OVERCOVERAGE_CELLS, pd.concat([cells[audited.columns], audited]))
    ages = run.settings.overcoverage.age_groups
    over = by_group(cells, countries, "overcovered", ["year", "method"], ages)
    over = pd.concat([over, run.local.frame("select *, 'audited' as method from audited_groups")])
    levels = (
        run.warehouse.frame(f"select * from registered_by_group where level = '{level}'") for level in _LEVELS
    )
    registered = by_group(next(levels), next(levels), "registered", ["year"], ages)

    estimated = run.local.frame("select year, method, chosen from overcoverage where overcovered is not null")
    rows = estimated.merge(registered).merge(over, how="left").fillna({"overcovered": 0})
    by_country = rows["dimension"] == "birth_country"
    no_country = by_country & ~rows["year"].isin(run.covered.years("population.birth_country"))
    for year in rows.loc[no_country, "year"].unique():
        run.unavailable(
            Message("Over-coverage by birth country"), not_covered("population.birth_country", year), [year]
        )
    run.save(tables.OVERCOVERAGE_BY_GROUP, rows[~no_country].assign(note=None))


def _summed(run: Run) -> pd.DataFrame:
    """Each method's over-covered by year, at each `level` of `registered_by_group`."""
    columns = ", ".join(_LEVELS.values())
    groups = ", ".join(f"(year, method, {level})" for level in _LEVELS.values())

    def of_year(year: int) -> str:
        return f"""
            select year, method, {columns}, if(grouping(sex) = 0, 'cell', 'birth_country') as level,
                sum(share) as overcovered
            from (
                select persons.*, method, 1::double as share
                from persons join (from ({_verdicts(_LISTING)}) where year = {year}) using (person_id)
                union all by name
                select *, 'presence' as method from {with_probability("persons", year, "share")} where share > 0
            )
            group by grouping sets ({groups})
        """

    join = PersonJoin.of(run)
    parts = join.query(
        f"select person_id, year, {columns} from registered_persons", overcoverage_years(run.covered), of_year
    )
    return parts.groupby(parts.columns.drop("overcovered").tolist(), dropna=False, as_index=False).sum()
