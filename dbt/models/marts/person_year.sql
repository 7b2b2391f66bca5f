{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.income_sum',
        'overcoverage.model',
        'overcoverage.protected_are_active',
    ],
    'covered': ['core'],
}) }}

with population as (
    select * from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

rtb_traces as (
    select distinct
        person_id,
        year
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }} and rtb_trace
),

stativ as (
    select
        person_id,
        year,
        stativ_trace
    from {{ ref('stg_stativ') }}
    where {{ these_years() }}
),

iot as (
    select
        person_id,
        year,
        own_income_trace_2015,
        own_income_trace_2018,
        {{ personal_income() }} as personal_income
    from {{ ref('stg_iot') }}
    where {{ these_years() }}
),

linked as (
    select
        population.person_id,
        population.year,
        population.sex,
        population.birth_year,
        population.birth_country,
        population.family_id,
        population.protected,
        rtb_traces.person_id is not null as rtb_trace,
        coalesce(stativ.stativ_trace, false) as stativ_trace,
        coalesce(iot.own_income_trace_2015, false) as own_income_trace_2015,
        coalesce(iot.own_income_trace_2018, false) as own_income_trace_2018,
        coalesce(iot.personal_income, 0) as personal_income
    from population
    left join rtb_traces on population.person_id = rtb_traces.person_id and population.year = rtb_traces.year
    left join stativ on population.person_id = stativ.person_id and population.year = stativ.year
    left join iot on population.person_id = iot.person_id and population.year = iot.year
),

families as (
    select
        family_id,
        year,
        cast(count(*) as int) as family_size,
        bool_or(own_income_trace_2015) as iot_trace_2015,
        bool_or(own_income_trace_2018) as iot_trace_2018,
        sum(personal_income) as family_income
    from linked
    group by family_id, year
),

traced as (
    select
        linked.*,
        families.family_size,
        families.family_income,
        families.iot_trace_2015,
        families.iot_trace_2018,
        case
            when {{ setting('overcoverage.model') }} = '2015' then families.iot_trace_2015
            else families.iot_trace_2018
        end as iot_trace,
        -- Where a core table is missing everyone would look absent, so nobody is judged.
        {{ covered('core', 'linked.year') }} as judged,
        linked.rtb_trace or linked.stativ_trace
        or (linked.protected and {{ setting('overcoverage.protected_are_active') }}) as cleared
    from linked
    inner join families on linked.family_id = families.family_id and linked.year = families.year
)

select
    person_id,
    sex,
    birth_year,
    birth_country,
    family_id,
    family_size,
    protected,
    rtb_trace,
    stativ_trace,
    iot_trace,
    personal_income > 0 as has_income,
    case when personal_income <= 0 then round(family_income, 4) end as family_income,
    judged and not (cleared or iot_trace) as suspected,
    judged and (cleared or iot_trace) as active,
    judged and not (cleared or iot_trace_2015) as suspected_2015,
    judged and not (cleared or iot_trace_2018) as suspected_2018,
    year
from traced
