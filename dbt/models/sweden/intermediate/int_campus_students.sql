{{ config(materialized='by_year', meta={'reads_years': [0, 1]}) }}

-- Both terms of a year and the spring after it, in one municipality.
with terms as (
    select
        person_id,
        year,
        term,
        study_municipality
    from {{ ref('stg_higher_education') }}
    where not distance and study_municipality is not null and {{ these_years('year', 0, 1) }}
),

runs as (
    select
        person_id,
        year,
        study_municipality,
        term as place_in_run
    from terms
    union all
    select
        person_id,
        year - 1 as year,
        study_municipality,
        3 as place_in_run
    from terms
    where term = 1
),

campuses as (
    select
        person_id,
        year,
        study_municipality
    from runs
    where {{ these_years() }}
    group by person_id, year, study_municipality
    having count(distinct place_in_run) = 3
),

students as (
    {{ rows_of('campuses', ref('stg_rtb__population')) }}
)

select
    students.person_id,
    bool_or(campuses.study_municipality = students.municipality) as studies_at_home,
    min(distances.km) as study_km,
    min(campuses.study_municipality) as campus,
    students.year
from students
inner join campuses on students.person_id = campuses.person_id and students.year = campuses.year
left join {{ ref('int_region_distances') }} as distances
    on students.municipality = distances.from_region and campuses.study_municipality = distances.to_region
group by students.person_id, students.year
