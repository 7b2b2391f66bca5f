"""The delivered `regional_projection`, set beside the regional engine's."""

from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.others import UNNAMED, beside_main, in_age_groups
from dagster_project.methods.projection.results import Results
from dagster_project.schema.results.projection import (
    PROJECTION_AGE_GROUPS,
    PROJECTION_REGIONS,
    PROJECTION_TOTALS,
)
from dagster_project.schema.results.projection_others import PROJECTION_OTHERS
from dagster_project.settings import Settings
from dagster_project.settings.projection import age_span
from dagster_project.steps.after_projection import Inputs, run_after_projection
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

INPUTS = ("regional_projection",)
_READS = (PROJECTION_REGIONS, PROJECTION_TOTALS, PROJECTION_AGE_GROUPS)


@step(
    "Other projections",
    group="projection",
    reads=[*(f"raw.{name}" for name in INPUTS), *_READS],
    writes=[PROJECTION_OTHERS],
    asked_for=lambda delivered, _: "regional_projection" in delivered,
)
def compare_projections(run: Run) -> None:
    run_after_projection(run, add_tables, INPUTS, _READS, [PROJECTION_OTHERS])


def add_tables(results: Results, given: Inputs, settings: Settings) -> None:
    rows = given["regional_projection"]
    if rows.empty or PROJECTION_TOTALS.name not in results.tables:
        return
    regions, totals, by_age = (results.tables[table.name] for table in _READS)
    groups = [AgeGroup(name, *age_span(name)) for name in by_age["age_group"].unique()]
    shared = rows[rows["region"].isin(regions["region"]) & rows["year"].isin(totals["year"])]
    table = beside_main(in_age_groups(shared, groups, regions), results.tables)
    for source in sorted(set(rows["source"].fillna(UNNAMED)) - set(table["source"])):
        text = Message(
            "{source} has no region, year and age group in common with this projection.", source=source
        )
        results.warnings.append(text)
    if len(table):
        results.tables[PROJECTION_OTHERS.name] = table.assign(note=None)
