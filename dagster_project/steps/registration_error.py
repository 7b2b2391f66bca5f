"""Under-coverage, wrong address, and the total registration error."""

from collections.abc import Mapping

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.registration_error import by_region, undercoverage, wrong_address
from dagster_project.methods.registration_error.best_estimate import best_estimates
from dagster_project.methods.registration_error.impulses import BY_FLAG, NO_PATTERN, code_impulses
from dagster_project.methods.registration_error.total import add_up
from dagster_project.schema.notes import part_of
from dagster_project.schema.results import registration_error as tables
from dagster_project.schema.results.audited import AUDITED_SHARES
from dagster_project.schema.results.overcoverage import OVERCOVERAGE, OVERCOVERED
from dagster_project.schema.years import population_years
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message


def _titled(title: Message, reasons: Mapping[str, Mapping[int, Message | None]]) -> Reasons:
    return {part_of(title, component): years for component, years in reasons.items()}


def _report_gaps(run: Run, title: Message, components: pd.DataFrame) -> None:
    for row in components[components["reason"].notna()].itertuples():
        run.unavailable(part_of(title, row.component), row.reason, [row.year])


@step(
    "Under-coverage",
    group="under_coverage",
    reads=["undercoverage_counts", "late_notifications"],
    writes=[tables.UNDERCOVERAGE],
    settings=["undercoverage"],
    supports=lambda covered, settings: _titled(
        Message("Under-coverage"), undercoverage.reasons(covered, settings.undercoverage)
    ),
)
def estimate_undercoverage(run: Run) -> None:
    counts = run.warehouse.frame("""
        select year, measure, persons from undercoverage_counts
        union all select year, 'late_notifications', count(*) from late_notifications group by year
    """)
    persons = counts.set_index(["year", "measure"])["persons"].to_dict()
    components, table = undercoverage.estimate_undercoverage(persons, run.covered, run.settings.undercoverage)
    _report_gaps(run, Message("Under-coverage"), components)
    run.save(tables.UNDERCOVERAGE, table)
    _headline_total(run, table, "estimate")


@step(
    "Wrong address",
    group="wrong_address",
    reads=["address_candidates", "address_impulses", "address_documents"],
    writes=[
        tables.WRONG_ADDRESS,
        tables.WRONG_ADDRESS_SUBMODELS,
        tables.WRONG_ADDRESS_PERSONS,
        tables.IMPULSE_FUNNEL,
        tables.IMPULSE_CODING,
        tables.IMPULSE_TEXTS,
    ],
    settings=["wrong_address"],
    supports=lambda covered, settings: _titled(
        Message("Wrong address"), wrong_address.reasons(covered, settings.wrong_address)
    ),
)
def estimate_wrong_address(run: Run) -> None:
    settings = run.settings.wrong_address
    reasons = wrong_address.reasons(run.covered, settings)
    impulses = code_impulses(run.warehouse.frame("select * from address_impulses"), settings)
    changed = impulses[impulses["changed"] & impulses["eligible"]]
    counts, persons = [], []
    for year in population_years(run.covered):
        candidates, documents = (
            run.warehouse.frame(f"select * from {model} where year = {year} order by person_id")
            for model in ("address_candidates", "address_documents")
        )
        reported = changed[changed["year"] == year]
        addresses = wrong_address.YearOfAddresses(candidates, reported["person_id"], documents["person_id"])
        unavailable = {component: years[year] for component, years in reasons.items()}
        counted, listed = wrong_address.count_submodels(addresses, unavailable, settings)
        counts.append(counted.assign(year=year))
        persons.append(by_region.placed(listed, candidates, reported, documents).assign(year=year))
    submodels = pd.concat(counts, ignore_index=True)
    summary = wrong_address.summarise(submodels)
    _report_gaps(run, Message("Wrong address"), submodels)
    run.save(tables.WRONG_ADDRESS_SUBMODELS, submodels.assign(note=unavailable_note(submodels["reason"])))
    run.save(tables.WRONG_ADDRESS, summary)
    run.save(tables.WRONG_ADDRESS_PERSONS, pd.concat(persons))
    _save_impulses(run, impulses, pd.Series(reasons["impulses"], dtype=object))
    _headline_total(run, summary, "mean")


def _save_impulses(run: Run, impulses: pd.DataFrame, reasons: pd.Series) -> None:
    if reasons.notna().all():
        for table in (tables.IMPULSE_FUNNEL, tables.IMPULSE_CODING, tables.IMPULSE_TEXTS):
            run.skip(table, reasons.iloc[0])
        return
    eligible = impulses[impulses["eligible"]]
    stages = {
        "received": impulses.groupby("year").size(),
        "persons": eligible.groupby("year")["person_id"].nunique(),
        "address_changed": eligible[eligible["changed"]].groupby("year")["person_id"].nunique(),
    }
    funnel = pd.DataFrame(stages).reindex(reasons.index).fillna(0).mask(reasons.notna(), axis=0)
    run.save(tables.IMPULSE_FUNNEL, funnel.assign(note=unavailable_note(reasons)).reset_index(names="year"))

    def tally(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
        counted = rows.groupby([*by, "coded_by", "changed"]).size().reset_index(name="impulses")
        return counted.rename(columns={"changed": "address_changed", "action_text": "action"})

    run.save(tables.IMPULSE_CODING, tally(impulses).assign(note=None))
    run.save(tables.IMPULSE_TEXTS, tally(impulses[impulses["coded_by"] != BY_FLAG], "action_text"))
    if (uncoded := (impulses["coded_by"] == NO_PATTERN).mean()) > 0:
        run.warn(
            Message(
                "No pattern matches the text of {uncoded:.0%} of the impulses, so they count as "
                "no change. See {file} and the patterns under [wrong_address] in the settings.",
                uncoded=uncoded,
                file=tables.IMPULSE_TEXTS.file,
            )
        )


def _headline_total(run: Run, table: pd.DataFrame, column: str) -> None:
    for row in table[(table["component"] == "total") & table[column].notna()].tail(1).to_dict("records"):
        run.headline(f"total in {row['year']}", row[column])


@step(
    "Registration error",
    group="registration_error",
    reads=[
        OVERCOVERAGE,
        OVERCOVERED,
        tables.UNDERCOVERAGE,
        tables.WRONG_ADDRESS,
        tables.WRONG_ADDRESS_PERSONS,
        tables.BEST_ESTIMATE,
    ],
    writes=[tables.REGISTRATION_ERROR],
)
def sum_registration_error(run: Run) -> None:
    table = add_up(
        *map(run.load, (OVERCOVERAGE, tables.UNDERCOVERAGE, tables.WRONG_ADDRESS, tables.BEST_ESTIMATE))
    )
    both = run.local.frame("""
        select year, round(sum(share), 6) as counted_twice, count(*) as overcovered_in_widest
        from wrong_address_persons join (
            from overcovered semi join (from overcoverage where chosen) using (year, method)
        ) using (person_id, year)
        group by year
    """).set_index("year")
    known = table["overcoverage"].notna() & table["wrong_address"].notna()
    for column in both.columns:
        table[column] = table["year"].map(both[column]).fillna(0).where(known)
    # In the survey, whoever is absent is at no wrong address.
    table.loc[known & (table["wrong_address_method"] == "audited"), "counted_twice"] = 0
    run.save(tables.REGISTRATION_ERROR, table)
    for row in table[table["complete"]].tail(1).to_dict("records"):
        for column in ("registered", "overcoverage", "undercoverage", "wrong_address", "total"):
            run.headline(f"{column.replace('_', ' ')} in {row['year']}", row[column])
        run.headline(f"overcoverage by SCB's weights in {row['year']}", row["scb_overcoverage"])
        run.headline("method", row["method"])


@step(
    "Best estimate of registration error",
    group="registration_error",
    reads=[OVERCOVERAGE, tables.UNDERCOVERAGE, tables.WRONG_ADDRESS, AUDITED_SHARES],
    writes=[tables.BEST_ESTIMATE],
    settings=["disclosure", "overcoverage"],
)
def choose_best_estimates(run: Run) -> None:
    table = best_estimates(
        run.load(OVERCOVERAGE),
        run.load(tables.UNDERCOVERAGE),
        run.load(tables.WRONG_ADDRESS),
        run.local.frame("select * from audited_shares"),
        run.settings.overcoverage.method,
        run.settings.disclosure.minimum,
    )
    run.save(tables.BEST_ESTIMATE, table)
    for row in table[(table["kind"] == "total") & table["complete"]].tail(1).to_dict("records"):
        run.headline(f"total in {row['year']}", row["estimate"])
