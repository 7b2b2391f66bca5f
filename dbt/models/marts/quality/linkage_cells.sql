{{ config(materialized='by_year') }}

{#- The registers that hold most persons of some ages, so that a missing row is read as a fact about the person. #}
{%- set registers = {
    'stativ': ref('stg_stativ'),
    'iot': ref('stg_iot'),
    'household': ref('stg_rtb__households'),
    'school': ref('stg_school'),
    'labour_market': ref('stg_labour_market'),
} %}
{#- The declared tables are stacked and joined once for each 60, as the bits of one number. #}
{%- set stacks = declared_tables() | batch(60) | list %}

with
{% for stack in stacks -%}
    stack_{{ loop.index }} as (
        select
            person_id,
            year,
            bit_or(own_bit) as bits
        from (
            {% for name in stack %}
                select
                    person_id,
                    year,
                    cast({{ 2 ** loop.index0 }} as bigint) as own_bit
                from {{ ref('stg_' ~ name) }}
                where {{ these_years() }}
                {{ 'union all' if not loop.last }}
            {% endfor %}
        ) as stacked
        group by person_id, year
    ),

{% endfor -%}

population as (
    select
        person_id,
        year,
        municipality,
        sex,
        native_born,
        -- Compulsory school is one class, and the registers of adults begin after it.
        cast(case
            when year - birth_year < 7 then 0
            when year - birth_year < 16 then 7
            when year - birth_year < 20 then 16
            else least(year - birth_year - (year - birth_year) % 5, 85)
        end as smallint) as age_class
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
)

select
    population.municipality,
    population.sex,
    population.age_class,
    population.native_born,
    count(*) as registered,
    {%- for name in registers %}
        count({{ name }}.person_id) as in_{{ name }},
    {%- endfor %}
    {%- for stack in stacks %}
        {%- set bits = 'stack_' ~ loop.index ~ '.bits' %}
        {%- for name in stack %}
            count(nullif({{ bits }} & {{ 2 ** loop.index0 }}, 0)) as in_{{ name }},
        {%- endfor %}
    {%- endfor %}
    population.year
from population
{% for stack in stacks %}
    left join stack_{{ loop.index }}
        on population.person_id = stack_{{ loop.index }}.person_id and population.year = stack_{{ loop.index }}.year
{% endfor %}
{% for name, register in registers.items() %}
    left join {{ register }} as {{ name }}
        on
            population.person_id = {{ name }}.person_id
            and population.year = {{ name }}.year
            and {{ these_years(name ~ '.year') }}
{% endfor %}
group by all
