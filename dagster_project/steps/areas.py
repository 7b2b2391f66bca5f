"""Areas within municipalities, after the regional projection or beside someone else's."""

from collections.abc import Iterator
from functools import cache

import pandas as pd

from dagster_project.errors import RefusedError, UnavailableError, UsageError
from dagster_project.methods.areas import tables
from dagster_project.methods.areas.delivered import engine_rows, read_delivered, read_dwellings
from dagster_project.methods.areas.municipalities import read_municipalities
from dagster_project.methods.areas.projection import AreaProjection
from dagster_project.methods.areas.shapes import outlines_of
from dagster_project.methods.projection.ages import EVERYONE
from dagster_project.methods.projection.model.plans import scenario_dwellings
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.results import LazyTables, Results
from dagster_project.methods.projection.tables import by_scenario
from dagster_project.schema.area_inputs import AREA_TABLES
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.notes import AREAS
from dagster_project.schema.results import areas, tables_of
from dagster_project.schema.results.projection import (
    PROJECTION,
    PROJECTION_AGE_GROUPS,
    PROJECTION_AGE_GROUPS_UNROUNDED,
    PROJECTION_BASE,
    PROJECTION_UNROUNDED,
)
from dagster_project.schema.results.projection_accuracy import PROJECTION_INTERVALS
from dagster_project.schema.results.projection_scenarios import PROJECTION_SCENARIO_CELLS
from dagster_project.schema.scope import is_for_areas_alone
from dagster_project.settings import Settings
from dagster_project.settings.projection import WITHOUT_ADJUSTMENTS, WITHOUT_PLAN, ProjectionSettings
from dagster_project.steps import projection as regional
from dagster_project.steps.after_projection import Inputs, inputs_of, keep_unrounded, run_after_projection
from dagster_project.steps.projection_files import read_scenario_files
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, tr_noop

TITLE = Message(AREAS)
_NO_MUNICIPALITIES = tr_noop(
    "the areas need the regional projection, or regional_projection in place of the regional tables"
)
INPUTS = (*(table.name for table in AREA_TABLES), "regional_dwellings", "regions")
REHEARSAL_READS = [f"raw.{name}" for name in (*INPUTS, "regional_population")]
_READS = (
    PROJECTION_UNROUNDED,
    PROJECTION_BASE,
    PROJECTION_AGE_GROUPS_UNROUNDED,
    PROJECTION_INTERVALS,
    PROJECTION_SCENARIO_CELLS,
)


def require_municipalities(covered: Delivery) -> None:
    sources = ("regional_population", "national", "regional_projection")
    if covered.years("area_population") and not any(map(covered.years, sources)):
        raise UnavailableError(Message(_NO_MUNICIPALITIES))


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    require_municipalities(covered)
    if not covered.years("area_population"):
        return {}
    if not is_for_areas_alone(covered.tables):
        return {TITLE: regional.supported_years(covered, settings)[regional.TITLE]}
    base = settings.projection.base_year or max(covered.years("area_population"), default=0)
    end = settings.projection.end_year or max(covered.years("regional_projection"), default=0)
    return {TITLE: dict.fromkeys(range(base + 1, end + 1))}


@step(
    AREAS,
    group="projection",
    reads=[*REHEARSAL_READS, *_READS],
    writes=tables_of(areas),
    settings=["disclosure", "input", "projection"],
    supports=_supports,
    asked_for=lambda delivered, _: any(name.startswith("area") for name in delivered),
)
def project_areas(run: Run) -> None:
    if (
        run.covered.years("area_population")
        and run.why_not(PROJECTION_UNROUNDED)
        and not is_for_areas_alone(run.covered.tables)
    ):
        raise UnavailableError(Message(_NO_MUNICIPALITIES))
    run_after_projection(run, add_tables, INPUTS, _READS, tables_of(areas))


def rehearse(run: Run) -> None:
    """Refuse what `project_areas` would, as far as that is known before the municipalities are projected."""
    if not run.covered.years("area_population"):
        return
    given, settings = inputs_of(run, INPUTS), run.settings.projection
    if is_for_areas_alone(run.covered.tables):
        add_tables(Results(), given, run.settings)
    elif years := run.covered.years("regional_population"):
        year = settings.base_year or max(years)
        base = run.local.frame(
            f"select *, count as population from raw.regional_population where year = {year}"
        )
        if set(base["region"]) >= set(
            settings.regions
        ):  # a county may be the sum of others, and so have no rows
            read_delivered(given, engine_rows(base), settings)


def add_tables(results: Results, given: Inputs, settings: Settings) -> None:
    made = results.tables
    if given["area_population"].empty:
        if unused := [name for name in ("areas", "area_dwellings", "area_shapes") if len(given[name])]:
            results.warnings.append(
                Message(
                    "{tables} cannot be used: {why}.", tables=unused, why=not_delivered("area_population")
                )
            )
        return
    engine = (
        engine_rows(made[PROJECTION_BASE.name], made[PROJECTION.name]) if PROJECTION.name in made else None
    )
    if engine is None:
        _refuse_regional_settings(settings.projection)
    delivered = read_delivered(given, engine, settings.projection)
    projection = AreaProjection(delivered, settings.projection, settings.disclosure.minimum)
    results.warnings += delivered.doubts
    # The tables are made later, and must not keep the large inputs until then.
    regions, is_alone = given["regions"], engine is None
    source = (
        given["regional_projection"]["source"].fillna("regional_projection").iloc[0] if is_alone else None
    )
    theirs = cache(lambda: _regional_intervals(made))

    made["projection_areas"] = lambda: tables.cells_table(projection, projection.cells)
    made["projection_area_names"] = lambda: tables.names_table(projection, regions, source)
    made["projection_area_basis"] = lambda: tables.basis_table(projection)
    made["projection_area_history"] = lambda: tables.history_table(projection.areas)
    made["projection_area_totals"] = lambda: tables.totals_table(projection, theirs())
    if projection.age_groups:
        made["projection_area_base"] = lambda: tables.base_table(projection)
        made["projection_area_age_groups"] = lambda: tables.age_groups_table(projection, theirs())
    if len(projection.places.members):
        made["projection_area_members"] = projection.places.members
        made["projection_area_groups"] = lambda: tables.groups_table(projection, theirs())
    if len(given["area_shapes"]):
        outlines, doubts = outlines_of(given["area_shapes"], made["projection_area_names"])
        results.warnings += doubts
        made.update({"projection_area_shapes": outlines} if len(outlines) else {})
    if settings.projection.needs:
        made["projection_area_ranges"] = lambda: tables.ranges_table(projection)
    if is_alone:
        made["projection_given"] = lambda: tables.given_table(projection)
        made["projection_municipal_base"] = lambda: tables.municipal_base_table(projection.areas)
    if projection.backtest.is_possible:
        made["projection_area_comparison"] = lambda: tables.comparison_table(projection)
        made["projection_area_coverage"] = lambda: projection.errors.coverage()
    else:
        reason = Message(
            "a back-test needs two years, at most ten apart, of a municipality with several areas"
        )
        results.unavailable |= dict.fromkeys(
            ("projection_area_comparison", "projection_area_coverage"), reason
        )
    if plans := dict(_scenario_plans(results, projection, settings)):
        made["projection_scenario_areas"] = lambda: _scenarios_table(made, projection, plans)
    if settings.projection.needs:
        keep_unrounded(results, "projection_areas", "projection_scenario_areas")


def _refuse_regional_settings(settings: ProjectionSettings) -> None:
    changed = ["adjustments"] * bool(settings.adjustments) + [
        f"scenarios ({each.name}).{name}"
        for each in settings.scenarios
        for name in ("national", "adjustments", "multipliers", "regional_dwellings")
        if getattr(each, name)
    ]
    if changed:
        raise UsageError(
            f"projection.{changed[0]} needs the regional tables. Without them the areas add up to "
            "regional_projection as it is, and a scenario can change only their building plan."
        )


def _regional_intervals(made: LazyTables) -> pd.DataFrame | None:
    if PROJECTION_INTERVALS.name not in made:
        return None
    everyone = made[PROJECTION_INTERVALS.name].assign(age_group=EVERYONE.name, first_age=0)
    return pd.concat([everyone, made[PROJECTION_AGE_GROUPS.name].query("age_group != @EVERYONE.name")])


def _scenario_plans(
    results: Results, projection: AreaProjection, settings: Settings
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each scenario's `area_dwellings`."""
    delivered = projection.delivered
    files, warnings = read_scenario_files(settings, ("area_dwellings",))
    results.warnings += warnings
    for scenario in settings.projection.scenarios:
        if (own := files.get(scenario.name, {}).get("area_dwellings")) is not None:
            own = read_dwellings(
                own, known := {*delivered.areas.codes, *delivered.listed["area"]}, settings.projection
            )
            if unknown := sorted(set(own["area"]) - known):
                raise RefusedError(
                    f"area_dwellings of scenario {scenario.name!r}: {some(unknown)} is no area: correct the code, "
                    "or list a new area in the table areas"
                )
        yield (
            scenario.name,
            scenario_dwellings(delivered.dwellings, own, scenario, delivered.base_year, "area"),
        )
    made = results.tables
    regional = (
        set(made[PROJECTION_SCENARIO_CELLS.name]["scenario"].unique())
        if PROJECTION_SCENARIO_CELLS.name in made
        else ()
    )
    if WITHOUT_ADJUSTMENTS in regional:
        yield WITHOUT_ADJUSTMENTS, delivered.dwellings
    if WITHOUT_PLAN in regional or projection.model.plan:
        yield WITHOUT_PLAN, delivered.dwellings[delivered.dwellings["year"] <= delivered.base_year]


def _scenarios_table(
    made: LazyTables, projection: AreaProjection, plans: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    regional = made.get(PROJECTION_SCENARIO_CELLS.name)
    own = {} if regional is None else dict(iter(regional.groupby("scenario", observed=True)))
    found = {}
    for name, dwellings in sorted(plans.items()):
        whole = projection.delivered.municipalities
        if name in own:
            whole = read_municipalities(
                engine_rows(made[PROJECTION_BASE.name], own[name]), whole.table, projection.areas
            )
        cells = projection.scenario(dwellings, whole)
        found[name] = tables.cells_table(projection, cells)
    return by_scenario(found)
