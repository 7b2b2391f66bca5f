{{ config(meta={
    'settings': ['population.extract.oldest', 'population.extract.whole', 'population.extract.youngest'],
}) }}

{% set whole = setting('population.extract.whole') %}
{% set youngest = setting('population.extract.youngest') %}
{% set oldest = setting('population.extract.oldest') %}

with flows as (
    select
        person_id,
        event,
        year,
        event in ('birth', 'immigration') as arrival,
        -- An event moves the stock in its own year, in the next, or in any year up to its report.
        greatest(year + 1, coalesce(year(reported_date), 0)) as last_year
    from {{ ref('stg_rtb__events') }}
    where event in ('birth', 'immigration', 'death', 'emigration')
),

changes as (
    select
        *,
        arrived and {{ youngest }} > 0 and year - birth_year = {{ youngest }} as aged_in,
        gone and year - birth_year = {{ oldest }} + 1 as aged_out
    from {{ ref('int_stock_changes') }}
),

-- An extract's events may hold others too, such as its members' children.
members as (
    select
        person_id,
        min(birth_year) as birth_year
    from {{ ref('stg_rtb__population') }}
    where not {{ whole }}
    group by person_id
),

-- The age that enters and the one that leaves are counted whole, so their events are not.
own_flows as (
    select
        flows.year,
        flows.event
    from flows
    left join members on flows.person_id = members.person_id
    where
        {{ whole }}
        or flows.year - members.birth_year between {{ youngest }} + sign({{ youngest }}) and {{ oldest }}
),

findings as (
    select
        changes.year,
        case when changes.gone then 'gone_without_event' else 'arrived_without_event' end as measure
    from changes
    where
        (changes.gone or changes.arrived)
        and not (changes.aged_in or changes.aged_out)
        and not exists (
            select 1 from flows
            where
                flows.person_id = changes.person_id
                and flows.arrival = changes.arrived
                and changes.year between flows.year and flows.last_year
        )
    union all
    select
        year,
        'sex_changed' as measure
    from changes
    where sex_changed
    union all
    select
        year,
        'birth_year_changed' as measure
    from changes
    where birth_year_changed
    union all
    select
        year,
        case when died then 'registered_after_death' else 'registered_after_emigration' end as measure
    from {{ ref('int_departed_but_registered') }}
    union all
    select
        year,
        case when aged_in then 'aged_in' else 'aged_out' end as measure
    from changes
    where aged_in or aged_out
    union all
    select
        year,
        concat(event, 's') as measure
    from own_flows
)

select
    year,
    measure,
    count(*) as persons
from findings
group by year, measure
