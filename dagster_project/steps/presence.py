"""The two methods that follow everyone's signs of life from year to year."""

from collections.abc import Mapping
from dataclasses import replace

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit.classes import LEAST_PROBABILITY
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence import estimate
from dagster_project.methods.presence.estimate import PresenceModel
from dagster_project.methods.presence.histories import Codes, Floats
from dagster_project.methods.presence.reading import Reading
from dagster_project.methods.presence.sample import Tally, draw_sample
from dagster_project.methods.presence.sensitivity import sensitivity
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
from dagster_project.schema.results.sensitivity import PRESENCE_SENSITIVITY
from dagster_project.schema.years import provisional_years, require_sign_years, sign_reasons
from dagster_project.settings import Settings
from dagster_project.steps.absence import PROBABILITIES
from dagster_project.steps.histories import Bucket, Buckets
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.steps.stored_fit import PRESENCE_FIT, save_fit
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


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    return {
        _INDEX: residency_index.reasons(covered, settings.residency_index),
        _MODEL: estimate.reasons(covered, settings.presence),
    }


# One step, so that the histories are read once.
@step(
    "Over-coverage by signs of life",
    group="over_coverage",
    reads=["packed_signs", "life_events"],
    writes=[*_MODEL_TABLES, *METHODS["residency_index"]],
    settings=["disclosure", "overcoverage", "presence", "residency_index", "signs"],
    supports=_supports,
)
def estimate_presence(run: Run, stored: Mapping[str, Floats] | None = None) -> None:
    """With what an earlier fit has `stored`, the model is not fitted again."""
    require_sign_years(run.covered)
    settings = run.settings
    with run.scratch() as folder:
        buckets = Buckets(run.warehouse, run.covered, settings.engine, folder)
        tallies = buckets.map(lambda bucket: Tally.of(bucket.histories, settings.presence))
        sample = draw_sample(tallies, settings.presence)
        _warn_of_signs(run, sample.reading)
        _save_index(run, buckets, residency_index.believed(run.covered, sample.reading))
        try:
            _save_model(run, buckets, PresenceModel(sample, settings.presence, stored))
        except UnavailableError as error:
            run.unavailable(_MODEL, reason_of(error))
            for table in _MODEL_TABLES:
                run.skip(table, reason_of(error))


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


def _save_index(run: Run, buckets: Buckets, covered: Delivery) -> None:
    settings = run.settings.residency_index
    verdicts, totals = METHODS["residency_index"]

    def classify(bucket: Bucket) -> None:
        histories = replace(bucket.histories, covered=covered)
        buckets.keep(
            "index", bucket, residency_index.classify(histories, settings, run.settings.presence.adult_age)
        )

    list(buckets.map(classify))
    run.save(verdicts, f"select * from {buckets.kept('index')}")
    years = run.local.frame(f"select year from {verdicts.name}")["year"]
    yearly = residency_index.yearly_totals(years, covered, settings)
    run.save(totals, yearly.assign(provisional=False, lower=None, upper=None))
    uncovered = sign_reasons(run.covered)
    for year, reason in residency_index.reasons(covered, settings).items():
        if reason and not uncovered[year]:
            run.unavailable(_INDEX, reason, [year])


def _save_model(run: Run, buckets: Buckets, model: PresenceModel) -> None:
    settings = run.settings.presence
    verdicts, totals = METHODS["presence"]
    # Plain residents are most of the country, and get rows only where a list or a class could hold them.
    least = min(settings.floor, settings.threshold, LEAST_PROBABILITY)

    def score(bucket: Bucket) -> Codes:
        rows, sums = model.score(bucket.histories, least)
        buckets.keep("model", bucket, rows)
        return sums

    yearly = model.totals(buckets.map(score))
    run.save(PRESENCE_PROBABILITIES, f"select * from {buckets.kept('model')} order by year")
    run.save(PRESENCE_PLAIN, model.plain())
    run.save(PRESENCE, f"select * from presence_probabilities where probability >= {settings.floor}")
    run.save(verdicts, f"select * from presence_probabilities where probability > {settings.threshold}")
    provisional = provisional_years(run.covered, run.settings.overcoverage.provisional_years)
    note = Message("weakly identified: {weakness}", weakness=model.weakness) if model.weakness else None
    run.save(totals, yearly.assign(provisional=yearly["year"].isin(provisional), note=note))
    run.save(PRESENCE_PARAMETERS, parameter_table(model.fit, run.settings.disclosure.minimum))
    run.save(PRESENCE_CHECKS, check_table(model.checks))
    run.save(PRESENCE_SIGNS, sign_table(model.fit, run.settings.disclosure.minimum))
    if model.fit.iterations:
        run.save(PRESENCE_SENSITIVITY, sensitivity(model.fit, yearly, settings))
    else:
        run.skip(PRESENCE_SENSITIVITY, Message("the model was not fitted again"))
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
