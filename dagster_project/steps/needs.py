"""Needs, such as preschool places, after the projection of regions and areas."""

from dagster_project.methods.needs.run import project_needs
from dagster_project.methods.projection.results import Results
from dagster_project.schema.results import areas, needs, projection, tables_of
from dagster_project.schema.results.projection_scenarios import PROJECTION_SCENARIO_CELLS
from dagster_project.settings import Settings
from dagster_project.steps.after_projection import Inputs, run_after_projection
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

INPUTS = ()
_READS = (
    projection.PROJECTION_UNROUNDED,
    projection.PROJECTION_BASE,
    projection.PROJECTION_REGIONS,
    projection.PROJECTION_NEED_RANGES,
    PROJECTION_SCENARIO_CELLS,
    areas.PROJECTION_AREAS_UNROUNDED,
    areas.PROJECTION_AREA_NAMES,
    areas.PROJECTION_AREA_MEMBERS,
    areas.PROJECTION_AREA_RANGES,
    areas.PROJECTION_SCENARIO_AREAS_UNROUNDED,
    areas.PROJECTION_GIVEN,
)


@step(
    "Needs",
    group="projection",
    reads=_READS,
    writes=tables_of(needs),
    settings=["projection"],
    asked_for=lambda _, settings: bool(settings.projection.needs),
)
def project_needs_and_capacity(run: Run) -> None:
    run_after_projection(run, add_tables, INPUTS, _READS, tables_of(needs))


def add_tables(results: Results, given: Inputs, settings: Settings) -> None:
    if not settings.projection.needs:
        return
    if "projection" in results.tables or "projection_given" in results.tables:
        project_needs(results, settings.projection.needs)
    else:
        results.unavailable[needs.PROJECTION_NEEDS.name] = Message("there is no projection")
