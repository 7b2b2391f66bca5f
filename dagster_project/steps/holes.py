"""The search for holes. It needs no estimate, so `folkbok check` runs it too."""

from dagster_project.methods.holes import by_register, find_holes
from dagster_project.schema.results.holes import HOLES
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message


@step(
    "Holes in the registers",
    group="data_quality",
    reads=["linkage_cells", "counties"],
    writes=[HOLES],
    settings=["input", "quality"],
)
def search_for_holes(run: Run) -> None:
    cells = run.warehouse.frame("select * from linkage_cells inner join counties using (municipality)")
    run.save(HOLES, by_register(find_holes(cells, run.covered, run.settings.quality.hole_share)))
    for register, years in run.settings.input.incomplete.items():
        run.warn(
            Message(
                "The register {register} is declared incomplete in {years:years}. No estimate reads those years of it.",
                register=register,
                years=years,
            )
        )
