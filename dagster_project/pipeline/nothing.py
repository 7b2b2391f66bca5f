"""Why a delivery gives no estimate at all, which fails a run and a check alike."""

from collections.abc import Collection, Iterable

from dagster_project.schema.records import Gap
from dagster_project.schema.scope import is_for_projection_only


def nothing_estimated(gaps: Iterable[Gap], delivered: Collection[str]) -> str:
    """The reason that stops most comes first. Whoever delivers no register is told only of the projection."""
    stopped: dict[str, dict[str, None]] = {}
    for gap in gaps:
        if not is_for_projection_only(delivered) or "projection" in str(gap.what).lower():
            stopped.setdefault(str(gap.reason), {})[str(gap.what)] = None
    reasons = sorted(stopped, key=lambda reason: -len(stopped[reason]))
    first = f"Nothing can be estimated: {reasons[0]}." if reasons else "Nothing can be estimated."
    if len(reasons) < 2:
        return first
    return "\n".join([first, *(f"  {', '.join(stopped[reason])}: {reason}" for reason in reasons)])
