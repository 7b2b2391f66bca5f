{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.exposure',
        'demographic_bias.leavers',
        'demographic_bias.oldest',
        'demographic_bias.youngest',
        'population.extract.youngest',
    ],
}) }}

-- By the rules of migrant_years, but from the stock and its few changes, since these are most of the country.
with stock as (
    select
        sex,
        birth_year,
        year,
        count(*) as persons
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }} and birth_country = 'SE'
    group by sex, birth_year, year
),

flows as (
    {{ yearly_flows() }}
),

changes as (
    select
        changed.person_id,
        changed.sex,
        changed.birth_year,
        changed.year,
        changed.gone and (flows.died or flows.emigrated) and {{ setting('demographic_bias.leavers') }} as leaver,
        changed.arrived and (
            changed.year - changed.birth_year != {{ setting('population.extract.youngest') }}
            or changed.year = changed.birth_year or flows.immigrated
        ) as newcomer
    from {{ ref('int_stock_changes') }} as changed
    left join flows on changed.person_id = flows.person_id and changed.year = flows.year
    where {{ these_years('changed.year') }} and changed.swedish_born
),

vital_events as (
    select
        person_id,
        year,
        1 as deaths,
        0 as children
    from flows
    where died
    union all
    select
        events.mother_id as person_id,
        events.year,
        0 as deaths,
        count(distinct events.person_id) as children
    from {{ ref('stg_rtb__events') }} as events
    where {{ these_dates('events.event_date') }} and events.event = 'birth'
    group by events.mother_id, events.year
),

involved as (
    select
        person_id,
        sex,
        birth_year,
        year
    from ({{ rows_of('vital_events', ref('stg_rtb__population')) }}) as population
    where birth_country = 'SE'
    union all
    select
        person_id,
        sex,
        birth_year,
        year
    from changes
    where leaver
),

terms as (
    select
        sex,
        birth_year,
        year,
        2 * persons as half_years,
        0 as deaths,
        0 as children
    from stock
    union all
    select
        sex,
        birth_year,
        year,
        case
            when {{ setting('demographic_bias.exposure') }} = 'whole_year' then case when leaver then 2 else 0 end
            when leaver then 1
            else -1
        end as half_years,
        0 as deaths,
        0 as children
    from changes
    where leaver or newcomer
    union all
    select
        involved.sex,
        involved.birth_year,
        involved.year,
        0 as half_years,
        vital_events.deaths,
        vital_events.children
    from involved
    inner join vital_events on involved.person_id = vital_events.person_id and involved.year = vital_events.year
)

select
    sex,
    year - birth_year as age,
    cast(sum(half_years) as bigint) as half_years,
    cast(sum(deaths) as bigint) as deaths,
    cast(sum(children) as bigint) as children,
    year
from terms
where
    year - birth_year between {{ setting('demographic_bias.youngest') }} and {{ setting('demographic_bias.oldest') }}
group by sex, birth_year, year
