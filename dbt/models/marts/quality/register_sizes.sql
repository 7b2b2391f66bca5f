{{ config(materialized='by_year') }}

{%- set yearly = [
    'population', 'stativ', 'iot', 'household', 'apartment', 'higher_education', 'cross_border', 'school',
    'labour_market', 'vehicles',
] + declared_tables() %}
{%- set dated = {'events': 'date', 'permits': 'granted', 'impulses': 'date', 'documents': 'date'} %}

{% for register in yearly %}
    select
        '{{ register }}' as register,
        count(*) as row_count,
        year
    from {{ source('raw', register) }}
    where {{ these_years() }}
    group by year
    union all
{% endfor %}
{% for register, date in dated.items() %}
    select
        '{{ register }}' as register,
        count(*) as row_count,
        {{ year_of(date) }} as year
    from {{ source('raw', register) }}
    where {{ these_dates(date) }}
    group by all
    {% if not loop.last %}union all{% endif %}
{% endfor %}
