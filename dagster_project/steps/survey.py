"""The audit survey: its sample, and the estimates from its answers."""

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import survey
from dagster_project.schema.inputs import ATTRIBUTES
from dagster_project.schema.results.overcoverage import OVERCOVERED, SUSPECTED
from dagster_project.schema.results.registration_error import REGISTRATION_ERROR, WRONG_ADDRESS_PERSONS
from dagster_project.schema.results.survey import SURVEY_ESTIMATES, SURVEY_RESPONSE, SURVEY_SAMPLE
from dagster_project.schema.years import require_core_years
from dagster_project.steps.step import Run, step

_TRUTH = {
    "absent": ("truth_absent", "true"),
    "wrong_address": ("truth_wrong_address", "true"),
    **{f"wrong_{name}": ("truth_wrong_attributes", f"attribute = '{name}'") for name in ATTRIBUTES},
}
_IN_REGISTERS = {"absent": "overcoverage", "wrong_address": "wrong_address"}


@step(
    "Audit survey's sample",
    group="audit_survey",
    reads=["raw.population", SUSPECTED, OVERCOVERED, WRONG_ADDRESS_PERSONS],
    writes=[SURVEY_SAMPLE],
)
def draw_survey_sample(run: Run) -> None:
    settings, years = run.settings.survey, require_core_years(run.covered)
    year = settings.year or years[-1]
    if year not in years:
        raise UnavailableError(f"the four core tables do not all cover survey.year, {year}")

    def among(table: str, condition: str = "true") -> str:
        return f"person_id in (select person_id from {table} where year = {year} and {condition})"

    # A person's place in the draw comes from their id and the seed, and not from the order of the rows.
    run.local.execute(f"""
        create temp table frame as
        select person_id, md5_number('{settings.seed}:' || person_id) as place, case
            when {among("overcovered", f"method = '{run.settings.overcoverage.method}'")} then 'overcovered'
            when {among("wrong_address_persons")} then 'wrong_address'
            when {among("suspected")} then 'suspected'
            when birth_country != 'SE' then 'foreign_born'
            else 'other'
        end as stratum
        from raw.population where year = {year} and protected is not true
    """)
    sizes = run.local.frame("select stratum, count(*) as size from frame group by all order by all")
    if sizes.empty:
        raise UnavailableError(f"nobody can be drawn in {year}")
    persons = sizes.set_index("stratum")["size"]
    draws = (
        f"(select person_id, {year} as year, stratum, {persons[stratum]} as stratum_size "
        f"from frame where stratum = '{stratum}' order by place limit {wanted})"
        for stratum, wanted in survey.allocate(persons, settings).items()
    )
    run.save(SURVEY_SAMPLE, " union all ".join(draws))


@step(
    "Audit survey's estimates",
    group="audit_survey",
    reads=[
        "raw.survey",
        *sorted({f"raw.{table}" for table, _ in _TRUTH.values()}),
        SURVEY_SAMPLE,
        REGISTRATION_ERROR,
    ],
    writes=[SURVEY_ESTIMATES, SURVEY_RESPONSE],
)
def estimate_from_survey(run: Run) -> None:
    simulated = "survey" not in run.delivery.tables
    answers = (
        _simulated_answers(run) if simulated else run.local.frame("select * from raw.survey order by all")
    )
    registers = run.local.frame("select * from registration_error").set_index("year")
    rows = []
    for year, of_year in answers.groupby("year"):
        for error in survey.ERRORS:
            needs = [_TRUTH[error][0]] if simulated else ["survey.responded", f"survey.{error}"]
            row = {"year": year, "error": error, **_beside_registers(registers, year, error)}
            try:
                if reason := run.covered.lacks(year, *needs):
                    raise UnavailableError(reason)
                row |= dict(
                    zip(("estimate", "lower", "upper"), survey.estimate_total(of_year, error), strict=True)
                )
            except UnavailableError as why:
                run.unavailable(f"Audit survey: {error.replace('_', ' ')}", str(why), [year])
                row["note"] = f"unavailable: {why}"
            rows.append(row)
    estimates = pd.DataFrame(rows, columns=list(SURVEY_ESTIMATES.columns))
    run.save(SURVEY_ESTIMATES, estimates.assign(simulated_answers=simulated))
    run.save(SURVEY_RESPONSE, survey.response(answers).assign(note=None))


def _beside_registers(registers: pd.DataFrame, year: int, error: str) -> dict[str, object]:
    if error not in _IN_REGISTERS or year not in registers.index:
        return {}
    column = _IN_REGISTERS[error]
    partial = column in str(registers.at[year, "note"])
    note = "incomplete: the registers' estimate lacks a component" if partial else None
    return {"register_estimate": registers.at[year, column], "note": note}


def _simulated_answers(run: Run) -> pd.DataFrame:
    if "truth_absent" not in run.delivery.tables or run.why_not(SURVEY_SAMPLE):
        raise UnavailableError("survey is not delivered")
    errors = ", ".join(
        f"exists (from raw.{table} as truth where truth.person_id = drawn.person_id "
        f"and truth.year = drawn.year and {condition}) as {error}"
        for error, (table, condition) in _TRUTH.items()
    )
    sample = run.local.frame(f"select *, {errors} from survey_sample as drawn order by person_id::text")
    return survey.simulate_response(sample, np.random.default_rng(run.settings.survey.seed))
