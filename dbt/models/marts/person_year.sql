{{ config(materialized='by_year') }}

with population as (
    select * from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

sparse as (
    {{ sparse_signs() }}
),

stativ as (
    select
        *,
        residence_ground = 'study' as came_to_study,
        {{ stativ_signs() }}
    from {{ ref('stg_stativ') }}
    where {{ these_years() }}
),

iot as (
    select
        *,
        {{ personal_income() }} as personal_income,
        {{ iot_signs() }}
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
        stativ.person_id is not null as in_stativ,
        iot.person_id is not null as in_iot,
        coalesce(sparse.rtb_trace, false) as rtb_trace,
        coalesce(stativ.stativ_trace, false) as stativ_trace,
        coalesce(iot.own_income_trace_2015, false) as own_income_trace_2015,
        coalesce(iot.own_income_trace_2018, false) as own_income_trace_2018,
        coalesce(iot.personal_income, 0) as personal_income,
        {{ own_signs() }}
    from population
    left join sparse on population.person_id = sparse.person_id {{ and_same_year('population', 'sparse') }}
    left join stativ on population.person_id = stativ.person_id {{ and_same_year('population', 'stativ') }}
    left join iot on population.person_id = iot.person_id {{ and_same_year('population', 'iot') }}
),

families as (
    select
        family_id,
        year,
        cast(count(*) as int) as family_size,
        bool_or(own_income_trace_2015) as iot_trace_2015,
        bool_or(own_income_trace_2018) as iot_trace_2018,
        sum(personal_income) as family_income,
        {{ family_signs() }}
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
        {{ packed_signs() }} as signs,
        case
            when {{ setting('overcoverage.model') }} = '2015' then families.iot_trace_2015
            else families.iot_trace_2018
        end as iot_trace,
        -- Where a core table is missing everyone would look absent, so nobody is judged.
        {{ covered('core', 'linked.year') }} as judged,
        linked.rtb_trace or linked.stativ_trace
        or (linked.protected and {{ setting('overcoverage.protected_are_active') }}) as cleared
    from linked
    inner join families on linked.family_id = families.family_id {{ and_same_year('linked', 'families') }}
)

select
    person_id,
    sex,
    birth_year,
    birth_country,
    family_id,
    family_size,
    protected,
    in_stativ,
    in_iot,
    rtb_trace,
    stativ_trace,
    iot_trace,
    personal_income > 0 as has_income,
    case when personal_income <= 0 then round(family_income, 4) end as family_income,
    judged and not (cleared or iot_trace) as suspected,
    judged and (cleared or iot_trace) as active,
    judged and not (cleared or iot_trace_2015) as suspected_2015,
    judged and not (cleared or iot_trace_2018) as suspected_2018,
    signs,
    year
from traced
