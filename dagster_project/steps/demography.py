"""Over-coverage among the foreign-born: the five measures, their trends, and whom they hold."""

import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.demography import parsimony, profiles, trends
from dagster_project.methods.demography.indicators import find_hits, indicator_reasons
from dagster_project.methods.demography.measures import (
    analysis_year,
    available,
    caveat,
    measure_reasons,
)
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.notes import LONGITUDINAL_INDICATOR, part_of
from dagster_project.schema.results import demography as tables
from dagster_project.schema.results.demography import MEASURES
from dagster_project.schema.results.overcoverage import MIGRANT_VERDICTS
from dagster_project.settings import Settings
from dagster_project.steps.migrant_tables import count_migrants, in_years, last_reason, report_gaps, save_any
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, tr_noop

_GROUP = "demographic_bias"
_PREDICTORS, _PARSIMONY = tr_noop("Predictors of over-coverage"), tr_noop("Parsimony of the register traces")


def _supports_measures(covered: Delivery, settings: Settings) -> Reasons:
    reasons = measure_reasons(covered, settings.demographic_bias)
    return {
        Message("Over-coverage of the foreign-born: {measure:code}", measure=measure): years
        for measure, years in reasons.items()
    }


@step(
    "Over-covered among the foreign-born",
    group=_GROUP,
    reads=["migrant_traces", "migrant_panel"],
    writes=[tables.MIGRANT_MEASURES, tables.MIGRANT_INDICATOR_HITS, MIGRANT_VERDICTS],
    settings=["demographic_bias"],
    supports=_supports_measures,
)
def classify_migrants(run: Run) -> None:
    settings = run.settings.demographic_bias
    reasons = measure_reasons(run.covered, settings)
    years = {measure: available(reasons[measure]) for measure in MEASURES}
    report_gaps(run, _supports_measures(run.covered, run.settings))
    judged_years = years["longitudinal_trace"]
    numbered = indicator_reasons(judged_years, settings, run.covered)
    report_gaps(
        run, {Message(LONGITUDINAL_INDICATOR, number=number): each for number, each in numbered.items()}
    )

    def judge(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        judged = (rows["judged"] & rows["year"].isin(judged_years)).to_numpy(bool)
        return find_hits(rows, judged, settings, run.covered)

    chunks = run.warehouse.map_persons(judge, "migrant_panel", run.settings.engine.chunk_persons)
    hits, resident = zip(*chunks, strict=True)
    if judged_years:
        run.save(tables.MIGRANT_INDICATOR_HITS, pd.concat(hits))
    else:
        run.skip(tables.MIGRANT_INDICATOR_HITS, last_reason(reasons["longitudinal_trace"]))

    # Millions of rows in a large country, so they pass a year at a time, and never through pandas.
    columns = ", ".join([*(c for c in tables.MIGRANT_MEASURES.columns if c not in MEASURES), *MEASURES[1:4]])
    no_income = f"select {columns} from migrant_traces where in_study and"
    run.local.connection.from_arrow(run.warehouse.arrow(f"{no_income} false")).create("no_income")
    for year in years["zero_income"]:
        run.local.connection.from_arrow(run.warehouse.arrow(f"{no_income} year = {year}")).insert_into(
            "no_income"
        )
    run.local.connection.register("resident", pd.concat(resident).assign(resident=True))
    held = {measure: f"{measure} and {in_years(years[measure])} as {measure}" for measure in MEASURES[1:4]}
    run.save(
        tables.MIGRANT_MEASURES,
        f"""select * replace ({", ".join(held.values())}), true as zero_income,
            register_trace and {in_years(judged_years)} and resident is null as longitudinal_trace
        from no_income left join resident using (person_id, year)""",
    )
    verdicts = (f"select person_id, year, '{m}' as method from migrant_measures where {m}" for m in MEASURES)
    run.save(MIGRANT_VERDICTS, " union all ".join(verdicts))


@step(
    "Trends among the foreign-born",
    group=_GROUP,
    reads=["migrant_counts", tables.MIGRANT_MEASURES],
    writes=[tables.MIGRANT_OVERCOVERAGE, tables.MIGRANTS_BY_ORIGIN],
    settings=["country", "demographic_bias"],
)
def find_migrant_trends(run: Run) -> None:
    settings = run.settings.demographic_bias
    counts = count_migrants(run)
    table = trends.prevalence(*counts, run.covered, settings)
    run.save(tables.MIGRANT_OVERCOVERAGE, table)
    by_origin = trends.by_origin(*counts, run.covered, settings, run.settings.country)
    save_any(run, tables.MIGRANTS_BY_ORIGIN, by_origin, measure_reasons(run.covered, settings)["zero_income"])
    for row in table[table["share"].notna()].groupby("method").tail(1).itertuples():
        run.headline(f"share by {row.method} in {row.year}", row.share)


def _supports_predictors(covered: Delivery, settings: Settings) -> Reasons:
    return {Message(_PREDICTORS): {analysis_year(covered, settings.demographic_bias): None}}


@step(
    _PREDICTORS,
    group=_GROUP,
    reads=["migrant_years", "stg_rtb__population", "stg_stativ", tables.MIGRANT_MEASURES],
    writes=[tables.MIGRANT_PREDICTORS, tables.MIGRANT_COMPOSITION],
    settings=["demographic_bias"],
    supports=_supports_predictors,
)
def profile_migrants(run: Run) -> None:
    settings = run.settings.demographic_bias
    year = analysis_year(run.covered, settings)
    counted = _profiles(run, year)
    if counted.empty:
        raise UnavailableError(Message("nobody is in the study population in {year}", year=year))
    variables = profiles.variables(counted, settings)
    for name, source in profiles.SOURCES.items():
        if reason := run.covered.lacks(year, source):
            run.unavailable(part_of(Message(_PREDICTORS), name), reason, [year])
            del variables[name]

    measures = [m for m, reasons in measure_reasons(run.covered, settings).items() if not reasons[year]]
    for table, analyse in (
        (tables.MIGRANT_PREDICTORS, profiles.predictors),
        (tables.MIGRANT_COMPOSITION, profiles.composition),
    ):
        parts = [analyse(counted, variables, m).assign(method=m, year=year) for m in measures]
        run.save(table, pd.concat(part.assign(position=part.index + 1) for part in parts))
    failed = "select method, note from migrant_predictors where variable = 'constant' and odds_ratio is null"
    for row in run.query(f"{failed} order by method").itertuples():
        what = Message("{title}: {part:code}", title=Message(_PREDICTORS), part=row.method)
        run.unavailable(what, row.note.values["reason"], [year])


def _supports_parsimony(covered: Delivery, settings: Settings) -> Reasons:
    year = analysis_year(covered, settings.demographic_bias)
    return {
        Message(_PARSIMONY): {
            year: measure_reasons(covered, settings.demographic_bias)["register_trace"][year]
        }
    }


@step(
    _PARSIMONY,
    group=_GROUP,
    reads=["migrant_traces", tables.MIGRANT_OVERCOVERAGE],
    writes=[tables.MIGRANT_PARSIMONY],
    settings=["demographic_bias"],
    supports=_supports_parsimony,
)
def measure_migrant_parsimony(run: Run) -> None:
    settings = run.settings.demographic_bias
    [(year, reason)] = _supports_parsimony(run.covered, run.settings)[Message(_PARSIMONY)].items()
    if reason:
        raise UnavailableError(reason)
    traces = [t for t in parsimony.TRACES if settings.household_income_is_trace or t != "household_income"]
    flags = ", ".join(f"{parsimony.TRACES[trace]} as {trace}" for trace in traces)
    patterns = run.warehouse.frame(f"""
        select {", ".join(traces)}, count(*) as persons
        from (select {flags} from migrant_traces where in_study and year = {year}) as flags
        group by {", ".join(traces)}
    """)
    note = caveat("register_trace", year, run.covered, settings)
    run.save(tables.MIGRANT_PARSIMONY, parsimony.add_traces(patterns, traces).assign(year=year, note=note))


def _profiles(run: Run, year: int) -> pd.DataFrame:
    looks_back = str(run.settings.demographic_bias.leavers_look_back).lower()
    persons = run.warehouse.arrow(f"""
        with migrants as (
            select person_id, sex, age, registered, case when registered then year else year - 1 end as row_year
            from migrant_years where in_study and year = {year}
        ),
        grounds as (
            select person_id, year, residence_ground from stg_stativ semi join migrants using (person_id)
            where year = {year} or (year = {year - 1} and {looks_back})
        )
        select migrants.person_id, migrants.sex, age, citizenship, {year} - immigration_year as {profiles.STAY},
            case
                when this_year.person_id is not null then this_year.residence_ground
                when not registered then last_year.residence_ground
            end as residence_ground
        from migrants
        join stg_rtb__population as population
            on migrants.person_id = population.person_id and row_year = population.year
        left join grounds as this_year on migrants.person_id = this_year.person_id and this_year.year = {year}
        left join grounds as last_year on migrants.person_id = last_year.person_id and last_year.year < {year}
        where population.year between {year - 1} and {year}
    """)
    run.local.connection.register("study", persons)
    flags = ", ".join(f"coalesce({measure}, false) as {measure}" for measure in MEASURES)
    return run.local.frame(f"""
        select study.* exclude (person_id), {flags}, count(*) as persons
        from study left join (select * from migrant_measures where year = {year}) using (person_id)
        group by all order by all
    """)
