{{ config(materialized='by_year') }}

{#- The registers that hold most persons of some ages, so that a missing row is read as a fact about the person. #}
{%- set registers = {
    'stativ': ref('stg_stativ'),
    'iot': ref('stg_iot'),
    'household': ref('stg_rtb__households'),
    'school': ref('stg_school'),
    'labour_market': ref('stg_labour_market'),
} %}

with population as (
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
    population.year
from population
{% for name, register in registers.items() %}
    left join {{ register }} as {{ name }}
        on
            population.person_id = {{ name }}.person_id
            and population.year = {{ name }}.year
            and {{ these_years(name ~ '.year') }}
{% endfor %}
group by all
