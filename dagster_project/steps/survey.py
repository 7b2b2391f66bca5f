"""The audit survey: its sample, and the totals from its answers."""

import numpy as np
import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import design
from dagster_project.methods.audit.answers import blank_share, response
from dagster_project.methods.audit.classes import ERRORS, HIGH_RISKS, NO_COMPONENT
from dagster_project.methods.audit.simulated import simulate_response
from dagster_project.methods.overcoverage.choice import is_chosen
from dagster_project.methods.registration_error import wrong_address
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.inputs import ATTRIBUTES
from dagster_project.schema.notes import part_of, unavailable
from dagster_project.schema.results.overcoverage import OVERCOVERAGE, PRESENCE_TOTALS
from dagster_project.schema.results.registration_error import WRONG_ADDRESS
from dagster_project.schema.results.survey import (
    SURVEY_ESTIMATES,
    SURVEY_RESPONSE,
    SURVEY_SAMPLE,
    SURVEY_SAMPLE_SIZES,
)
from dagster_project.schema.years import overcoverage_years
from dagster_project.settings import Settings
from dagster_project.steps.absence import PersonJoin
from dagster_project.steps.audit_classes import (
    CLASS_SOURCES,
    CLASS_TABLES,
    SurveyYear,
    class_counts,
    class_sizes,
    classified,
    fetch_registered,
    load_surveys,
)
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message, reason_of
from dagster_project.support.sql import literals

_TRUTH = {
    "absent": "truth_absent",
    "wrong_address": "truth_wrong_address",
    **{f"wrong_{name}": "truth_wrong_attributes" for name in ATTRIBUTES},
}
_IN_REGISTERS = ("absent", "wrong_address")
STRATUM = f"if(risk in ({literals(HIGH_RISKS)}) or component = '{NO_COMPONENT}', risk, component)"


@step(
    "Audit survey's sample",
    group="audit_survey",
    reads=[*CLASS_SOURCES, PRESENCE_TOTALS],
    writes=[SURVEY_SAMPLE, SURVEY_SAMPLE_SIZES],
    settings=["survey", "wrong_address"],
)
def draw_survey_sample(run: Run) -> None:
    settings, year = run.settings.survey, year_to_draw(run.covered, run.settings)
    database = PersonJoin.for_queries(run, [*CLASS_TABLES, PRESENCE_TOTALS]).local
    if database is not run.warehouse:
        fetch_registered(run, [year])
    strata = expected_strata(database, year)
    plan = design.sample_sizes(strata, settings)
    run.save(SURVEY_SAMPLE_SIZES, plan.assign(year=year))
    size = settings.sample_size
    if settings.precision:
        size = plan[plan["precision"] == settings.precision]["persons"].iloc[0]
        if pd.isna(size):
            reason = Message(
                "no sample reaches survey.precision at survey.expected_response; see {file}",
                file=SURVEY_SAMPLE_SIZES.file,
            )
            run.warn(Message("The audit survey's sample is not drawn: {reason}.", reason=reason))
            run.skip(SURVEY_SAMPLE, reason)
            return

    # A person's place in the draw comes from their id, the year and the seed, and not from the order of the rows.
    database.execute(f"""
        create temp table frame as
        select person_id, md5_number('{settings.seed}:{year}:' || person_id) as place, {STRATUM} as stratum
        from {classified(year)} where not protected
    """)
    wanted = design.allocate(strata, int(size), settings)
    draws = (
        f"(select person_id, {year} as year, stratum, {strata.at[stratum, 'persons']} as stratum_size, "
        f"{wanted.sum()} as sample_size from frame where stratum = '{stratum}' order by place limit {persons})"
        for stratum, persons in wanted.items()
    )
    run.save(SURVEY_SAMPLE, database.arrow(" union all ".join(draws)))


def year_to_draw(covered: Delivery, settings: Settings) -> int:
    """Impulses and students need the following year, so the last year is seldom the one."""
    years, chosen = overcoverage_years(covered), settings.survey.year
    if chosen and chosen not in years:
        raise UnavailableError(
            Message("the registers give no over-coverage for survey.year, {chosen}", chosen=chosen)
        )
    reasons = wrong_address.reasons(covered, settings.wrong_address).values()
    # An old year is no use to interviewers, however much is known of it.
    return chosen or max(years[-2:], key=lambda year: (sum(not why[year] for why in reasons), year))


def expected_strata(local: DuckDB, year: int) -> pd.DataFrame:
    """The strata, each with its persons and the shares expected to have an error."""
    local.connection.register("counts", class_counts(local, year))
    strata = local.frame(f"select {STRATUM} as stratum, * from counts where not protected")
    if strata.empty:
        raise UnavailableError(Message("nobody can be drawn in {year}", year=year))
    total = local.frame(f"select max(overcovered) as total from presence_totals where year = {year}")
    model_total = total["total"].iloc[0]
    sums = strata.groupby("stratum")[["persons", "probability", "submodel_share"]].sum()
    return design.expected_errors(sums, None if pd.isna(model_total) else float(model_total))


@step(
    "Audit survey's estimates",
    group="audit_survey",
    reads=[
        "raw.survey",
        "truth_errors",
        *CLASS_SOURCES,
        SURVEY_SAMPLE,
        OVERCOVERAGE,
        WRONG_ADDRESS,
    ],
    writes=[SURVEY_ESTIMATES, SURVEY_RESPONSE],
    settings=["overcoverage", "survey"],
)
def estimate_from_survey(run: Run) -> None:
    simulated = "survey" not in run.delivery.tables
    surveys = list(load_surveys(run, _simulate_answers(run) if simulated else "raw.survey"))
    if not surveys:
        raise UnavailableError(Message("survey has no rows"))
    registers = _register_estimates(run)
    rows = []
    for found in surveys:
        for doubt in found.doubts * (not simulated):
            run.warn(Message("Audit survey: {doubt}", doubt=doubt))
        for error in ERRORS:
            needs = [_TRUTH[error]] if simulated else ["survey.responded", f"survey.{error}"]
            row = {"year": found.year, "error": error, **registers.get((found.year, error), {})}
            try:
                if reason := run.covered.lacks(found.year, *needs):
                    raise UnavailableError(reason)
                row |= _estimate(run, found, error)
            except UnavailableError as why:
                run.unavailable(part_of(Message("Audit survey"), error), reason_of(why), [found.year])
                row["note"] = unavailable(reason_of(why))
            rows.append(row)
    estimates = pd.DataFrame(rows, columns=list(SURVEY_ESTIMATES.columns))
    run.save(SURVEY_ESTIMATES, estimates.assign(simulated_answers=simulated))
    answers = pd.concat(found.survey.answers for found in surveys)
    run.save(SURVEY_RESPONSE, response(answers).assign(note=None, simulated_answers=simulated))


def _estimate(run: Run, found: SurveyYear, error: str) -> dict[str, object]:
    survey, sizes = found.survey, class_sizes(found.counts[~found.counts["protected"]], error)
    if blank := blank_share(survey.answers, error):
        run.warn(
            Message(
                "Audit survey: {error} is blank for {blank:.0%} of the respondents in {year}. A "
                "blank is unknown, like a nonrespondent's answer; write false where there is no "
                "error.",
                error=error,
                blank=max(blank, 0.01),
                year=found.year,
            )
        )
    return {
        **survey.total(error, sizes)[["estimate", "lower", "upper"]],
        **survey.bounds(error, sizes, run.settings.survey.lowest_relative_response),
        "relative_response": survey.ratio(error).estimate if error in _IN_REGISTERS else None,
    }


def _register_estimates(run: Run) -> dict[tuple[int, str], dict[str, object]]:
    """By year and error: what would have been the estimate without the survey."""
    method = run.settings.overcoverage.method
    over = run.local.frame("select * from overcoverage where method != 'audited'")
    over = over[is_chosen(over, "best" if method == "audited" else method, run.covered.own_registers)]
    address = run.local.frame("select * from wrong_address where component = 'total'")
    rows = pd.concat(
        [
            over.assign(error="absent", estimate=over["overcovered"], complete=over["overcovered"].notna()),
            address.assign(error="wrong_address", estimate=address["mean"], method="submodels"),
        ]
    )
    partial = Message("incomplete: the registers' estimate lacks a component")
    return {
        (row["year"], row["error"]): {
            "register_estimate": row["estimate"],
            "register_method": row["method"],
            "note": None if row["complete"] else partial,
        }
        for row in rows.to_dict("records")
    }


def _simulate_answers(run: Run) -> str:
    """Answer this run's sample from truth/, into a table that no other step can read."""
    if "truth_absent" not in run.delivery.tables or run.why_not(SURVEY_SAMPLE):
        raise UnavailableError(not_delivered("survey"))
    PersonJoin.of(run).copy(
        "truth_errors", f"year = {run.local.value('select max(year) from survey_sample')}"
    )
    errors = ", ".join(
        f"person_id in (select person_id from truth_errors where error = '{error}') as {error}"
        for error in _TRUTH
    )
    sample = run.local.frame(f"select *, {errors} from survey_sample order by person_id::text")
    settings = run.settings.survey
    answers = simulate_response(
        sample,
        settings.expected_response,
        settings.expected_relative_response,
        np.random.default_rng(settings.seed),
    )
    run.local.connection.register("simulated_answers", answers)
    return "simulated_answers"
