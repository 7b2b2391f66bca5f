"""The delivery's quality: what is measured here is judged by the suites."""

from dagster_project.methods import quality
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.schema.results import quality as tables
from dagster_project.schema.results.overcoverage import INDICATOR_COUNTS
from dagster_project.schema.years import core_years, population_years
from dagster_project.steps.step import Run, step

_REGISTERS = [name for name, table in TABLES.items() if table.group == "register"]


@step(
    "Data quality",
    group="data_quality",
    reads=[*(RAW + name for name in _REGISTERS), "year_summary", "history_counts", INDICATOR_COUNTS],
    writes=[
        tables.CONTRADICTIONS,
        tables.REGISTER_ROWS,
        tables.LINKAGE,
        tables.POPULATION_BALANCE,
        tables.HIT_RATES,
    ],
)
def measure_quality(run: Run) -> None:
    last = population_years(run.covered)[-1]
    summary = run.warehouse.frame("select * from year_summary order by year")
    histories = run.warehouse.frame("select * from history_counts")
    counts = histories.set_index(["year", "measure"])["persons"].to_dict()

    contradictions = quality.contradictions(counts, run.covered)
    run.save(tables.CONTRADICTIONS, contradictions)
    run.headline(f"in {last}", contradictions.loc[contradictions["year"] == last, "persons"].sum())
    run.save(tables.REGISTER_ROWS, quality.register_rows(run.delivery, _REGISTERS))
    run.save(tables.LINKAGE, quality.linkage(summary, run.covered))

    balance = quality.balance(summary.set_index("year")["registered"].to_dict(), counts, run.covered)
    if balance.empty:
        run.skip(tables.POPULATION_BALANCE, "it needs events, and population in two years running")
    else:
        run.save(tables.POPULATION_BALANCE, balance)

    if reason := run.why_not(INDICATOR_COUNTS):
        run.skip(tables.HIT_RATES, reason)
    else:
        years, margin = core_years(run.covered), run.settings.quality.edge_years
        run.save(tables.HIT_RATES, quality.hit_rates(run.load(INDICATOR_COUNTS), summary, years, margin))
