"""Suspects, their hits, and SCB's two ways of weighing them."""

import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.components import unavailable_note
from dagster_project.methods.extracts import unseen_relatives
from dagster_project.methods.indicators.indicator import Indicator, evaluate, hit_matrix
from dagster_project.methods.indicators.panel import Hits, Panel
from dagster_project.methods.overcoverage import diagnostics, regression
from dagster_project.methods.overcoverage.scb_indicators import indicators_in_use
from dagster_project.methods.overcoverage.stability import instability
from dagster_project.methods.overcoverage.weights import weigh, with_minors
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.notes import INDICATOR, UNSTABLE
from dagster_project.schema.panel_fields import fields_with
from dagster_project.schema.results import overcoverage as tables
from dagster_project.schema.years import core_reasons, core_years, provisional_years, require_core_years
from dagster_project.settings import Settings
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, joined, reason_of

_GROUP = "over_coverage"
_HITS = [tables.SUSPECT_FACTS, tables.INDICATOR_HITS]


@step(
    "Suspects and indicator hits",
    group=_GROUP,
    reads=["suspect_panel"],
    writes=[tables.SUSPECTED, tables.SUSPECT_FACTS, tables.INDICATOR_HITS],
    settings=["overcoverage"],
)
def find_indicator_hits(run: Run) -> None:
    require_core_years(run.covered)
    settings = run.settings.overcoverage
    indicators, fields = indicators_in_use(settings), fields_with(settings.declared_tables)

    def judge(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        suspected = rows["suspected"].to_numpy(bool, na_value=False)
        panel = Panel(rows, fields, suspected, spells=settings.rules.neighbours == "spell")
        facts = rows.loc[suspected, list(tables.SUSPECT_FACTS.columns)]
        return facts, evaluate(panel, indicators, settings.rules, run.covered)

    chunks = run.warehouse.map_persons(judge, "suspect_panel", run.settings.engine.chunk_persons)
    suspects, hits = zip(*chunks, strict=True)
    run.save(tables.SUSPECT_FACTS, pd.concat(suspects))
    run.save(tables.SUSPECTED, "select * from suspect_facts")
    run.save(tables.INDICATOR_HITS, pd.concat(hits))


@step(
    "Over-coverage by fixed weights",
    group=_GROUP,
    reads=_HITS,
    writes=[tables.WEIGHTS_TOTALS, tables.WEIGHTS_VERDICTS],
    settings=["overcoverage"],
    supports=lambda covered, settings: {Message("Over-coverage by fixed weights"): core_reasons(covered)},
)
def estimate_by_weights(run: Run) -> None:
    suspects, matrix, indicators = _load_hits(run)
    _save_method(run, "weights", suspects, weigh(matrix, indicators, run.settings.overcoverage.ties))


def _supports_regression(covered: Delivery, settings: Settings) -> Reasons:
    regression.control_years(covered, settings.overcoverage)
    return {Message("Over-coverage by regression"): core_reasons(covered)}


@step(
    "Over-coverage by regression",
    group=_GROUP,
    reads=_HITS,
    writes=[
        tables.REGRESSION_TOTALS,
        tables.REGRESSION_VERDICTS,
        tables.CONTROL_GROUP,
        tables.INDICATOR_WEIGHTS,
    ],
    settings=["overcoverage"],
    supports=_supports_regression,
)
def estimate_by_regression(run: Run) -> None:
    settings = run.settings.overcoverage
    suspects, matrix, indicators = _load_hits(run)
    predictors = regression.predictors(indicators, settings.regression)
    try:
        controls = regression.control_group(suspects, run.covered, settings)
        run.save(tables.CONTROL_GROUP, controls.assign(control_year=controls["year"]))
        fit = regression.fit_weights(matrix, controls, predictors)
    except UnavailableError as error:
        # The fixed weights, and a control group that could be drawn, are still worth having.
        run.unavailable(Message("Over-coverage by regression"), reason_of(error))
        run.save(tables.INDICATOR_WEIGHTS, regression.weight_table(indicators, None, reason_of(error)))
        for table in (*tables.METHODS["regression"], tables.CONTROL_GROUP):
            if table.name not in run.saved:
                run.skip(table, reason_of(error))
        return
    run.save(tables.INDICATOR_WEIGHTS, regression.weight_table(indicators, fit))
    unstable = instability(suspects["year"], matrix, fit, predictors, settings.regression)
    if len(unstable):
        reason = unstable.iloc[-1]
        run.warn(
            Message(
                "Over-coverage by regression is unstable in {years:years}, and should not be used: {reason}.",
                years=unstable.index,
                reason=reason,
            )
        )
    overcovered = regression.classify(matrix, fit, predictors, settings.regression)
    _save_method(
        run,
        "regression",
        suspects,
        overcovered,
        {y: Message(UNSTABLE, reason=why) for y, why in unstable.items()},
    )
    run.headline("controls with a known status", fit.observations)
    run.headline("likelihood", "Firth's penalised" if fit.separated else "plain")


@step(
    "Diagnostics of the indicators",
    group="diagnostics",
    reads=[*_HITS, "year_summary"],
    writes=[
        tables.INDICATOR_COUNTS,
        tables.SUSPECTS_BY_MODEL,
        tables.HIT_PATTERNS,
        tables.CONTROL_OUTCOMES,
        tables.TIME_TO_TRACE,
        tables.OVERCOVERAGE_SENSITIVITY,
    ],
    settings=["overcoverage"],
)
def diagnose_indicators(run: Run) -> None:
    settings, years = run.settings.overcoverage, core_years(run.covered)
    hits = _load_hits(run)
    counts = diagnostics.indicator_counts(*hits, settings, run.covered)
    for row in counts[counts["reason"].notna()].itertuples():
        run.unavailable(Message(INDICATOR, number=row.indicator), row.reason, [row.year])
    run.save(tables.INDICATOR_COUNTS, counts.assign(note=unavailable_note(counts["reason"])))

    summary = run.warehouse.frame("select year, suspected_2015, suspected_2018 from year_summary")
    by_model = summary[summary["year"].isin(years)].melt("year", var_name="model", value_name="persons")
    outcomes, times = diagnostics.control_outcomes(hits[0], settings, years)
    for table, rows in (
        (tables.SUSPECTS_BY_MODEL, by_model.assign(model=by_model["model"].str.removeprefix("suspected_"))),
        (tables.HIT_PATTERNS, diagnostics.hit_patterns(*hits, settings, years)),
        (tables.CONTROL_OUTCOMES, outcomes),
        (tables.TIME_TO_TRACE, times),
        (tables.OVERCOVERAGE_SENSITIVITY, diagnostics.sensitivity(*hits, settings, run.covered)),
    ):
        run.save(table, rows.assign(note=None))


def _load_hits(run: Run) -> tuple[pd.DataFrame, pd.DataFrame, list[Indicator]]:
    suspects, indicators = run.load(tables.SUSPECT_FACTS), indicators_in_use(run.settings.overcoverage)
    return suspects, hit_matrix(suspects, run.load(tables.INDICATOR_HITS), indicators), indicators


def _save_method(
    run: Run, method: str, suspects: pd.DataFrame, overcovered: Hits, doubts: dict[int, Message] | None = None
) -> None:
    settings, years = run.settings.overcoverage, core_years(run.covered)
    verdicts, totals = tables.METHODS[method]
    persons = suspects[with_minors(suspects, overcovered, settings)]
    run.save(verdicts, persons)
    counts = persons["year"].value_counts().reindex(years, fill_value=0)
    provisional = counts.index.isin(provisional_years(run.covered, settings.provisional_years))
    rows = pd.DataFrame({"year": years, "overcovered": counts.to_numpy(), "provisional": provisional})
    notes = [joined([(doubts or {}).get(y), unseen_relatives(run.covered)]) for y in years]
    run.save(totals, rows.assign(note=notes, lower=None, upper=None))
    run.headline(f"over-covered in {years[-1]}", counts.iloc[-1])
