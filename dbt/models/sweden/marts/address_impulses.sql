{{ config(materialized='by_year', meta={'reads_years': [0, 1]}) }}

-- An impulse speaks of the address at the end of the year before.
with impulses as (
    select
        person_id,
        address_changed,
        action_text,
        year - 1 as year
    from {{ ref('stg_impulses') }}
    where {{ these_years('year', 1) }}
),

population as (
    {{ rows_of('impulses', ref('stg_rtb__population')) }}
),

afterwards as (
    select
        next_year.person_id,
        next_year.municipality,
        next_year.year - 1 as year
    from {{ ref('stg_rtb__population') }} as next_year
    {{ among('impulses', 'next_year') }}
    where {{ these_years('next_year.year', 1) }}
)

select
    impulses.person_id,
    impulses.address_changed,
    impulses.action_text,
    coalesce(not population.protected, false) as eligible,
    population.municipality,
    afterwards.municipality as lives_in,
    impulses.year
from impulses
left join population on impulses.person_id = population.person_id and impulses.year = population.year
left join afterwards on impulses.person_id = afterwards.person_id and impulses.year = afterwards.year
