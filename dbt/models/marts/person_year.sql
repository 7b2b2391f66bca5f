{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.income_sum',
        'overcoverage.model',
        'overcoverage.protected_are_active',
        'presence.adult_age',
    ],
    'covered': ['core'],
    'signs': true,
}) }}

{%- set livelihoods = packing('signs') | selectattr('in_family') | list %}

-- Joins take most of a run's time, so this is the one place where everyone meets every register and their family.
with population as (
    select
        *,
        {{ words({
            'registered': 'true',
            'age': 'least(greatest(year - birth_year, 0), 120)',
            'woman': 'sex = 2',
            'married': "coalesce(civil_status in ('G', 'RP'), false)",
            'protected': 'protected',
            'parish_address': "address_status is not distinct from 'parish'",
            'unknown_address': "address_status is not distinct from 'unknown'",
            'foreign_postal_address': 'foreign_postal_address',
        })[0] }} as word_0,
        year - birth_year >= {{ setting('presence.adult_age') }} as adult
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

stativ as (
    select
        person_id,
        stativ_trace,
        residence_ground,
        {% for word, bits in sign_words('stg_stativ').items() -%}
            {{ bits }} as word_{{ word }},
        {% endfor -%}
        year
    from {{ ref('stg_stativ') }}
    where {{ these_years() }}
),

iot as (
    select
        person_id,
        own_income_trace_2015,
        own_income_trace_2018,
        {{ personal_income() }} as personal_income,
        {% for word, bits in sign_words('stg_iot').items() -%}
            {{ bits }} as word_{{ word }},
        {% endfor -%}
        year
    from {{ ref('stg_iot') }}
    where {{ these_years() }}
),

others as (
    {{ stacked_registers() }}
),

joined as (
    select
        population.person_id,
        population.year,
        population.sex,
        population.birth_year,
        population.birth_country,
        population.native_born,
        population.municipality,
        population.immigration_year,
        population.family_id,
        population.protected,
        population.adult,
        population.origin,
        stativ.residence_ground,
        stativ.person_id is not null as in_stativ,
        iot.person_id is not null as in_iot,
        {% for _ in marks() -%}
            coalesce(others.marks_{{ loop.index0 }}, 0) as marks_{{ loop.index0 }},
        {% endfor -%}
        {% for word in word_numbers() -%}
            coalesce(others.word_{{ word }}, 0)
            {% for name in ['stativ', 'iot'] if word in sign_words('stg_' ~ name) -%}
                | coalesce({{ name }}.word_{{ word }}, 0)
            {% endfor -%}
            {{ '| population.word_0' if word == 0 }} as word_{{ word }},
        {% endfor -%}
        coalesce(stativ.stativ_trace, false) as stativ_trace,
        coalesce(iot.own_income_trace_2015, false) as own_income_trace_2015,
        coalesce(iot.own_income_trace_2018, false) as own_income_trace_2018,
        coalesce(iot.personal_income, 0) as personal_income
    from population
    {% for name in ['stativ', 'iot', 'others'] -%}
        left join {{ name }} on population.person_id = {{ name }}.person_id and population.year = {{ name }}.year
    {% endfor %}
),

linked as (
    select
        *,
        not adult and (
            {% for sign in packing('signs') if sign.kind == 'study' -%}
                {{ number_in(sign.name) }} > 0 or
            {% endfor -%}
            false
        ) as pupil
    from joined
),

-- Half of all families are one person, and need not be joined back.
families as (
    select
        family_id,
        year,
        cast(count(*) as int) as members,
        cast(count(*) filter (where adult) as int) as adults,
        cast(count(*) filter (where pupil) as int) as pupils,
        {% for sign in livelihoods -%}
            {{ among_adults(sign) }},
        {% endfor -%}
        max(case when adult then origin end) as origin,
        max(case when adult then immigration_year end) as immigration_year,
        bool_or(own_income_trace_2015) as iot_trace_2015,
        bool_or(own_income_trace_2018) as iot_trace_2018,
        sum(personal_income) as income
    from linked
    group by family_id, year
    having count(*) > 1
),

with_families as (
    select
        linked.*,
        {% for sign in livelihoods -%}
            {{ of_another_adult(sign) }} as {{ sign.in_family }},
        {% endfor -%}
        coalesce(families.members, 1) as family_size,
        coalesce(families.income, linked.personal_income) as whole_family_income,
        coalesce(families.iot_trace_2015, linked.own_income_trace_2015) as iot_trace_2015,
        coalesce(families.iot_trace_2018, linked.own_income_trace_2018) as iot_trace_2018,
        coalesce(families.adults > cast(linked.adult as int), false) as other_adult,
        coalesce(families.pupils > cast(linked.pupil as int), false) as pupil_in_family,
        case when linked.adult then linked.origin else coalesce(families.origin, linked.origin) end as background,
        linked.year - coalesce(
            linked.immigration_year, case when not linked.adult then families.immigration_year end
        ) as years_since_immigration
    from linked
    left join families on linked.family_id = families.family_id and linked.year = families.year
),

traced as (
    select
        *,
        least(family_size - 1, 3) as others_in_family,
        case when years_since_immigration between 0 and 14 then years_since_immigration else 15 end as stay,
        case residence_ground
            when 'work' then 1
            when 'study' then 2
            when 'family' then 3
            when 'asylum' then 4
            else 0
        end as ground,
        case
            when {{ setting('overcoverage.model') }} = '2015' then iot_trace_2015
            else iot_trace_2018
        end as iot_trace,
        -- Where a core table is missing everyone would look absent, so nobody is judged.
        {{ covered('core') }} as judged,
        {{ is_marked('rtb_trace') }} or stativ_trace
        or (protected and {{ setting('overcoverage.protected_are_active') }}) as cleared
    from with_families
)

{%- set last = ['others_in_family', 'other_adult', 'pupil_in_family', 'background', 'stay', 'ground'] %}
{%- set last = last + livelihoods | map(attribute='in_family') | list %}
{%- set from_families = words(dict(zip(last, last))) %}

select
    person_id,
    sex,
    birth_year,
    birth_country,
    native_born,
    immigration_year,
    residence_ground,
    municipality,
    family_id,
    family_size,
    protected,
    {{ is_marked('rtb_trace') }} as rtb_trace,
    stativ_trace,
    iot_trace,
    in_stativ,
    in_iot,
    {% for name, register in linked_tables().items() -%}
        {{ is_marked(register) }} as in_{{ name }},
    {% endfor -%}
    personal_income > 0 as has_income,
    case when personal_income <= 0 then round(whole_family_income, 4) end as family_income,
    judged and not (cleared or iot_trace) as suspected,
    judged and (cleared or iot_trace) as active,
    judged and not (cleared or iot_trace_2015) as suspected_2015,
    judged and not (cleared or iot_trace_2018) as suspected_2018,
    {% for word in word_numbers() -%}
        word_{{ word }} | {{ from_families.get(word, 0) }} as word_{{ word }},
    {% endfor -%}
    year
from traced
