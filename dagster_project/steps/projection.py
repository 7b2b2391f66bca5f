"""The regional projection, from delivered aggregates or from the registers."""

import pandas as pd

from dagster_project.engines.database import Database
from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.corrected import CoverageErrors
from dagster_project.methods.projection.observed.aggregates import (
    DWELLINGS,
    REGIONAL_TABLES,
    read_country,
    tables_of_cells,
)
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.years import Years, plan_years
from dagster_project.methods.projection.results import Results
from dagster_project.methods.projection.run import check_settings, run_projection
from dagster_project.methods.projection.scenarios import with_national_table, with_own_plan
from dagster_project.schema.delivery import EVERYONE, Delivery
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.notes import PROJECTION
from dagster_project.schema.results import projection, projection_accuracy, tables_of
from dagster_project.schema.results.projection_indicators import PROJECTION_INDICATORS
from dagster_project.schema.results.table import ResultTable
from dagster_project.settings import Settings
from dagster_project.settings.input import present_codes
from dagster_project.steps import projection_base
from dagster_project.steps.after_projection import keep_unrounded, save_results
from dagster_project.steps.projection_files import read_assumptions, read_scenario_files
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, reason_of

TITLE = Message(PROJECTION)
INPUTS = (*REGIONAL_TABLES, DWELLINGS, "national", "regions")
# Ages above the top age are summed, and the order keeps that sum the same from run to run.
_ORDER = "order by all"
READS: tuple[str | ResultTable, ...] = (
    *(f"raw.{name}" for name in INPUTS),
    "regional_cells",
    *projection_base.READS,
)
SETTINGS = ["disclosure", "input", "population", "projection"]
_WRITTEN = [*tables_of(projection), PROJECTION_INDICATORS, *tables_of(projection_accuracy)]


def _from_registers(covered: Delivery) -> bool:
    return bool(covered.years("population")) and not covered.years("regional_population")


def _require_everyone(covered: Delivery) -> None:
    if reason := covered.lacks(0, EVERYONE):
        raise UnavailableError(reason)


def _years(covered: Delivery, settings: Settings) -> Years:
    if _from_registers(covered):
        _require_everyone(covered)
    sources = ("population", "events") if _from_registers(covered) else REGIONAL_TABLES
    return plan_years(covered.years, sources, settings.projection)


def supported_years(covered: Delivery, settings: Settings) -> Reasons:
    years = _years(covered, settings)
    return {TITLE: dict.fromkeys(range(years.base + 1, years.end + 1))}


@step(
    PROJECTION,
    group="projection",
    reads=READS,
    writes=_WRITTEN,
    settings=SETTINGS,
    without_scenarios=True,
    supports=supported_years,
)
def project_regions(run: Run) -> None:
    country, results = projected(run)
    if run.settings.projection.needs or any(
        map(run.covered.years, ("area_population", "regional_households"))
    ):
        keep_unrounded(results, "projection", "projection_age_groups")
    save_results(run, results, _WRITTEN)
    run.headline("base year", country.base_year)
    run.headline("end year", country.nation.last_year)
    run.headline("regions", len(country.geography.regions))


def projected(run: Run) -> tuple[Country, Results]:
    regions = read_regions(run.local, run.settings)
    observed = _country(run, regions)
    country = projection_base.publishable(run, observed)
    errors = projection_base.coverage_errors(run, country)
    return country, project_country(country, regions, run.settings, errors, observed)


def rehearsal_reads(covered: Delivery) -> list[str]:
    return [*(f"raw.{name}" for name in INPUTS), *["regional_cells"] * _from_registers(covered)]


def rehearse(run: Run) -> None:
    """Raise what `project_regions` would, as far as that is known before anything is fitted."""
    country, settings = _country(run, read_regions(run.local, run.settings)), run.settings
    if settings.projection.base == "corrected":
        projection_base.require_correctable(run, country)
    read_assumptions(country.geography, settings)
    check_settings(country, settings.projection)
    files = read_scenario_files(settings)[0]
    for scenario in settings.projection.scenarios:
        with_own_plan(country, scenario, files, settings.projection)
        if scenario.national:
            with_national_table(country, files[scenario.name]["national"], scenario.national.name)


def project_country(
    country: Country,
    regions: pd.DataFrame,
    settings: Settings,
    errors: CoverageErrors | None = None,
    observed: Country | None = None,
) -> Results:
    """Project with the files that the settings name."""
    files, warnings = read_scenario_files(settings)
    results = run_projection(
        country,
        regions,
        settings.projection,
        assumptions=read_assumptions(country.geography, settings),
        scenario_files=files,
        coverage_errors=errors,
        observed=observed,
    )
    results.warnings[:0] = warnings
    return results


def read_regions(inputs: Database, settings: Settings) -> pd.DataFrame:
    """Today's regions, though the table may list former ones too."""
    regions = inputs.frame("select * from raw.regions order by region")
    known = {*regions["region"], *regions["parent"].dropna(), *regions["region"].str[:2]}
    changed = present_codes(settings.input.changed_regions, known)
    return regions[~regions["region"].isin(changed)].replace({"parent": changed}).reset_index(drop=True)


def delivered_country(
    inputs: Database, covered: Delivery, regions: pd.DataFrame, settings: Settings, order: str = _ORDER
) -> Country:
    known = f"where year <= {_years(covered, settings).base} {order}"
    delivered = {name: inputs.frame(f"select * from raw.{name} {known}") for name in REGIONAL_TABLES}
    mid_year = settings.projection.mid_year or covered.tables["regional_population"].mid_year
    projection = settings.projection.model_copy(update={"mid_year": mid_year})
    return read_country(_with_future(inputs) | delivered, regions, projection, covered.simulated)


def _with_future(inputs: Database) -> dict[str, pd.DataFrame]:
    """The tables whose years after the base year are read too."""
    return {name: inputs.frame(f"select * from raw.{name} {_ORDER}") for name in ("national", DWELLINGS)}


def _country(run: Run, regions: pd.DataFrame) -> Country:
    if not _from_registers(run.covered):
        return delivered_country(run.local, run.covered, regions, run.settings)
    years, settings = _years(run.covered, run.settings), run.settings.projection
    if unused := [name for name in REGIONAL_TABLES if run.covered.years(name)]:
        run.warn(
            Message("Projection: without regional_population, the registers replace {unused}.", unused=unused)
        )
    derived = tables_of_cells(
        run.warehouse.frame(f"select * from regional_cells where year <= {years.base} {_ORDER}"),
        years.with_flows,
    )
    if "national" not in run.delivery.tables:
        persons = (
            derived["regional_population"].groupby(["year", "sex", "age"], as_index=False)["count"].sum()
        )
        derived["national"] = persons.rename(columns={"count": "population"}).reindex(
            columns=TABLES["national"].names
        )
    try:
        return read_country(_with_future(run.local) | derived, regions, settings, run.covered.simulated)
    except RefusedError as error:  # registers of part of a country are sound for everything else
        raise UnavailableError(
            Message("as derived from the registers, {reason}", reason=reason_of(error))
        ) from None
