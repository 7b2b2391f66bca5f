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
