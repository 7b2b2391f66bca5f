{{ config(materialized='by_year') }}

with histories as (
    select
        person_id,
        year,
        bool_or(event = 'death') as died,
        max(case when event = 'emigration' then event_date end) as emigrated,
        max(case when event = 'immigration' then event_date end) as immigrated
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }} and event in ('death', 'emigration', 'immigration')
    group by person_id, year
),

departed as (
    select * from histories
    where died or emigrated > immigrated or immigrated is null
),

population as (
    {{ rows_of('departed', ref('stg_rtb__population')) }}
)

select
    departed.person_id,
    departed.died,
    departed.year
from departed
inner join population on departed.person_id = population.person_id and departed.year = population.year
