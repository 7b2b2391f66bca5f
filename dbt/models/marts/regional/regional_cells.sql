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
    full outer join at_end on at_start.person_id = at_end.person_id {{ and_same_year('at_start', 'at_end') }}
),

transitions as (
    select
        lives.year,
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
        count(*) as persons
    from lives
    left join died on lives.person_id = died.person_id and lives.year = died.year
    left join immigrated on lives.person_id = immigrated.person_id and lives.year = immigrated.year
    group by all
),

municipalities as (
    select origin as region from transitions
    where origin is not null
    union distinct
    select destination as region from transitions
    where destination is not null
),

uninhabited as (
    select regions.region
    from {{ source('raw', 'regions') }} as regions
    left join municipalities on regions.region = municipalities.region
    where municipalities.region is null
),

-- The declared parent, else the longest listed code that the municipality's begins with.
counties as (
    select
        municipalities.region,
        coalesce(max(regions.parent), max(uninhabited.region), municipalities.region) as county
    from municipalities
    left join {{ source('raw', 'regions') }} as regions on municipalities.region = regions.region
    left join uninhabited on left(municipalities.region, length(uninhabited.region)) = uninhabited.region
    group by municipalities.region
),

placed as (
    select
        transitions.*,
        case
            when transitions.transition <> 'move' then transitions.transition
            when moved_from.county = moved_to.county then 'same_county'
            else 'other_county'
        end as flow
    from transitions
    left join counties as moved_from on transitions.origin = moved_from.region
    left join counties as moved_to on transitions.destination = moved_to.region
),

both_ends as (
    select
        *,
        destination as region,
        true as arrives
    from placed
    where destination is not null
    union all
    select
        *,
        origin as region,
        false as arrives
    from placed
    where origin is not null
)

select
    region,
    sex,
    age,
    sum(case when arrives then persons else 0 end) as population,
    sum(case when flow = 'birth' then persons else 0 end) as births,
    sum(case when flow = 'death' then persons else 0 end) as deaths,
    sum(case when flow = 'same_county' and arrives then persons else 0 end) as in_same_county,
    sum(case when flow = 'other_county' and arrives then persons else 0 end) as in_other_county,
    sum(case when flow = 'immigration' then persons else 0 end) as immigration,
    sum(case when flow = 'same_county' and not arrives then persons else 0 end) as out_same_county,
    sum(case when flow = 'other_county' and not arrives then persons else 0 end) as out_other_county,
    sum(case when flow = 'emigration' then persons else 0 end) as emigration,
    year
from both_ends
group by region, sex, age, year
