"""Building just what some result tables need, without Dagster: for tests and benchmarks."""

from collections.abc import Callable, Collection, Iterable

from dagster_project.pipeline.estimating import run_step
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.models import models
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Record
from dagster_project.steps import steps
from dagster_project.steps.step import Step


def build_tables(
    workspace: Workspace,
    names: Iterable[str],
    progress: Callable[[str], None] = lambda title: None,
    inputs: Collection[str] | None = None,
) -> dict[str, Record]:
    makers = {table.name: step for step in steps() for table in step.writes}
    needed_models: set[str] = set()
    needed_steps: list[Step] = []

    def visit(name: str) -> None:
        if name in makers and makers[name] not in needed_steps:
            for parent in makers[name].reads:
                visit(parent)
            needed_steps.append(makers[name])
        elif name in models() and name not in needed_models:
            needed_models.add(name)
            for parent in models()[name].parents:
                visit(parent)

    for name in names:
        visit(name)
    progress("Reading the delivery")
    records = take_in_delivery(workspace, inputs)
    progress("Building the person-year tables")
    records |= build_models(workspace, needed_models)
    for step in needed_steps:
        progress(step.title)
        records |= run_step(workspace, step)
    return records
