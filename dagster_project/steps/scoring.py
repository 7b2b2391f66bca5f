"""The estimates against truth/, where a delivery has it. No estimate reads the truth."""

from dagster_project.methods import scoring
from dagster_project.schema.results.overcoverage import METHODS, OVERCOVERAGE, OVERCOVERED
from dagster_project.schema.results.registration_error import UNDERCOVERAGE, WRONG_ADDRESS
from dagster_project.schema.results.scoring import ERROR_SCORES, SCORE_SUMMARY, SCORES
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

# Real deliveries have no truth, so its absence is not listed among what could not be estimated.
NO_TRUTH = Message("truth/ has nothing to score against")


def true_counts(run: Run, table: str) -> str:
    """A query for the yearly size of a table of registered persons. Those outside an extract do not count."""
    within = "" if run.covered.extract.whole else "semi join raw.population using (person_id, year)"
    return f"(select year, count(*) as truth from raw.{table} {within} group by year)"


@step(
    "Over-coverage against the truth",
    group="scoring",
    reads=["raw.truth_absent", "raw.population", OVERCOVERAGE, OVERCOVERED],
    writes=[SCORES, SCORE_SUMMARY],
)
def score_methods(run: Run) -> None:
    rows = run.query(f"""
        with classes as (
            select year, method, count(*) as classed, count(absent.person_id) as correct
            from overcovered left join raw.truth_absent as absent using (person_id, year)
            where method in {tuple(METHODS)} group by all
        )
        select year, method, truth, overcovered as estimate, lower, upper, note,
            coalesce(classed, 0) as classed, coalesce(correct, 0) as correct
        from overcoverage join {true_counts(run, "truth_absent")} using (year) left join classes using (year, method)
        order by year, method
    """)
    if rows["estimate"].isna().all():
        for table in (SCORES, SCORE_SUMMARY):
            run.skip(table, NO_TRUTH)
        return
    scores = scoring.score_years(rows)
    summary = scoring.summarise(scores)
    run.save(SCORES, scores)
    run.save(SCORE_SUMMARY, summary)
    for row in summary[summary["years"] > 0].itertuples():
        run.headline(f"misclassified by {row.method}", row.misclassified)


@step(
    "Under-coverage and wrong address against the truth",
    group="scoring",
    reads=[
        "raw.truth_unregistered",
        "raw.truth_wrong_address",
        "raw.population",
        UNDERCOVERAGE,
        WRONG_ADDRESS,
    ],
    writes=[ERROR_SCORES],
)
def score_other_errors(run: Run) -> None:
    rows = run.query(f"""
        select year, 'undercoverage' as error, truth, estimate, null::double as lower, null::double as upper, note
        from undercoverage join (select year, count(*) as truth from raw.truth_unregistered group by year) using (year)
        where component = 'total'
        union all
        select year, 'wrong_address', truth, mean, minimum, maximum, note
        from wrong_address join {true_counts(run, "truth_wrong_address")} using (year) where component = 'total'
    """)
    if rows.empty:
        run.skip(ERROR_SCORES, NO_TRUTH)
    else:
        run.save(ERROR_SCORES, scoring.with_bias(rows))
