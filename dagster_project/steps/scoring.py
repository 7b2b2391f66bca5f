"""The estimates against truth/, where a delivery has it. No estimate reads the truth."""

from dagster_project.methods import scoring
from dagster_project.schema.results.overcoverage import METHODS, OVERCOVERAGE, OVERCOVERED
from dagster_project.schema.results.registration_error import UNDERCOVERAGE, WRONG_ADDRESS
from dagster_project.schema.results.scoring import ERROR_SCORES, SCORE_SUMMARY, SCORES
from dagster_project.schema.results.table import ResultTable
from dagster_project.steps.absence import PersonJoin
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

# Real deliveries have no truth, so its absence is not listed among what could not be estimated.
NO_TRUTH = Message("truth/ has nothing to score against")


def has_truth(run: Run, *errors: str) -> bool:
    """Whether the registers' years have the truth of any of these errors."""
    return any(run.covered.common_years("population", f"truth_{error}") for error in errors)


def fetch_truth(run: Run, error: str) -> None:
    """Give `run.local` the persons who have the error as `truth`, and their yearly number as `true_counts`."""
    PersonJoin.of(run).copy("truth_errors", f"error = '{error}'", "truth")
    run.local.execute("create view true_counts as select year, count(*) as truth from truth group by year")


def skip_all(run: Run, *tables: ResultTable) -> None:
    for table in tables:
        run.skip(table, NO_TRUTH)


@step(
    "Over-coverage against the truth",
    group="scoring",
    reads=["truth_errors", OVERCOVERAGE, OVERCOVERED],
    writes=[SCORES, SCORE_SUMMARY],
)
def score_methods(run: Run) -> None:
    if not has_truth(run, "absent"):
        return skip_all(run, SCORES, SCORE_SUMMARY)
    fetch_truth(run, "absent")
    rows = run.query(f"""
        with classes as (
            select year, method, count(*) as classed, count(absent.person_id) as correct
            from overcovered left join truth as absent using (person_id, year)
            where method in {tuple(METHODS)} group by all
        )
        select year, method, truth, overcovered as estimate, lower, upper, note,
            coalesce(classed, 0) as classed, coalesce(correct, 0) as correct
        from overcoverage join true_counts using (year) left join classes using (year, method)
        order by year, method
    """)
    if rows["estimate"].isna().all():
        return skip_all(run, SCORES, SCORE_SUMMARY)
    scores = scoring.score_years(rows)
    summary = scoring.summarise(scores)
    run.save(SCORES, scores)
    run.save(SCORE_SUMMARY, summary)
    for row in summary[summary["years"] > 0].itertuples():
        run.headline(f"misclassified by {row.method}", row.misclassified)


@step(
    "Under-coverage and wrong address against the truth",
    group="scoring",
    reads=["truth_errors", UNDERCOVERAGE, WRONG_ADDRESS],
    writes=[ERROR_SCORES],
)
def score_other_errors(run: Run) -> None:
    if not has_truth(run, "unregistered", "wrong_address"):
        return skip_all(run, ERROR_SCORES)
    counts = run.warehouse.frame(
        "select error, year, count(*) as truth from truth_errors group by error, year"
    )
    run.local.connection.register("true_counts", counts)
    rows = run.query("""
        select year, 'undercoverage' as error, truth, estimate, null::double as lower, null::double as upper, note
        from undercoverage join true_counts using (year) where component = 'total' and error = 'unregistered'
        union all
        select year, error, truth, mean, minimum, maximum, note
        from wrong_address join true_counts using (year) where component = 'total' and error = 'wrong_address'
    """)
    if rows.empty:
        return skip_all(run, ERROR_SCORES)
    run.save(ERROR_SCORES, scoring.with_bias(rows))
