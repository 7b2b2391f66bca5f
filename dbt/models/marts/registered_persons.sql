{{ config(materialized='view') }}

with grounds as (
    select
        person_id,
        year,
        residence_ground
    from {{ ref('stg_stativ') }}
    where residence_ground is not null
)

select
    population.person_id,
    population.sex,
    population.birth_year,
    population.municipality,
    population.birth_country,
    population.native_born,
    population.protected,
    population.address_status,
    population.foreign_postal_address,
    case when population.native_born then 'native' else grounds.residence_ground end as residence_ground,
    case
        when population.native_born then 'native'
        {% for last, label in [(1, '00-01'), (4, '02-04'), (9, '05-09'), (19, '10-19')] -%}
            when population.year - population.immigration_year <= {{ last }} then '{{ label }}'
        {% endfor -%}
        when population.immigration_year is not null then '20+'
    end as years_since_immigration,
    population.year
from {{ ref('stg_rtb__population') }} as population
left join grounds on population.person_id = grounds.person_id and population.year = grounds.year
