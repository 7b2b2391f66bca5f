"""What a run would estimate from a delivery that has been taken in, told without fitting anything."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

from dagster_project.errors import UnavailableError
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Gap, merged, with_swedish_as_one
from dagster_project.schema.results.holes import HOLES
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.steps import areas, households, migrant_rates, projection, steps
from dagster_project.steps.step import Run, Step
from dagster_project.support.messages import Message, Text, reason_of

# A model can refuse data that has all the years and columns that it needs.
FITTED: dict[Text, str] = {
    "Over-coverage by regression": "the control group must have both outcomes",
    "Over-coverage by the presence model": "the fit must settle, and pass its checks",
    "Predictors of over-coverage": "the regressions must converge",
}


@dataclass
class Outlook:
    certain: dict[Message, list[int]] = field(default_factory=dict)
    fitted: dict[Message, tuple[list[int], str]] = field(default_factory=dict)  # with what the fit needs
    gaps: list[Gap] = field(default_factory=list)


def assets_needed(workspace: Workspace) -> list[str]:
    """What must be built before `outlook` is asked: the search for holes, and the rehearsals' dbt models."""
    if workspace.on_spark or not workspace.covered.years("population"):
        return []  # a check starts no cluster
    reads = [*projection.rehearsal_reads(workspace.covered), *migrant_rates.REHEARSAL_READS]
    return [HOLES.name, *(name for name in reads if name in workspace.models)]


def outlook(workspace: Workspace) -> Outlook:
    """Raises the refusal that a run would end in, where that can be known."""
    found, fitted = Outlook(), dict(FITTED)
    if workspace.settings.projection.base == "corrected":
        fitted[projection.TITLE] = "a corrected base needs an estimate of over-coverage"
    if _waits_for_spark(workspace):
        fitted[projection.TITLE] = "the registers must cover every region and age"
    if workspace.on_spark:
        fitted[str(migrant_rates.FERTILITY)] = "events must hold the births of the mothers' children"
    # Whoever delivers no register has not asked what the registers would give.
    is_planner = is_for_projection_only(workspace.covered.tables)
    for step in (step for step in steps() if step.group == "projection" or not is_planner):
        try:
            reasons = _reasons(workspace, step)
        except UnavailableError as error:
            found.gaps.append(Gap(what=step.title, reason=reason_of(error)))
            continue
        for what, by_year in reasons.items():
            years = [year for year, reason in by_year.items() if not reason]
            if years and what in fitted:
                found.fitted[what] = years, fitted[what]
            elif years:
                found.certain[what] = years
            found.gaps += [Gap(what=what, reason=why, years=[year]) for year, why in by_year.items() if why]
    found.gaps = with_swedish_as_one(merged(found.gaps))
    return found


def _reasons(workspace: Workspace, step: Step) -> dict[Message, dict[int, Text | None]]:
    """What the delivered years and columns allow, less what their rows rule out."""
    reasons = step.supports(workspace.covered, workspace.settings) if step.supports else {}
    gaps: list[Gap] = []
    if step.title == projection.TITLE and not _waits_for_spark(workspace):
        gaps = _rehearsed(workspace, projection.rehearse, projection.rehearsal_reads(workspace.covered))
    elif step is areas.project_areas:
        gaps = _rehearsed(workspace, areas.rehearse, areas.REHEARSAL_READS)
    elif step is households.project_households_and_dwellings:
        gaps = _rehearsed(workspace, households.rehearse, households.REHEARSAL_READS)
    elif step is migrant_rates.estimate_demographic_rates and not workspace.on_spark:
        gaps = _rehearsed(workspace, migrant_rates.rehearse, migrant_rates.REHEARSAL_READS)
    if reasons and step.group == "demographic_bias" and not _has_foreign_born(workspace):
        raise UnavailableError(Message("nobody in population is foreign-born"))
    return {
        what: {
            **years,
            **{year: gap.reason for gap in gaps if _is_about(what, gap) for year in gap.years},
        }
        for what, years in reasons.items()
    }


def _is_about(what: Message, gap: Gap) -> bool:
    """A gap in an estimate is one in each of its parts."""
    return gap.what in (what, what.values.get("title"))


def _waits_for_spark(workspace: Workspace) -> bool:
    """A check starts no cluster, so it cannot derive the projection's tables from registers there."""
    return workspace.on_spark and bool(
        workspace.models.keys() & set(projection.rehearsal_reads(workspace.covered))
    )


def _rehearsed(workspace: Workspace, rehearse: Callable[[Run], None], reads: list[str]) -> list[Gap]:
    with ExitStack() as stack:
        rehearse(run := Run(workspace, workspace.records.require(reads), [], stack, workspace.settings))
    return run.findings.gaps


def _has_foreign_born(workspace: Workspace) -> bool:
    if not workspace.covered.years("population.birth_country"):
        return True  # the steps say that it is not delivered
    with workspace.local(["raw.population"]) as inputs:
        code = workspace.settings.country.code
        return bool(inputs.value(f"select exists (from raw.population where birth_country <> '{code}')"))
