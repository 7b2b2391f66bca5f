"""How a run went, read from its events: for the command line's exit, and for alerts."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import dagster as dg

from dagster_project.defs.checks import BLOCKING, RESULTS, WARNING
from dagster_project.defs.metadata import WARNINGS
from dagster_project.defs.resources import EXIT_STATUS, REFUSED
from dagster_project.errors import FolkbokError, RefusedError, UsageError

_FAILURES = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}
OUTCOME_EVENTS = {
    *_FAILURES,
    dg.DagsterEventType.STEP_SUCCESS,
    dg.DagsterEventType.ASSET_CHECK_EVALUATION,
    dg.DagsterEventType.ASSET_MATERIALIZATION,
}
_GO_ON = "Run it again, and it goes on from the work that was finished."
STOPPED = f"The run stopped early: it was killed, could not start, or the machine went down. {_GO_ON}"
INTERRUPTED = f"The run was interrupted. {_GO_ON}"
CUT_SHORT = (STOPPED, INTERRUPTED)


@dataclass
class Outcome:
    # By step, check or asset, for all that the run looked at. An empty list says that it is in order.
    errors: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    failure: FolkbokError | None = None
    partitions: set[str] = field(default_factory=set)  # the months that it built

    def fail(self, name: str, error: FolkbokError) -> None:
        self.errors[name] = [str(error)]
        self.failure = self.failure or error

    def raise_failure(self) -> None:
        if self.failure:
            raise self.failure


def blocked(findings: str) -> RefusedError:
    return RefusedError(f"A blocking check failed, so nothing was published.\n{findings}")


def outcome_of(events: Iterable[dg.DagsterEvent]) -> Outcome:
    outcome = Outcome()
    for event in events:
        if event.is_step_materialization and event.partition:
            outcome.partitions.add(event.partition)
        if event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION:
            check = event.asset_check_evaluation_data
            # The others repeat these, or the step's own failure, or say only that a table is unavailable.
            if check.check_name not in (BLOCKING, WARNING) or RESULTS not in check.metadata:
                continue
            name = f"{check.asset_key.to_user_string()}:{check.check_name}"
            failed = [] if check.passed else str(check.description).splitlines()
            blocking = check.severity == dg.AssetCheckSeverity.ERROR
            (outcome.errors if blocking else outcome.warnings)[name] = failed
            if failed and blocking and not outcome.failure:
                outcome.failure = blocked(str(check.description))
        elif (
            event.is_step_materialization
            and (made := event.step_materialization_data.materialization).metadata
        ):
            warnings = made.metadata.get(WARNINGS)
            outcome.warnings[made.asset_key.to_user_string()] = (
                str(warnings.value).splitlines() if warnings else []
            )
        elif event.is_step_success:
            outcome.errors[str(event.step_key)] = []
        elif event.is_step_failure and (given := event.step_failure_data.user_failure_data):
            usage = given.metadata[EXIT_STATUS].value == UsageError.exit_status
            kind = UsageError if usage else RefusedError if REFUSED in given.metadata else FolkbokError
            outcome.fail(str(event.step_key), kind(given.description))
        elif event.event_type in _FAILURES and not outcome.failure:
            outcome.fail("run", FolkbokError(_cause(event)))
    return outcome


def _cause(event: dg.DagsterEvent) -> str:
    """Only our own failures are quoted. Dagster's own texts name the run, and so would be new each time."""
    error = getattr(event.event_specific_data, "error", None)
    while error and error.cls_name != dg.Failure.__name__:
        if error.cls_name in (dg.DagsterExecutionInterruptedError.__name__, KeyboardInterrupt.__name__):
            return INTERRUPTED
        error = error.cause
    if error:
        return str(error.message.partition(": ")[2].strip())
    return f"The step {event.step_key} failed. Its log is in `folkbok ui`." if event.step_key else STOPPED
