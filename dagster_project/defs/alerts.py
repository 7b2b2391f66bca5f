"""Turning finished runs into alerts, whoever started them."""

import time
from datetime import datetime

import dagster as dg

from dagster_project.defs.outcome import CUT_SHORT, OUTCOME_EVENTS, Outcome, outcome_of
from dagster_project.pipeline.alerts.outbox import Origin, Outbox
from dagster_project.pipeline.arrival import ANNUAL, CHECK, MONTHLY

_ALERTED = "folkbok/alerted"
STARTED_FROM = "folkbok/started_from"
_JOBS = (ANNUAL, MONTHLY, CHECK)
_RECENT = 50
_WEEK = 7 * 86_400  # resolved failures older than this are ignored, as when alerts are first set up


def queue_run_alerts(instance: dg.DagsterInstance, box: Outbox) -> None:
    """Write a message for each finished run that has something new to tell."""
    if not box.has_channels:
        return  # the daemon may have the secrets that this process lacks
    finished = dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE])
    records = list(reversed(instance.get_run_records(finished, limit=_RECENT)))
    pending = [
        (place, record) for place, record in enumerate(records) if _ALERTED not in record.dagster_run.tags
    ]
    resolved: dict[Origin, list[str]] = {}  # by the run that finished, what had happened to those before it
    for place, record in pending:
        run = record.dagster_run
        outcome = outcome_of(
            entry.get_dagster_event() for entry in instance.all_logs(run.run_id, OUTCOME_EVENTS)
        )
        later = next((each for each in records[place + 1 :] if _resolves(each.dagster_run, run)), None)
        if not later:
            queue_alert(outcome, run.job_name, box, _origin(record))
        elif outcome.failure and time.time() - (record.end_time or 0) < _WEEK:
            what = "was cut short" if str(outcome.failure) in CUT_SHORT else "did not finish"
            resolved.setdefault(_origin(later), []).append(f"The {_origin(record).name} {what}")
    for origin, texts in resolved.items():
        others = f", and {len(texts) - 1} before it did not finish either" if len(texts) > 1 else ""
        text = f"{texts[-1]}{others}. A later one has finished, so there is nothing to do."
        box.write("a run has finished, after one that did not", [text], origin)
    for _, record in pending:
        instance.add_run_tags(record.dagster_run.run_id, {_ALERTED: "true"})


def queue_alert(outcome: Outcome, job: str, box: Outbox, origin: Origin | None = None) -> None:
    by_hand = job not in _JOBS  # assets that were picked in the UI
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
    box.tell(subject, problems, advice, origin)


def _resolves(later: dg.DagsterRun, run: dg.DagsterRun) -> bool:
    """Whether the later run finished all that this one set out to do."""
    part = STARTED_FROM not in later.tags and (later.asset_selection or later.step_keys_to_execute)
    if not later.is_success or part or later.job_name != run.job_name:
        return False
    if run.job_name != MONTHLY:
        return True
    # Two runs that name no month can have built different ones, each with its own warnings.
    asked = [
        [each.run_config.get("ops"), *(text for tag, text in sorted(each.tags.items()) if "partition" in tag)]
        for each in (run, later)
    ]
    return run.is_failure and asked[0] == asked[1]


def _origin(record: dg.RunRecord) -> Origin:
    run = record.dagster_run
    started = datetime.fromtimestamp(record.start_time or record.create_timestamp.timestamp()).astimezone()
    starter = f"from the {run.tags.get(STARTED_FROM, 'UI')}"
    kind = f"{run.job_name} run" if run.job_name in _JOBS else "run"
    return Origin(f"{kind} {run.run_id[:8]} (started {started:%Y-%m-%d %H:%M %Z} {starter})", run.run_id)
