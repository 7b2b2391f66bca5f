"""Every method's over-coverage side by side, and broken down."""

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.overcoverage.breakdown import by_group
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.schema.results import overcoverage as tables
from dagster_project.schema.results.audited import AUDITED_CELLS, AUDITED_GROUPS
from dagster_project.schema.years import core_years, population_years, require_core_years
from dagster_project.steps.step import Run, step

_VERDICTS = [verdicts for verdicts, _ in tables.METHODS.values()]
_ALL_VERDICTS = " union all ".join(
    f"select *, '{method}' as method from {verdicts.name}" for method, (verdicts, _) in tables.METHODS.items()
)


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
def gather_methods(run: Run) -> None:
    years = population_years(run.covered)
    summary = run.warehouse.frame("select year, registered, suspected from year_summary").set_index("year")
    summary = summary.reindex(years, fill_value=0)
    summary["suspected"] = summary["suspected"].where(summary.index.isin(core_years(run.covered)))
    uncovered = pd.Series({year: run.covered.lacks(year, *CORE_TABLES) for year in years}, dtype=object)
    for year, reason in uncovered.dropna().items():
        run.unavailable("Over-coverage", reason, [year])

    rows = []
    wanted = "survey" in run.delivery.tables or run.settings.overcoverage.method == "audited"
    for method, (_, totals) in tables.METHODS.items():
        if method == "audited" and not wanted:
            continue
        estimates = summary.join(run.local.frame(f"select * from {totals.name}").set_index("year"))
        reasons = uncovered.fillna(run.why_not(totals) or "the method gives no estimate for the year")
        notes = (
            estimates["note"]
            .astype(object)
            .fillna(unavailable_note(reasons[estimates["overcovered"].isna()]))
        )
        rows.append(estimates.assign(method=method, note=notes).astype({"provisional": "boolean"}))
    run.save(tables.OVERCOVERAGE, pd.concat(rows).reset_index(names="year"))

    if reason := run.why_not(tables.WEIGHTS_VERDICTS):
        run.skip(tables.OVERCOVERED, reason)
        return
    sources = [f"({_ALL_VERDICTS}) where overcovered", *(table.name for table in tables.MORE_VERDICTS)]
    run.save(
        tables.OVERCOVERED, " union all ".join(f"select person_id, year, method from {s}" for s in sources)
    )


@step(
    "Over-coverage by group",
    group="over_coverage",
    reads=[
        "raw.population",
        "registered_by_group",
        tables.OVERCOVERAGE,
        *_VERDICTS,
        AUDITED_CELLS,
        AUDITED_GROUPS,
    ],
    writes=[tables.OVERCOVERAGE_BY_GROUP, tables.OVERCOVERAGE_CELLS],
    settings=["overcoverage"],
)
def break_down(run: Run) -> None:
    require_core_years(run.covered)
    # A method that gives probabilities keeps only the larger ones, so its rows are scaled to its total.
    # Decimals sum exactly in any order, which keeps the result the same from run to run.
    run.local.execute(f"""
        create temp table placed as
        with verdicts as (
            select * replace (share::decimal(18, 12) as share) from ({_ALL_VERDICTS}) where method != 'audited'
        ),
        scales as (
            select year, method, any_value(overcoverage.overcovered) / sum(share)::double as scale
            from verdicts join overcoverage using (year, method) group by all
        )
        select year, method, municipality, sex, birth_year, birth_country, share, scale
        from verdicts join raw.population using (person_id, year) join scales using (year, method)
    """)

    def summed(columns: str) -> str:
        total = "sum(share)::double * any_value(scale) as overcovered"
        return f"select year, method, {columns}, {total} from placed group by all order by all"

    # `audited` also finds absentees among those whom it does not list, so it brings its own breakdown.
    audited = "select *, 'audited' as method from audited_cells"
    run.save(
        tables.OVERCOVERAGE_CELLS, f"({summed('municipality, sex, birth_year')}) union all by name {audited}"
    )
    ages = run.settings.overcoverage.age_groups
    cells = run.local.frame("select * from overcoverage_cells where method != 'audited' order by all")
    over = by_group(cells, run.local.frame(summed("birth_country")), "overcovered", ["year", "method"], ages)
    over = pd.concat([over, run.local.frame("select *, 'audited' as method from audited_groups")])
    levels = (
        run.warehouse.frame(f"select * from registered_by_group where level = '{level}'") for level in _LEVELS
    )
    registered = by_group(next(levels), next(levels), "registered", ["year"], ages)

    estimated = run.local.frame("select year, method from overcoverage where overcovered is not null")
    rows = estimated.merge(registered).merge(over, how="left").fillna({"overcovered": 0})
    by_country = rows["dimension"] == "birth_country"
    no_country = by_country & ~rows["year"].isin(run.covered.years("population.birth_country"))
    for year in rows.loc[no_country, "year"].unique():
        run.unavailable(
            "Over-coverage by birth country", f"population.birth_country does not cover {year}", [year]
        )
    run.save(tables.OVERCOVERAGE_BY_GROUP, rows[~no_country].assign(note=None))


_LEVELS = ("cell", "birth_country")
