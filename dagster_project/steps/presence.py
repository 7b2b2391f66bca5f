"""The two methods that follow everyone's signs of life from year to year."""

import os
from collections.abc import Collection
from concurrent.futures import Executor, ThreadPoolExecutor

import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit.classes import LEAST_PROBABILITY
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence import estimate
from dagster_project.methods.presence.estimate import PresenceModel
from dagster_project.methods.presence.histories import Codes
from dagster_project.methods.presence.reading import Reading
from dagster_project.methods.presence.sample import Sample, Tally, draw_sample
from dagster_project.methods.presence.sensitivity import relative_changes, sensitivity
from dagster_project.methods.presence.summary import check_table, parameter_table, sign_table
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.results.overcoverage import METHODS
from dagster_project.schema.results.presence import (
    PRESENCE,
    PRESENCE_CHECKS,
    PRESENCE_PARAMETERS,
    PRESENCE_PLAIN,
    PRESENCE_PROBABILITIES,
    PRESENCE_SIGNS,
)
from dagster_project.schema.results.revisions import (
    EARLIER_FIT_PROBABILITIES,
    EARLIER_FIT_TOTALS,
    PRESENCE_FIT,
)
from dagster_project.schema.results.sensitivity import PRESENCE_SENSITIVITY
from dagster_project.schema.signs import Sign
from dagster_project.schema.years import provisional_years, require_sign_years, sign_reasons
from dagster_project.settings import Settings
from dagster_project.steps.absence import PROBABILITIES
from dagster_project.steps.histories import Bucket, Buckets
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.steps.stored_fit import SCORED_WITH, fit_version, read_fit, save_fit
from dagster_project.support.messages import Message, joined, reason_of

_INDEX, _MODEL = (
    Message("Over-coverage by the residency index"),
    Message("Over-coverage by the presence model"),
)
_MODEL_TABLES = [
    PRESENCE,
    *PROBABILITIES,
    PRESENCE_PARAMETERS,
    PRESENCE_CHECKS,
    PRESENCE_SIGNS,
    PRESENCE_SENSITIVITY,
    PRESENCE_FIT,
    *METHODS["presence"],
]
_EARLIER_TABLES = [EARLIER_FIT_TOTALS, EARLIER_FIT_PROBABILITIES]
_MOST_THREADS = 4  # more would only wait for Python's lock


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    return {
        _INDEX: residency_index.reasons(covered, settings.residency_index),
        _MODEL: estimate.reasons(covered, settings.presence),
    }


# One step, so that the histories are read once.
@step(
    "Over-coverage by signs of life",
    group="over_coverage",
    reads=["person_year", "life_events"],
    writes=[*_MODEL_TABLES, *METHODS["residency_index"], *_EARLIER_TABLES],
    settings=["disclosure", "overcoverage", "presence", "residency_index", "signs"],
    supports=_supports,
)
def estimate_presence(run: Run) -> None:
    require_sign_years(run.covered)
    settings, engine = run.settings.presence, run.settings.engine
    threads = min(engine.threads or os.cpu_count() or 1, _MOST_THREADS)
    with run.scratch() as folder, ThreadPoolExecutor(threads) as pool:
        buckets = Buckets(run.warehouse, run.covered, engine, folder, pool)
        sample = draw_sample(buckets.map(lambda bucket: Tally.of(bucket.histories, settings)), settings)
        _warn_of_signs(run, sample.reading)
        fitting = pool.submit(PresenceModel, sample, settings)  # on one core, so other work goes on beside it
        _save_index(run, buckets, residency_index.left_out_signs(sample.reading))
        models = _earlier_model(run, sample)
        try:
            models["today"] = fitting.result()
        except UnavailableError as error:
            run.unavailable(_MODEL, reason_of(error))
            for table in _MODEL_TABLES:
                run.skip(table, reason_of(error))
        if models:
            _score(run, buckets, models, pool)
    run.saved[EARLIER_FIT_TOTALS.name].headlines[SCORED_WITH] = fit_version(run.earlier_fit)


def _earlier_model(run: Run, sample: Sample) -> dict[str, PresenceModel]:
    reason = Message("no earlier release has a fit")
    try:
        if run.earlier_fit:
            return {"earlier": PresenceModel(sample, run.settings.presence, read_fit(run.earlier_fit))}
    except UnavailableError as error:
        reason = reason_of(error)
    for table in _EARLIER_TABLES:
        run.skip(table, reason)
    return {}


def _warn_of_signs(run: Run, reading: Reading) -> None:
    """One warning for each cause, so that many signs do not crowd other warnings out of an alert."""
    for how in dict.fromkeys(each.unlike for each in reading.registers if each.unlike):
        run.warn(
            Message(
                "Unlike its kind of sign, since {how}: {signs}. The presence model does not take such a sign "
                "at its word. Check the table, and the kind that it is declared as.",
                how=how,
                signs=joined(each.label for each in reading.registers if each.unlike == how),
            )
        )


def _save_index(run: Run, buckets: Buckets, left_out: Collection[Sign]) -> None:
    settings, adult_age = run.settings.residency_index, run.settings.presence.adult_age
    verdicts, totals = METHODS["residency_index"]

    def classify(bucket: Bucket) -> None:
        buckets.keep(
            "index", bucket, residency_index.classify(bucket.histories, settings, adult_age, left_out)
        )

    list(buckets.map(classify))
    run.save(verdicts, f"select * from {buckets.kept('index')}")
    years = run.local.frame(f"select year from {verdicts.name}")["year"]
    yearly = residency_index.yearly_totals(years, run.covered, settings, left_out)
    run.save(totals, yearly.assign(provisional=False, lower=None, upper=None))
    uncovered = sign_reasons(run.covered)
    for year, reason in residency_index.reasons(run.covered, settings, left_out).items():
        if reason and not uncovered[year]:
            run.unavailable(_INDEX, reason, [year])


def _score(run: Run, buckets: Buckets, models: dict[str, PresenceModel], pool: Executor) -> None:
    """Score everyone by today's fit and the earlier one, as far as there are such, and save their tables."""
    settings, (first, *others) = run.settings.presence, models.values()
    # Plain residents are most of the country, and get rows only where a list or a class could hold them.
    least = min(settings.floor, settings.threshold, LEAST_PROBABILITY)
    changes = pool.submit(relative_changes, models["today"].fit, settings) if "today" in models else None

    def score(bucket: Bucket) -> dict[str, Codes]:
        scores = dict(zip(models, first.score_beside(others, bucket.histories, least), strict=True))
        for name, (rows, _) in scores.items():
            buckets.keep(
                name, bucket, rows if name == "today" else rows[rows["probability"] >= LEAST_PROBABILITY]
            )
        return {name: sums for name, (_, sums) in scores.items()}

    sums = list(buckets.map(score))
    provisional = provisional_years(run.covered, run.settings.overcoverage.provisional_years)
    for name, model in models.items():
        yearly = model.totals(each[name] for each in sums)
        yearly = yearly.assign(provisional=yearly["year"].isin(provisional), note=None)
        if name == "earlier":
            run.save(EARLIER_FIT_TOTALS, yearly)
            run.save(EARLIER_FIT_PROBABILITIES, f"select * from {buckets.kept(name)}")
        elif changes:
            run.save(PRESENCE_PROBABILITIES, f"select * from {buckets.kept(name)} order by year")
            run.save(PRESENCE_SENSITIVITY, sensitivity(changes.result(), yearly))
            _save_model(run, model, yearly)


def _save_model(run: Run, model: PresenceModel, yearly: pd.DataFrame) -> None:
    settings = run.settings.presence
    verdicts, totals = METHODS["presence"]
    run.save(PRESENCE_PLAIN, model.plain())
    run.save(PRESENCE, f"select * from presence_probabilities where probability >= {settings.floor}")
    run.save(verdicts, f"select * from presence_probabilities where probability > {settings.threshold}")
    note = Message("weakly identified: {weakness}", weakness=model.weakness) if model.weakness else None
    run.save(totals, yearly.assign(note=note))
    run.save(PRESENCE_PARAMETERS, parameter_table(model.fit, run.settings.disclosure.minimum))
    run.save(PRESENCE_CHECKS, check_table(model.checks))
    run.save(PRESENCE_SIGNS, sign_table(model.fit, run.settings.disclosure.minimum))
    save_fit(run, model.stored())
    if model.thin_years:
        run.unavailable(
            _MODEL, Message("far fewer show a sign of life than in other years"), model.thin_years
        )
    if model.weakness:
        run.warn(
            Message(
                "The presence model is weakly identified, so its intervals are wider than usual: {weakness}.",
                weakness=model.weakness,
            )
        )
    run.headline("iterations", model.fit.iterations)
    run.headline(f"over-covered in {model.years[-1]}", yearly["overcovered"].iloc[-1])
