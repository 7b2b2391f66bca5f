"""The delivery's quality: what is measured here is judged by the suites."""

import pandas as pd

from dagster_project.methods import extracts, quality
from dagster_project.schema.results import quality as tables
from dagster_project.schema.results.overcoverage import INDICATOR_COUNTS
from dagster_project.schema.years import core_years, population_years
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message


@step(
    "Data quality",
    group="data_quality",
    reads=[
        "register_sizes",
        "linkage_cells",
        "year_summary",
        "history_counts",
        "registered_by_group",
        INDICATOR_COUNTS,
    ],
    writes=[
        tables.CONTRADICTIONS,
        tables.REGISTER_ROWS,
        tables.LINKAGE,
        tables.POPULATION_BALANCE,
        tables.HIT_RATES,
    ],
    settings=["country", "quality"],
)
def measure_quality(run: Run) -> None:
    last = population_years(run.covered)[-1]
    summary = run.warehouse.frame("select * from year_summary order by year")
    histories = run.warehouse.frame("select * from history_counts")
    counts = histories.set_index(["year", "measure"])["persons"].to_dict()

    contradictions = quality.contradictions(counts, _against_declaration(run), run.covered)
    run.save(tables.CONTRADICTIONS, contradictions)
    run.headline(f"in {last}", contradictions.loc[contradictions["year"] == last, "persons"].sum())
    sizes = run.warehouse.frame("select * from register_sizes")
    run.save(tables.REGISTER_ROWS, quality.register_rows(sizes, run.covered))
    run.save(tables.LINKAGE, quality.linkage(_linked(run), run.covered))

    balance = quality.balance(summary.set_index("year")["registered"].to_dict(), counts, run.covered)
    if balance.empty:
        run.skip(tables.POPULATION_BALANCE, Message("it needs events, and population in two years running"))
    else:
        run.save(tables.POPULATION_BALANCE, balance)

    if reason := run.why_not(INDICATOR_COUNTS):
        run.skip(tables.HIT_RATES, reason)
    else:
        years, margin = core_years(run.covered), run.settings.quality.edge_years
        run.save(tables.HIT_RATES, quality.hit_rates(run.load(INDICATOR_COUNTS), summary, years, margin))


def _linked(run: Run) -> pd.DataFrame:
    columns = ["registered", *(f"in_{name}" for name in quality.linked_registers(run.covered))]
    sums = ", ".join(f"cast(sum({column}) as bigint) as {column}" for column in columns)
    return run.warehouse.frame(f"select year, {sums} from linkage_cells group by year order by year")


def _against_declaration(run: Run) -> pd.DataFrame:
    """Count the registered who are outside the declared population, and warn of an extract."""
    ages = run.warehouse.frame("""
        select year, year - birth_year as age, cast(sum(registered) as bigint) as registered
        from registered_by_group where level = 'cell' group by year, birth_year
    """)
    native = run.warehouse.frame(
        f"select year, registered from registered_by_group where birth_country = '{run.settings.country.code}'"
    ).set_index("year")["registered"]
    if lines := extracts.undeclared(ages, run.covered, run.settings.quality.minimum_persons):
        run.warn(
            Message(
                "The population looks like an extract, but is treated as whole beyond what the "
                "settings declare. Under-coverage, rates and the counts of contradictions are "
                "then wrong. If it is one, write under [population]: {lines}.",
                lines=lines,
            )
        )
    if not run.covered.extract.whole:
        run.warn(
            Message(
                "The delivery holds only {who}, and every figure from the registers is about "
                "them. Relatives outside it leave no trace, so more persons are suspected than "
                "in the whole register.",
                who=run.covered.extract.who,
            )
        )
    return extracts.outside(ages, native, run.covered)
