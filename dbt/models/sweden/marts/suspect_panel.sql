{{ config(meta={'settings': ['overcoverage.declared_tables']}) }}

{#- Which of the declared tables the user's indicators read is not known while parsing. #}
{%- for name in declared_tables() %}{% do ref('stg_' ~ name) %}{% endfor %}
{%- set read = declared('settings', 'overcoverage.declared_tables', []) %}

with
{% for name in read -%}
    of_{{ name }} as (
        select
            person_id,
            year,
            count(*) as row_count,
            -- Rounded, so that the order of summing cannot carry a total across a threshold.
            round(sum(amount), 4) as amount,
            max(month(date)) as last_month
        from ({{ rows_of(ref('int_suspect_years'), ref('stg_' ~ name)) }}) as their_rows
        group by person_id, year
    ),

{% endfor -%}

years as (
    select * from {{ ref('int_suspect_years') }}
)

select
    years.*,
    {% for name in read -%}
        of_{{ name }}.row_count as {{ name }}__rows,
        of_{{ name }}.amount as {{ name }}__amount,
        of_{{ name }}.last_month as {{ name }}__last_month,
    {% endfor -%}
    relatives.relative_is_active,
    relatives.relatives_top_income,
    relatives.adult_relatives,
    histories.years_registered,
    histories.years_with_rtb_trace,
    histories.years_with_other_trace,
    histories.died_earlier,
    histories.emigrated_earlier,
    histories.permits_end_year,
    histories.last_passport_year,
    histories.last_licence_year,
    histories.next_trace_year,
    histories.next_death_year,
    histories.next_emigration_year,
    amounts.sek as price_base_amount
from years
left join {{ ref('int_suspect_relatives') }} as relatives
    on years.person_id = relatives.person_id and years.year = relatives.year
left join {{ ref('int_suspect_histories') }} as histories
    on years.person_id = histories.person_id and years.year = histories.year
left join {{ source('raw', 'price_base_amounts') }} as amounts on years.year = amounts.year
{% for name in read -%}
    left join of_{{ name }}
        on years.person_id = of_{{ name }}.person_id and years.year = of_{{ name }}.year
{% endfor %}
