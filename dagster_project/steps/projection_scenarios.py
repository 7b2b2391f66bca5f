"""The scenarios, in a step of their own so that changing one keeps the main projection and its back-tests."""

from dagster_project.methods.projection.results import Results
from dagster_project.schema.results import projection_scenarios, tables_of
from dagster_project.schema.results.projection import (
    PROJECTION,
    PROJECTION_AGE_GROUPS,
    PROJECTION_BASIS,
    PROJECTION_REGIONS,
    PROJECTION_TOTALS,
)
from dagster_project.schema.results.projection_indicators import PROJECTION_SCENARIO_INDICATORS
from dagster_project.steps import projection
from dagster_project.steps.after_projection import save_results
from dagster_project.steps.step import Run, step

_MAIN = (PROJECTION, PROJECTION_AGE_GROUPS, PROJECTION_BASIS, PROJECTION_REGIONS, PROJECTION_TOTALS)
_WRITTEN = [*tables_of(projection_scenarios), PROJECTION_SCENARIO_INDICATORS]


@step(
    "Scenarios",
    group="projection",
    reads=[*projection.READS, *_MAIN],
    writes=_WRITTEN,
    settings=projection.SETTINGS,
)
def project_scenarios(run: Run) -> None:
    settings = run.settings.projection
    if reason := run.why_not(PROJECTION):
        for table in _WRITTEN:
            run.skip(table, reason)
    elif settings.scenarios or settings.adjustments or run.load(PROJECTION_BASIS)["plan_first_year"].count():
        save_results(run, projection.projected(run)[1], _WRITTEN)
    else:
        save_results(run, Results(), _WRITTEN)
