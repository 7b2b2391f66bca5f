{% macro yearly_flows() -%}
    {#- A row a person and year with a death or a move across the border. -#}
    select
        person_id,
        year,
        bool_or(event = 'death') as died,
        bool_or(event = 'emigration') as emigrated,
        bool_or(event = 'immigration') as immigrated
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }} and event in ('death', 'emigration', 'immigration')
    group by person_id, year
{%- endmacro %}


{% macro yearly_births() -%}
    {#- A row a mother and year with a birth. -#}
    select
        events.mother_id as person_id,
        events.year,
        count(distinct events.person_id) as children
    from {{ ref('stg_rtb__events') }} as events
    where {{ these_dates('events.event_date') }} and events.event = 'birth'
    group by events.mother_id, events.year
{%- endmacro %}
