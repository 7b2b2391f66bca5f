"""The two methods that follow everyone's signs of life from year to year."""

import os

import pandas as pd
import pyarrow as pa

from dagster_project.errors import UnavailableError
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence import estimate
from dagster_project.methods.presence.signs import Histories
from dagster_project.methods.presence.summary import parameter_table
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.results.overcoverage import METHODS
from dagster_project.schema.results.presence import PRESENCE, PRESENCE_PARAMETERS
from dagster_project.schema.years import core_reasons, provisional_years, require_core_years
from dagster_project.settings import Settings
from dagster_project.steps.histories import load_histories
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.spans import spans

_INDEX, _MODEL = "Over-coverage by the residency index", "Over-coverage by the presence model"
_MOST_THREADS = 4  # more would only wait for Python's lock
_MODEL_TABLES = [PRESENCE, PRESENCE_PARAMETERS, *METHODS["presence"]]


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    return {
        _INDEX: residency_index.reasons(covered, settings.residency_index),
        _MODEL: estimate.reasons(covered, settings.presence),
    }


# One step, so that the histories are read once.
@step(
    "Over-coverage by signs of life",
    group="over_coverage",
    reads=["life_signs", "person_year"],
    writes=[*_MODEL_TABLES, *METHODS["residency_index"]],
    supports=_supports,
)
def follow_signs_of_life(run: Run) -> None:
    require_core_years(run.covered)
    ids, histories = load_histories(run.warehouse, run.covered, run.settings.engine)
    _save_index(run, ids, histories)
    try:
        _save_model(run, ids, histories)
    except UnavailableError as error:
        run.unavailable(_MODEL, str(error))
        for table in _MODEL_TABLES:
            run.skip(table, str(error))


def _threads(run: Run) -> int:
    return min(run.settings.engine.threads or os.cpu_count() or 1, _MOST_THREADS)


def _with_ids(rows: pd.DataFrame, ids: pa.ChunkedArray) -> pa.Table:
    return pa.Table.from_pandas(rows).append_column("person_id", ids.take(rows["person"].to_numpy()))


def _save_index(run: Run, ids: pa.ChunkedArray, histories: Histories) -> None:
    settings = run.settings.residency_index
    verdicts, totals = METHODS["residency_index"]
    persons = residency_index.classify(histories, settings, _threads(run))
    run.save(verdicts, _with_ids(persons.assign(overcovered=True, share=1.0), ids))
    yearly = residency_index.yearly_totals(persons, run.covered, settings)
    run.save(totals, yearly.assign(provisional=False, lower=None, upper=None))
    uncovered = core_reasons(run.covered)
    for year, reason in residency_index.reasons(run.covered, settings).items():
        if reason and not uncovered[year]:
            run.unavailable(_INDEX, reason, [year])


def _save_model(run: Run, ids: pa.ChunkedArray, histories: Histories) -> None:
    settings = run.settings.presence
    verdicts, totals = METHODS["presence"]
    found = estimate.estimate_presence(histories, settings, _threads(run))
    # The breakdowns spread each year's total over the listed persons.
    if unlisted := set(found.totals["year"]) - set(found.persons["year"].unique()):
        raise UnavailableError(f"no probability in {spans(unlisted)} reaches presence.floor")
    run.save(PRESENCE, _with_ids(found.persons, ids))
    run.save(
        verdicts,
        f"select *, probability > {settings.threshold} as overcovered, probability as share from presence",
    )
    provisional = provisional_years(run.covered, run.settings.overcoverage.provisional_years)
    weak = found.totals["weakness"]
    notes = weak.map(lambda reason: f"weakly identified: {reason}", na_action="ignore")
    run.save(totals, found.totals.assign(provisional=found.totals["year"].isin(provisional), note=notes))
    run.save(PRESENCE_PARAMETERS, parameter_table(found.fit, run.settings.disclosure.minimum))
    if weak.notna().any():
        run.warn(
            f"The presence model is weakly identified in {spans(found.totals['year'][weak.notna()])}, so its "
            f"interval is wider there and its total may be far too high: {weak.dropna().iloc[-1]}."
        )
    run.headline("iterations", found.fit.iterations)
    run.headline(f"over-covered in {found.totals['year'].iloc[-1]}", found.totals["overcovered"].iloc[-1])
