"""The measures among the foreign-born, and each wrong-address component, against truth/."""

from dagster_project.methods import scoring
from dagster_project.schema.results import scoring as tables
from dagster_project.schema.results.demography import BY_PRESENCE, MIGRANT_OVERCOVERAGE
from dagster_project.schema.results.overcoverage import OVERCOVERAGE, OVERCOVERED
from dagster_project.schema.results.registration_error import WRONG_ADDRESS_PERSONS, WRONG_ADDRESS_SUBMODELS
from dagster_project.steps.absence import PROBABILITIES, PersonJoin, with_probability
from dagster_project.steps.migrant_tables import in_years
from dagster_project.steps.scoring import NO_TRUTH, true_counts
from dagster_project.steps.step import Run, step

_BESIDE_THE_MEASURES = ("weights", "regression", "residency_index", BY_PRESENCE)


@step(
    "The foreign-born's measures against the truth",
    group="scoring",
    reads=[
        *("raw.truth_absent", "raw.population"),
        *("migrant_years", MIGRANT_OVERCOVERAGE, OVERCOVERAGE, OVERCOVERED, *PROBABILITIES),
    ],
    writes=[tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY],
    settings=["demographic_bias"],
)
def score_measures(run: Run) -> None:
    """Among the registered only: the truth is about 31 December, when the year's leavers are gone."""
    study = run.settings.demographic_bias
    years = run.covered.common_years("truth_absent", "population.birth_country")
    if not years:
        for table in (tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY):
            run.skip(table, NO_TRUTH)
        return
    scored = in_years(years)
    expected = PersonJoin(run.warehouse, run.local, run.settings.engine.memory_gb).query(
        "select person_id, year from migrant_years where registered and in_study",
        years,
        lambda year: (
            f"select year, sum(probability) as absent from {with_probability('persons', year)} group by year"
        ),
    )
    run.local.connection.register("expected_in_parts", expected)
    anyone = "select person_id, year from overcovered union all select person_id, year from raw.truth_absent"
    run.local.execute(f"""
        create temp table studied as
        select person_id, year, absent.year is not null as absent
        from raw.population semi join ({anyone}) using (person_id, year)
        left join raw.truth_absent as absent using (person_id, year)
        where {scored} and birth_country != 'SE' and year - birth_year between {study.youngest} and {study.oldest}
    """)
    rows = run.local.frame(f"""
        with estimated as (
            select year, method, overcovered, note from migrant_overcoverage
            union all
            select year, method, overcovered, note from overcoverage where method in {_BESIDE_THE_MEASURES}
        ),
        classes as (
            select year, method, count(*) as classed, count(*) filter (where absent) as correct
            from overcovered join studied using (person_id, year) group by all
        ),
        expected as (select year, sum(absent) as expected from expected_in_parts group by year)
        select year, method, coalesce(truth, 0) as truth, null::double as lower, null::double as upper, note,
            if(overcovered is null, null, coalesce(if(method = '{BY_PRESENCE}', expected, classed), 0)) as estimate,
            coalesce(classed, 0) as classed, coalesce(correct, 0) as correct
        from estimated
        left join (select year, count(*) as truth from studied where absent group by year) using (year)
        left join classes using (year, method) left join expected using (year)
        where {scored} order by year, method
    """)
    if rows["estimate"].isna().all():
        for table in (tables.MIGRANT_SCORES, tables.MIGRANT_SCORE_SUMMARY):
            run.skip(table, NO_TRUTH)
        return
    scores = scoring.score_years(rows)
    run.save(tables.MIGRANT_SCORES, scores)
    run.save(tables.MIGRANT_SCORE_SUMMARY, scoring.summarise(scores))


@step(
    "Wrong-address components against the truth",
    group="scoring",
    reads=["raw.truth_wrong_address", "raw.population", WRONG_ADDRESS_SUBMODELS, WRONG_ADDRESS_PERSONS],
    writes=[tables.ADDRESS_SCORES, tables.ADDRESS_SCORE_SUMMARY],
)
def score_components(run: Run) -> None:
    submodels = run.local.frame(f"""
        select * from wrong_address_submodels join {true_counts(run, "truth_wrong_address")} using (year)
        order by year, component, submodel
    """)
    if submodels["persons"].isna().all():
        for table in (tables.ADDRESS_SCORES, tables.ADDRESS_SCORE_SUMMARY):
            run.skip(table, NO_TRUTH)
        return
    listed = run.local.frame("""
        select year, component, share, count(*) as persons, count(wrong.year) as correct
        from wrong_address_persons left join raw.truth_wrong_address as wrong using (person_id, year)
        group by all
    """)
    scores = scoring.score_submodels(submodels, listed)
    run.save(tables.ADDRESS_SCORES, scores)
    run.save(tables.ADDRESS_SCORE_SUMMARY, scoring.summarise_submodels(scores))
