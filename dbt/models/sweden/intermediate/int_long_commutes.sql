{{ config(materialized='by_year', meta={'settings': ['wrong_address.commute_km.min']}) }}

with far_apart as (
    select *
    from {{ ref('int_region_distances') }}
    where km > {{ setting('wrong_address.commute_km.min') }}
),

unmarried as (
    select
        person_id,
        year,
        municipality
    from {{ ref('stg_rtb__population') }}
    where civil_status is distinct from 'G' and civil_status is distinct from 'RP' and {{ these_years() }}
),

workers as (
    select
        person_id,
        year,
        workplace_municipality
    from {{ ref('stg_stativ') }}
    where workplace_municipality is not null and {{ these_years() }}
)

select
    unmarried.person_id,
    far_apart.km as commute_km,
    workers.workplace_municipality as workplace,
    unmarried.year
from unmarried
inner join workers on unmarried.person_id = workers.person_id and unmarried.year = workers.year
inner join far_apart
    on unmarried.municipality = far_apart.from_region and workers.workplace_municipality = far_apart.to_region
