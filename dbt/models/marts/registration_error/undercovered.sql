{{ config(materialized='by_year', meta={
    'reads_years': [-1, 1],
    'settings': ['undercoverage.income_base_amounts', 'undercoverage.short_term_days', 'undercoverage.vehicles'],
}) }}

with terms as (
    select
        person_id,
        year,
        bool_or(term = 1) as spring,
        bool_or(term = 2) as autumn,
        min(case when term = 2 then study_municipality end) as campus
    from {{ ref('stg_higher_education') }}
    where not distance and {{ these_years('year', 0, 1) }}
    group by person_id, year
),

autumn_students as (
    select
        terms.person_id,
        terms.year,
        terms.campus,
        coalesce(next_year.spring and next_year.autumn, false) as stays
    from terms
    left join terms as next_year on terms.person_id = next_year.person_id and terms.year + 1 = next_year.year
    where terms.autumn and {{ these_years('terms.year') }}
),

students as (
    {{ not_registered('autumn_students') }}
),

migrations as (
    select
        person_id,
        year,
        max(event_date) filter (where event = 'emigration') as last_emigration,
        min(event_date) filter (where event = 'immigration') as first_immigration
    from {{ ref('stg_rtb__events') }}
    where event in ('emigration', 'immigration') and {{ these_dates('event_date', 0, 1) }}
    group by person_id, year
),

short_term_migrants as (
    select
        left_in.person_id,
        left_in.year
    from migrations as left_in
    inner join migrations as back_in
        on left_in.person_id = back_in.person_id and left_in.year + 1 = back_in.year
    where
        {{ these_years('left_in.year') }}
        and {{ days_between('left_in.last_emigration', 'back_in.first_immigration') }}
        < {{ setting('undercoverage.short_term_days') }}
),

earning_now as (
    select
        iot.person_id,
        iot.year
    from {{ ref('stg_iot') }} as iot
    inner join {{ source('raw', 'price_base_amounts') }} as amounts on iot.year = amounts.year
    where
        {{ these_years('iot.year') }}
        and iot.coordination_number
        and iot.disposable_income > amounts.sek * {{ setting('undercoverage.income_base_amounts') }}
),

earning_again as (
    select earning_now.*
    from {{ ref('stg_iot') }} as last_year
    {{ among('earning_now', 'last_year') }}
    inner join earning_now on last_year.person_id = earning_now.person_id and last_year.year + 1 = earning_now.year
    where {{ these_years('last_year.year', -1) }}
),

earners as (
    {{ not_registered('earning_again') }}
),

cars as (
    select *
    from {{ ref('stg_vehicles') }}
    where {{ setting('undercoverage.vehicles') }} and car_in_traffic and {{ these_years('year', -1, 0) }}
),

car_keepers as (
    select distinct
        cars.person_id,
        cars.year
    from cars
    inner join cars as last_year
        on
            cars.vehicle_id = last_year.vehicle_id
            and cars.person_id = last_year.person_id
            and cars.year - 1 = last_year.year
    left join earners on cars.person_id = earners.person_id and cars.year = earners.year
    where cars.coordination_number and earners.person_id is null and {{ these_years('cars.year') }}
)

select
    'autumn_students' as measure,
    person_id,
    campus,
    year
from students
union all
select
    'staying_students' as measure,
    person_id,
    campus,
    year
from students
where stays
union all
select
    'short_term_migrants' as measure,
    person_id,
    null as campus,
    year
from short_term_migrants
union all
select
    'income' as measure,
    person_id,
    null as campus,
    year
from earners
union all
select
    'vehicles' as measure,
    person_id,
    null as campus,
    year
from ({{ not_registered('car_keepers') }}) as drivers
