{{ config(materialized='by_year', meta={
    'reads_years': [-1, 0],
    'covered': ['national', 'population', 'regional_population'],
}) }}

-- A flow counts in the year in which it changes the register, so every cell balances.
with registered as (
    select
        person_id,
        year,
        sex,
        birth_year,
        municipality
    from {{ ref('stg_rtb__population') }}
    where {{ these_years(start=-1, end=0) }}
),

at_end as (
    select * from registered
    where {{ these_years() }} and {{ covered('national', unless='regional_population') }}
),

a_year_on as (
    select
        person_id,
        sex,
        birth_year,
        municipality,
        year + 1 as year
    from registered
),

at_start as (
    select * from a_year_on
    where
        {{ these_years() }} and {{ covered('population') }}
        and {{ covered('national', unless='regional_population') }}
),

-- A death late in one year may reach the register in the next.
deaths as (
    select
        person_id,
        year
    from {{ ref('stg_rtb__events') }}
    where event = 'death' and {{ these_dates(start=-1, end=0) }}
),

died as (
    select
        person_id,
        year
    from deaths
    union distinct
    select
        person_id,
        year + 1 as year
    from deaths
),

immigrated as (
    select distinct
        person_id,
        year
    from {{ ref('stg_rtb__events') }}
    where event = 'immigration' and {{ these_dates() }}
),

lives as (
    select
        at_start.municipality as origin,
        at_end.municipality as destination,
        coalesce(at_end.year, at_start.year) as year,
        coalesce(at_end.sex, at_start.sex) as sex,
        coalesce(at_end.birth_year, at_start.birth_year) as birth_year,
        coalesce(at_end.person_id, at_start.person_id) as person_id
    from at_start
    full outer join at_end on at_start.person_id = at_end.person_id and at_start.year = at_end.year
)

select
    lives.origin,
    lives.destination,
    lives.sex,
    greatest(lives.year - lives.birth_year, 0) as age,
    case
        when lives.origin = lives.destination then 'stay'
        when lives.origin <> lives.destination then 'move'
        when lives.destination is null and died.person_id is not null then 'death'
        when lives.destination is null then 'emigration'
        when lives.birth_year >= lives.year and immigrated.person_id is null then 'birth'
        else 'immigration'
    end as transition,
    count(*) as persons,
    lives.year
from lives
left join died on lives.person_id = died.person_id and lives.year = died.year
left join immigrated on lives.person_id = immigrated.person_id and lives.year = immigrated.year
group by all
