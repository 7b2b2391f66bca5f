"""The measures among the foreign-born, and each wrong-address component, against truth/."""

from dagster_project.methods import scoring
from dagster_project.schema.results import scoring as tables
from dagster_project.schema.results.demography import BY_PRESENCE, MIGRANT_OVERCOVERAGE
from dagster_project.schema.results.overcoverage import OVERCOVERAGE, OVERCOVERED
from dagster_project.schema.results.registration_error import WRONG_ADDRESS_PERSONS, WRONG_ADDRESS_SUBMODELS
from dagster_project.steps.absence import PROBABILITIES, PersonJoin, with_probability
from dagster_project.steps.migrant_tables import in_years
from dagster_project.steps.scoring import fetch_truth, has_truth, skip_all
from dagster_project.steps.step import Run, step

_BESIDE_THE_MEASURES = ("weights", "regression", "residency_index", BY_PRESENCE)


@step(
    "The foreign-born's measures against the truth",
    group="scoring",
    reads=["truth_errors", "migrant_years", MIGRANT_OVERCOVERAGE, OVERCOVERAGE, OVERCOVERED, *PROBABILITIES],
    writes=[tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY],
)
def score_migrant_measures(run: Run) -> None:
    """Among the registered only: the truth is about 31 December, when the year's leavers are gone."""
    years = run.covered.common_years("truth_absent", "population.birth_country")
    if not years:
        return skip_all(run, tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY)
    fetch_truth(run, "absent")

    def counted(year: int) -> str:
        """A row for each method's classes, and one without a method for everyone."""
        return f"""
            with studied as (
                select persons.*, truth.year is not null as absent
                from persons left join (from truth where year = {year}) as truth using (person_id)
            )
            select year, method, count(*) as persons, count(*) filter (where absent) as absent, 0 as expected
            from overcovered join studied using (person_id, year) where year = {year} group by all
            union all
            select year, null, count(*), count(*) filter (where absent), sum(probability)
            from {with_probability("studied", year)} group by all
        """

    studied = "select person_id, year from migrant_years where registered and in_study"
    run.local.connection.register("in_parts", PersonJoin.of(run).query(studied, years, counted))
    rows = run.local.frame(f"""
        with estimated as (
            select year, method, overcovered, note from migrant_overcoverage
            union all
            select year, method, overcovered, note from overcoverage where method in {_BESIDE_THE_MEASURES}
        ),
        classes as (
            select year, method::text as method, sum(persons) as classed, sum(absent) as correct
            from in_parts group by all
        ),
        everyone as (
            select year, sum(absent) as truth, sum(expected) as expected
            from in_parts where method is null group by year
        )
        select year, method, coalesce(truth, 0) as truth, null::double as lower, null::double as upper, note,
            if(overcovered is null, null, coalesce(if(method = '{BY_PRESENCE}', expected, classed), 0)) as estimate,
            coalesce(classed, 0) as classed, coalesce(correct, 0) as correct
        from estimated
        left join classes using (year, method) left join everyone using (year)
        where {in_years(years)} order by year, method
    """)
    if rows["estimate"].isna().all():
        return skip_all(run, tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY)
    scores = scoring.score_years(rows)
    run.save(tables.MIGRANT_SCORES, scores)
    run.save(tables.MIGRANT_SCORE_SUMMARY, scoring.summarise(scores))


@step(
    "Wrong-address components against the truth",
    group="scoring",
    reads=["truth_errors", WRONG_ADDRESS_SUBMODELS, WRONG_ADDRESS_PERSONS],
    writes=[tables.ADDRESS_SCORES, tables.ADDRESS_SCORE_SUMMARY],
)
def score_address_submodels(run: Run) -> None:
    if not has_truth(run, "wrong_address"):
        return skip_all(run, tables.ADDRESS_SCORES, tables.ADDRESS_SCORE_SUMMARY)
    fetch_truth(run, "wrong_address")
    submodels = run.local.frame("""
        select * from wrong_address_submodels join true_counts using (year) order by year, component, submodel
    """)
    if submodels["persons"].isna().all():
        return skip_all(run, tables.ADDRESS_SCORES, tables.ADDRESS_SCORE_SUMMARY)
    listed = run.local.frame("""
        select year, component, share, count(*) as persons, count(wrong.year) as correct
        from wrong_address_persons left join truth as wrong using (person_id, year)
        group by all
    """)
    scores = scoring.score_submodels(submodels, listed)
    run.save(tables.ADDRESS_SCORES, scores)
    run.save(tables.ADDRESS_SCORE_SUMMARY, scoring.summarise_submodels(scores))
