"""Households and the dwellings that they need, after the regional projection."""

import pandas as pd

from dagster_project.errors import UnavailableError, refusals_concern
from dagster_project.methods.households.observed import observed_households, without_small_counts
from dagster_project.methods.households.run import project_households
from dagster_project.methods.projection.dwelling_types import named_types, types_table
from dagster_project.methods.projection.model.plans import scenario_dwellings
from dagster_project.methods.projection.results import Results
from dagster_project.schema.results import areas, households, projection, tables_of
from dagster_project.schema.results.projection_scenarios import PROJECTION_SCENARIO_CELLS
from dagster_project.settings import Settings
from dagster_project.settings.projection import MAIN, WITHOUT_PLAN
from dagster_project.steps.after_projection import Inputs, run_after_projection
from dagster_project.steps.projection_files import read_scenario_files
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message, reason_of

INPUTS = ("regional_households", "regional_dwellings", "area_dwellings")
REHEARSAL_READS = ["raw.regional_households", "raw.regional_population"]
_READS = (
    projection.PROJECTION_UNROUNDED,
    projection.PROJECTION_REGIONS,
    projection.PROJECTION_PAST_AGES,
    projection.PROJECTION_TOTALS,
    PROJECTION_SCENARIO_CELLS,
    areas.PROJECTION_AREA_NAMES,
)


@step(
    "Households",
    group="projection",
    reads=[*(f"raw.{name}" for name in INPUTS), *_READS],
    writes=tables_of(households),
    settings=["disclosure", "input", "projection"],
    asked_for=lambda delivered, _: not set(INPUTS).isdisjoint(delivered),
)
def project_households_and_dwellings(run: Run) -> None:
    run_after_projection(run, add_tables, INPUTS, _READS, tables_of(households))


def rehearse(run: Run) -> None:
    """Refuse the counts that cannot be right, as far as the delivered population shows that."""
    if run.covered.years("regional_households"):
        table = run.local.frame("select * from raw.regional_households order by all")
        past = run.local.frame(
            "select region, year, age, sum(count) as population from raw.regional_population "
            f"where year <= {run.settings.projection.base_year or 'year'} group by all"
        )
        with refusals_concern("regional_households"):
            observed_households(table, past)


def add_tables(results: Results, given: Inputs, settings: Settings) -> None:
    made, plans = results.tables, {}
    if listing := next(
        (name for name in ("projection_regions", "projection_area_names") if name in made), None
    ):
        base_year = int(made[listing]["base_year"].iloc[0])
        plans = _plans(given["regional_dwellings"], base_year, settings)
        tables = [
            *((each, "regional_dwellings") for each in plans.values()),
            (given["area_dwellings"], "area_dwellings"),
        ]
        planned = (
            named_types(each[each["year"] > base_year], settings.projection, name) for each, name in tables
        )
        if len(
            types := types_table((name for each in planned for name in each["type"]), settings.projection)
        ):
            made[households.PROJECTION_DWELLING_TYPES.name] = types
    if len(given["regional_households"]):
        try:
            _add_households(results, given["regional_households"], plans, settings)
        except UnavailableError as error:
            results.unavailable[households.PROJECTION_HOUSEHOLDS.name] = reason_of(error)


def _add_households(results: Results, table: pd.DataFrame, plans: Inputs, settings: Settings) -> None:
    if projection.PROJECTION.name not in results.tables:
        raise UnavailableError(Message("households need folkbok's own projection, by single age"))
    if not settings.disclosure.public_aggregates and settings.disclosure.minimum > 1:
        if table["size"].count():
            results.warnings.append(
                Message("Households are not given by size, since the aggregates are not public.")
            )
        table = without_small_counts(table, settings.disclosure.minimum)
    project_households(results, table, plans, settings.projection.households)


def _plans(delivered: pd.DataFrame, base_year: int, settings: Settings) -> dict[str, pd.DataFrame]:
    files = read_scenario_files(settings)[0]
    return {MAIN: delivered, WITHOUT_PLAN: delivered[:0]} | {
        each.name: scenario_dwellings(
            delivered, files.get(each.name, {}).get("regional_dwellings"), each, base_year, "region"
        )
        for each in settings.projection.scenarios
    }
