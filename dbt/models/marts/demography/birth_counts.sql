{{ config(materialized='table') }}

with births as (
    select
        person_id,
        mother_id,
        year
    from {{ ref('stg_rtb__events') }}
    where event = 'birth'
),

ever_registered as (
    select distinct population.person_id
    from {{ ref('stg_rtb__population') }} as population
    {{ among('births', 'population') }}
)

select
    births.year,
    count(*) as births,
    count(births.mother_id) as with_mother,
    count(*) - count(ever_registered.person_id) as never_registered
from births
left join ever_registered on births.person_id = ever_registered.person_id
group by births.year
