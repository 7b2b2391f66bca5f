"""Areas within municipalities, after the regional projection or beside someone else's."""

from dagster_project.errors import UnavailableError
from dagster_project.methods.areas.run import project_areas
from dagster_project.methods.projection.results import Results
from dagster_project.schema.area_inputs import AREA_TABLES
from dagster_project.schema.results import areas, tables_of
from dagster_project.schema.results.projection import PROJECTION, PROJECTION_BASE
from dagster_project.settings import Settings
from dagster_project.steps.after_projection import Inputs, run_after_projection
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

INPUTS = tuple(table.name for table in AREA_TABLES)
_READS = (PROJECTION, PROJECTION_BASE)


@step(
    "Projection of areas",
    group="projection",
    reads=[*(f"raw.{name}" for name in INPUTS), *_READS],
    writes=tables_of(areas),
    settings=["disclosure", "input", "projection"],
)
def project_small_areas(run: Run) -> None:
    run_after_projection(run, add_tables, INPUTS, _READS, tables_of(areas))


def add_tables(results: Results, given: Inputs, settings: Settings) -> None:
    if given["area_population"].empty:
        return
    if PROJECTION.name not in results.tables:
        raise UnavailableError(Message("the areas need a projection of their municipality"))
    project_areas(results, given)
