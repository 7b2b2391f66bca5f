"""Why a delivery gives no estimate at all, which fails a run and a check alike."""

from collections import Counter
from collections.abc import Collection, Iterable

from dagster_project.errors import RefusedError
from dagster_project.pipeline.records import asset_names
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Gap, with_swedish_as_one
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.steps import areas, projection, steps


def nothing_estimated(gaps: Iterable[Gap], delivered: Collection[str]) -> str:
    """The reason that stops most steps comes first. Whoever delivers no register is told only of the projection."""
    stopped: dict[str, dict[str, None]] = {}
    gaps = with_swedish_as_one(gaps)
    for gap in gaps:
        if not is_for_projection_only(delivered) or gap.what in (projection.TITLE, areas.TITLE):
            stopped.setdefault(str(gap.reason), {})[str(gap.what)] = None
    whole_steps = Counter(str(gap.reason) for gap in gaps if not gap.years)
    reasons = sorted(stopped, key=lambda reason: (-whole_steps[reason], -len(stopped[reason])))
    first = f"Nothing can be estimated: {reasons[0]}." if reasons else "Nothing can be estimated."
    if len(reasons) < 2:
        return first
    return "\n".join([first, *(f"  {', '.join(stopped[reason])}: {reason}" for reason in reasons)])


def require_an_estimate(workspace: Workspace) -> None:
    """Counts of the registers' rows, and tables in which every figure is missing, do not make a release."""
    records = workspace.records.require(asset_names(workspace.settings))
    for step in steps():
        if step.supports and not all(records[table.name].unavailable for table in step.writes):
            reasons = step.supports(workspace.covered, workspace.settings).values()
            if any(not reason for by_year in reasons for reason in by_year.values()):
                return
    gaps = [gap for record in records.values() for gap in record.gaps]
    raise RefusedError(nothing_estimated(gaps, workspace.delivery.tables))
