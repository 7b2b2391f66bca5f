"""Turning finished runs into alerts, whoever started them."""

import time
from datetime import datetime

import dagster as dg

from dagster_project.defs.outcome import CUT_SHORT, TELLING, Outcome, outcome_of
from dagster_project.pipeline.alerts.outbox import Origin, Outbox
from dagster_project.pipeline.arrival import MONTHLY

_ALERTED = "folkbok/alerted"
STARTED_FROM = "folkbok/started_from"
_STARTERS = ("dagster/schedule_name", "dagster/sensor_name")
_RECENT = 50
_NEWS_SECONDS = 7 * 86_400  # an older fault that has been mended is history, as when alerts are first set up


def tell_of_runs(instance: dg.DagsterInstance, box: Outbox) -> None:
    """Write a message for each finished run that has something new to tell."""
    if not box.has_channels:
        return  # the daemon may have the secrets that this process lacks
    finished = dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE])
    records = list(reversed(instance.get_run_records(finished, limit=_RECENT)))
    untold = [
        (place, record) for place, record in enumerate(records) if _ALERTED not in record.dagster_run.tags
    ]
    made_good: dict[Origin, list[str]] = {}  # by the run that finished, what had happened to those before it
    for place, record in untold:
        run = record.dagster_run
        outcome = outcome_of(entry.get_dagster_event() for entry in instance.all_logs(run.run_id, TELLING))
        later = next((each for each in records[place + 1 :] if _makes_good(each.dagster_run, run)), None)
        if not later:
            tell_of(outcome, run.job_name, box, _origin(record))
        elif outcome.failure and time.time() - (record.end_time or 0) < _NEWS_SECONDS:
            what = "was cut short" if str(outcome.failure) in CUT_SHORT else "did not finish"
            made_good.setdefault(_origin(later), []).append(f"The {_origin(record).name} {what}")
    for origin, texts in made_good.items():
        others = f", and {len(texts) - 1} before it did not finish either" if len(texts) > 1 else ""
        text = f"{texts[-1]}{others}. A later one has finished, so there is nothing to do."
        box.write("a run has finished, after one that did not", [text], origin)
    for _, record in untold:
        instance.add_run_tags(record.dagster_run.run_id, {_ALERTED: "true"})


def tell_of(outcome: Outcome, job: str, box: Outbox, origin: Origin | None = None) -> None:
    by_hand = job.startswith("__")  # Dagster's own job, for assets that are picked in the UI
    run = "a run" if by_hand else f"the {job} run"
    if not outcome.failure:
        subject, advice = (
            f"{run} gave warnings",
            "Warnings stop nothing. Look into them before the figures are used.",
        )
    elif str(outcome.failure) in CUT_SHORT:
        subject, advice = f"{run} was cut short", "The last results still stand."
    else:
        subject, advice = f"{run} failed", "The last results still stand. Mend the cause, and run it again."
    # One job's success does not end another's failure, nor does one month's end another's warning.
    problems = dict(outcome.errors)
    if not outcome.failure:
        problems |= {"run": [], f"run {job}": []}
    elif not by_hand and "run" in problems:
        problems[f"run {job}"] = problems.pop("run")
    months = " ".join(sorted(outcome.partitions)) if job == MONTHLY else ""
    problems |= {f"{name} {months}".rstrip(): texts for name, texts in outcome.warnings.items()}
    box.tell(subject, problems, advice, origin, finished=not outcome.failure)


def _makes_good(later: dg.DagsterRun, run: dg.DagsterRun) -> bool:
    """Whether the later run finished all that this one set out to do."""
    part = STARTED_FROM not in later.tags and (later.asset_selection or later.step_keys_to_execute)
    if not later.is_success or part or later.job_name != run.job_name:
        return False
    if run.job_name != MONTHLY:
        return True
    # Two runs that name no month can have built different ones, each with its own warnings.
    asked = [{key: text for key, text in each.tags.items() if "partition" in key} for each in (run, later)]
    return run.is_failure and asked[0] == asked[1]


def _origin(record: dg.RunRecord) -> Origin:
    run = record.dagster_run
    started = datetime.fromtimestamp(record.start_time or record.create_timestamp.timestamp()).astimezone()
    starter = next((f"by {run.tags[tag]}" for tag in _STARTERS if tag in run.tags), None)
    starter = starter or f"from the {run.tags.get(STARTED_FROM, 'UI')}"
    kind = "run" if run.job_name.startswith("__") else f"{run.job_name} run"
    return Origin(f"{kind} {run.run_id[:8]} (started {started:%Y-%m-%d %H:%M %Z} {starter})", run.run_id)
