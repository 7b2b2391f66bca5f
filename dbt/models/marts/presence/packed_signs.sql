{{ config(materialized='by_year', meta={'settings': ['presence.adult_age'], 'signs': true}) }}

{#- Which signs a delivery has is not known while parsing, so every model that can hold one is a parent. #}
{%- for name in var('sign_models', []) %}{% do ref(name) %}{% endfor %}
{%- set signs = packing('signs') %}
{%- set livelihoods = signs | selectattr('in_family') | list %}

with population as (
    select
        *,
        year - birth_year >= {{ setting('presence.adult_age') }} as adult
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

events as (
    select
        person_id,
        year,
        bool_or(event = 'domestic_move' and not to_unknown_address) as moved,
        bool_or(to_unknown_address) as moved_to_unknown_address,
        bool_or(event = 'citizenship') as naturalised,
        bool_or(event = 'immigration') as immigrated,
        max(case when event = 'emigration' then event_date end)
        > coalesce(max(case when event = 'immigration' then event_date end), date '1800-01-01') as emigrated
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }}
    group by person_id, year
),

mothers as (
    select distinct
        mother_id as person_id,
        year
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }} and event = 'birth' and mother_id is not null
),

grounds as (
    select
        person_id,
        year,
        cast(case residence_ground
            when 'work' then 1
            when 'study' then 2
            when 'family' then 3
            else 4
        end as tinyint) as ground
    from {{ ref('stg_stativ') }}
    where {{ these_years() }} and residence_ground in ('work', 'study', 'family', 'asylum')
),

{% for name, of_model in signs | groupby('model') -%}
    signs_of_{{ name }} as (
        select
            person_id,
            {% for sign in of_model -%}
                {{ sign_number(sign) }} as {{ sign.name }},
            {% endfor -%}
            year
        from {{ ref(name) }}
        where {{ these_years() }} and ({{ of_model | map(attribute='where') | join(' or ') }})
        {{ 'group by person_id, year' if not of_model[0].one_row }}
    ),

{% endfor -%}

linked as (
    select
        population.person_id,
        population.year,
        population.family_id,
        population.adult,
        population.origin,
        population.immigration_year,
        population.protected,
        population.foreign_postal_address,
        cast(least(greatest(population.year - population.birth_year, 0), 120) as tinyint) as age,
        population.sex = 2 as woman,
        coalesce(population.civil_status in ('G', 'RP'), false) as married,
        coalesce(population.address_status = 'parish', false) as parish_address,
        coalesce(population.address_status = 'unknown', false) as unknown_address,
        {% for flag in ['moved', 'moved_to_unknown_address', 'naturalised', 'immigrated', 'emigrated'] -%}
            coalesce(events.{{ flag }}, false) as {{ flag }},
        {% endfor -%}
        {% for sign in signs -%}
            coalesce(signs_of_{{ sign.model }}.{{ sign.name }}, 0) as {{ sign.name }},
        {% endfor -%}
        not population.adult and (
            {% for sign in signs if sign.kind == 'study' -%}
                coalesce(signs_of_{{ sign.model }}.{{ sign.name }}, 0) > 0 or
            {% endfor -%}
            false
        ) as pupil,
        mothers.person_id is not null as gave_birth,
        coalesce(grounds.ground, 0) as ground
    from population
    {% for name in ['events', 'mothers', 'grounds'] + signs | map(attribute='model') | unique | list -%}
        {%- set register = name if loop.index <= 3 else 'signs_of_' ~ name -%}
        left join {{ register }}
            on population.person_id = {{ register }}.person_id and population.year = {{ register }}.year
    {% endfor %}
),

families as (
    select
        family_id,
        year,
        cast(count(*) as int) as members,
        cast(count(case when adult then 1 end) as int) as adults,
        cast(count(case when pupil then 1 end) as int) as pupils,
        {% for sign in livelihoods -%}
            {%- set number = 'case when adult and ' ~ sign.name ~ ' > 0 then ' ~ sign.name ~ ' end' -%}
            cast(least(count({{ number }}), 2) as tinyint) as {{ sign.name }}__adults,
            {% if sign.parts.month | sum > 1 -%}
                max({{ number }}) as {{ sign.name }}__highest,
                min({{ number }}) as {{ sign.name }}__lowest,
            {% endif -%}
        {% endfor -%}
        max(case when adult then origin end) as origin,
        max(case when adult then immigration_year end) as immigration_year
    from linked
    group by family_id, year
),

with_families as (
    select
        linked.*,
        true as registered,
        {% for sign in livelihoods -%}
            {{ of_another_adult(sign) }} as {{ sign.in_family }},
        {% endfor -%}
        least(families.members - 1, 3) as others_in_family,
        families.adults > cast(linked.adult as int) as other_adult,
        families.pupils > cast(linked.pupil as int) as pupil_in_family,
        case when linked.adult then linked.origin else coalesce(families.origin, linked.origin) end as background,
        linked.year - coalesce(
            linked.immigration_year, case when not linked.adult then families.immigration_year end
        ) as years_since_immigration
    from linked
    inner join families on linked.family_id = families.family_id and linked.year = families.year
),

facts as (
    select
        *,
        case when years_since_immigration between 0 and 14 then years_since_immigration else 15 end as stay
    from with_families
)

select
    person_id,
    {{ packed_words() }}
    year
from facts
