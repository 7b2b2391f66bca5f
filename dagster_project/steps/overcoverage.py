"""Every method's over-coverage side by side."""

from collections.abc import Iterable

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.overcoverage.choice import is_chosen
from dagster_project.schema.results import overcoverage as tables
from dagster_project.schema.years import (
    CORE_SOURCES,
    core_years,
    overcoverage_reasons,
    population_years,
)
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

_SCB = ("weights", "regression")


def verdicts(methods: Iterable[str]) -> str:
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
    run.save(tables.OVERCOVERAGE, table.assign(chosen=is_chosen(table, setting, run.covered.own_registers)))

    unlisted = [reason for listed, _ in tables.METHODS.values() if (reason := run.why_not(listed))]
    if len(unlisted) == len(tables.METHODS):
        run.skip(tables.OVERCOVERED, unlisted[0])
        return
    sources = [f"({verdicts(tables.METHODS)})", *(table.name for table in tables.MORE_VERDICTS)]
    run.save(
        tables.OVERCOVERED, " union all ".join(f"select person_id, year, method from {s}" for s in sources)
    )
