{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.income_sum',
        'overcoverage.model',
        'overcoverage.protected_are_active',
        'presence.adult_age',
    ],
    'covered': ['core', 'documents.municipality'],
}) }}

{#- A child has these signs if any adult in the family has. #}
{%- set livelihood = [
    'employed', 'work_income', 'studies', 'spring_course', 'job_seeking', 'support', 'guarantee_only',
    'cross_border', 'benefits', 'interest', 'zero_assessment',
] %}

with population as (
    select
        *,
        year - birth_year >= {{ setting('presence.adult_age') }} as adult,
        cast(case
            when citizenship not in ('european', 'non_european')
                then case when birth_country != 'SE' then 1 else 0 end
            when birth_country in ('DK', 'FI', 'IS', 'NO') then 2
            when citizenship = 'european' then 3
            else 4
        end as tinyint) as origin,
        {{ signs_where({
            'married': "civil_status in ('G', 'RP')",
            'parish_address': "address_status = 'parish'",
            'unknown_address': "address_status = 'unknown'",
            'foreign_postal_address': "foreign_postal_address",
        }) }} as signs
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

rare as (
    {{ rare_signs() }}
),

stativ as (
    select
        person_id,
        year,
        stativ_trace,
        cast(case residence_ground
            when 'work' then 1
            when 'study' then 2
            when 'family' then 3
            when 'asylum' then 4
            else 0
        end as tinyint) as ground,
        {{ signs_where({
            'employed': "employed",
            'studies': "studying or upper_secondary",
            'job_seeking': "job_seeker or job_seeker_days > 0",
            'support': "sfi",
        }) }} as signs
    from {{ ref('stg_stativ') }}
    where {{ these_years() }}
),

iot as (
    select
        person_id,
        year,
        own_income_trace_2015,
        own_income_trace_2018,
        {{ personal_income() }} as personal_income,
        -- No round amount is on a boundary between two levels, where engines could differ.
        cast(case
            when earned_income != 0 or work_income != 0
                then least(floor(12 * log2(greatest(earned_income, work_income, 110) / 100) + 0.5), 255)
            else 0
        end as smallint) as income_level,
        {{ signs_where({
            'work_income': "work_income != 0",
            'support': "social_assistance != 0 or introduction_benefit != 0",
            'guarantee_only': "guarantee_only",
            'benefits': "tax_free_benefits != 0",
            'interest': "interest_income != 0",
            'zero_assessment': "automatic_zero_assessment",
        }) }} as signs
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
        population.adult,
        population.origin,
        population.immigration_year,
        stativ.person_id is not null as in_stativ,
        iot.person_id is not null as in_iot,
        coalesce(rare.rtb_trace, false) as rtb_trace,
        coalesce(stativ.stativ_trace, false) as stativ_trace,
        coalesce(iot.own_income_trace_2015, false) as own_income_trace_2015,
        coalesce(iot.own_income_trace_2018, false) as own_income_trace_2018,
        coalesce(iot.personal_income, 0) as personal_income,
        coalesce(stativ.ground, 0) as ground,
        coalesce(iot.income_level, 0) as income_level,
        population.signs | coalesce(rare.signs, 0) | coalesce(stativ.signs, 0) | coalesce(iot.signs, 0) as signs
    from population
    left join rare on population.person_id = rare.person_id and population.year = rare.year
    left join stativ on population.person_id = stativ.person_id and population.year = stativ.year
    left join iot on population.person_id = iot.person_id and population.year = iot.year
),

signed as (
    select
        *,
        {{ has_any(['employed', 'studies', 'job_seeking', 'support', 'in_school']) }} as attends
    from linked
),

families as (
    select
        family_id,
        year,
        cast(count(*) as int) as family_size,
        bool_or(own_income_trace_2015) as iot_trace_2015,
        bool_or(own_income_trace_2018) as iot_trace_2018,
        sum(personal_income) as family_income,
        bit_or(case when adult then signs else 0 end) & {{ bits(livelihood) }} as livelihood,
        max(case when adult then income_level else 0 end) as income_level,
        max(case when adult then origin end) as origin,
        max(case when adult then immigration_year end) as immigration_year,
        cast(count(case when attends then 1 end) as int) as attending,
        cast(count(case when income_level > 0 then 1 end) as int) as with_income
    from signed
    group by family_id, year
),

traced as (
    select
        signed.*,
        families.family_size,
        families.family_income,
        families.iot_trace_2015,
        families.iot_trace_2018,
        case
            when signed.adult then signed.signs
            else
                (signed.signs & ~{{ bits(livelihood) }}) | families.livelihood
                | {{ signs_where({'in_school': has_any(['studies'], 'signed.signs')}) }}
        end as life_signs,
        case when signed.adult then signed.income_level else families.income_level end as sign_income_level,
        case when signed.adult then signed.origin else coalesce(families.origin, signed.origin) end as background,
        signed.year - coalesce(
            signed.immigration_year, case when not signed.adult then families.immigration_year end
        ) as years_since_immigration,
        case
            when families.family_size = 1 or families.origin is null then 0
            when families.attending > case when signed.attends then 1 else 0 end then 3
            when families.with_income > least(signed.income_level, 1) then 2
            else 1
        end as relatives,
        case
            when {{ setting('overcoverage.model') }} = '2015' then families.iot_trace_2015
            else families.iot_trace_2018
        end as iot_trace,
        -- Where a core table is missing everyone would look absent, so nobody is judged.
        {{ covered('core', 'signed.year') }} as judged,
        signed.rtb_trace or signed.stativ_trace
        or (signed.protected and {{ setting('overcoverage.protected_are_active') }}) as cleared
    from signed
    inner join families on signed.family_id = families.family_id and signed.year = families.year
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
    cast(background as tinyint) as background,
    years_since_immigration,
    cast(ground as tinyint) as ground,
    life_signs as signs,
    cast(sign_income_level as smallint) as sign_income_level,
    cast(relatives as tinyint) as relatives,
    year
from traced
