{{ config(materialized='by_year') }}

{#- A child has these signs if any adult in the family has. #}
{%- set livelihood = [
    'employed', 'work_income', 'studies', 'spring_course', 'job_seeking', 'support', 'guarantee_only',
    'cross_border', 'benefits', 'interest', 'zero_assessment',
] %}
{%- set personal = [
    'moved', 'moved_to_unknown_address', 'naturalised', 'gave_birth', 'collected_document', 'shared_household',
    'immigrated', 'emigrated',
] %}

with population as (
    select
        *,
        year - birth_year >= {{ setting('presence.adult_age') }} as adult,
        case
            when citizenship not in ('european', 'non_european')
                then case when birth_country != 'SE' then 1 else 0 end
            when birth_country in ('DK', 'FI', 'IS', 'NO') then 2
            when citizenship = 'european' then 3
            else 4
        end as origin
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

rare as (
    {{ rare_signs() }}
),

stativ as (
    select
        *,
        case residence_ground
            when 'work' then 1
            when 'study' then 2
            when 'family' then 3
            when 'asylum' then 4
            else 0
        end as ground
    from {{ ref('stg_stativ') }}
    where {{ these_years() }}
),

iot as (
    select
        *,
        {{ personal_income() }} as personal_income,
        -- No round amount is on a boundary between two levels, where engines could differ.
        case
            when earned_income != 0 or work_income != 0
                then least(floor(12 * log2(greatest(earned_income, work_income, 110) / 100) + 0.5), 255)
            else 0
        end as income_level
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
        population.foreign_postal_address,
        coalesce(population.civil_status in ('G', 'RP'), false) as married,
        coalesce(population.address_status = 'parish', false) as parish_address,
        coalesce(population.address_status = 'unknown', false) as unknown_address,
        stativ.person_id is not null as in_stativ,
        iot.person_id is not null as in_iot,
        coalesce(rare.rtb_trace, false) as rtb_trace,
        coalesce(stativ.stativ_trace, false) as stativ_trace,
        coalesce(iot.own_income_trace_2015, false) as own_income_trace_2015,
        coalesce(iot.own_income_trace_2018, false) as own_income_trace_2018,
        coalesce(iot.personal_income, 0) as personal_income,
        cast(coalesce(stativ.ground, 0) as tinyint) as ground,
        cast(coalesce(iot.income_level, 0) as smallint) as income_level,
        coalesce(stativ.employed, false) as employed,
        coalesce(iot.work_income != 0, false) as work_income,
        coalesce(stativ.studying or stativ.upper_secondary or rare.autumn_course, false) as studies,
        coalesce(rare.spring_course, false) as spring_course,
        coalesce(stativ.job_seeker or stativ.job_seeker_days > 0, false) as job_seeking,
        coalesce(stativ.sfi or iot.social_assistance != 0 or iot.introduction_benefit != 0, false) as support,
        coalesce(iot.guarantee_only, false) as guarantee_only,
        coalesce(rare.cross_border, false) as cross_border,
        coalesce(iot.tax_free_benefits != 0, false) as benefits,
        coalesce(iot.interest_income != 0, false) as interest,
        coalesce(iot.automatic_zero_assessment, false) as zero_assessment,
        {%- for sign in personal %}
            coalesce(rare.{{ sign }}, false) as {{ sign }},
        {%- endfor %}
        coalesce(rare.in_school, false) as in_school
    from population
    left join rare on population.person_id = rare.person_id {{ and_same_year('population', 'rare') }}
    left join stativ on population.person_id = stativ.person_id {{ and_same_year('population', 'stativ') }}
    left join iot on population.person_id = iot.person_id {{ and_same_year('population', 'iot') }}
),

signed as (
    select
        *,
        employed or studies or job_seeking or support or in_school as attends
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
        {%- for sign in livelihood %}
            bool_or(adult and {{ sign }}) as {{ sign }},
        {%- endfor %}
        max(case when adult then income_level else 0 end) as income_level,
        max(case when adult then origin end) as origin,
        max(case when adult then immigration_year end) as immigration_year,
        count(case when attends then 1 end) as attending,
        count(case when income_level > 0 then 1 end) as with_income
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
        {%- for sign in livelihood %}
            case when signed.adult then signed.{{ sign }} else families.{{ sign }} end as sign_{{ sign }},
        {%- endfor %}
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
    inner join families on signed.family_id = families.family_id {{ and_same_year('signed', 'families') }}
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
    married,
    cast(background as tinyint) as background,
    years_since_immigration,
    ground,
    parish_address,
    unknown_address,
    foreign_postal_address,
    {%- for sign in personal %}
        {{ sign }},
    {%- endfor %}
    in_school or (studies and not adult) as in_school,
    {%- for sign in livelihood %}
        sign_{{ sign }},
    {%- endfor %}
    cast(sign_income_level as smallint) as sign_income_level,
    cast(relatives as tinyint) as relatives,
    year
from traced
