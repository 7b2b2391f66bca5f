{# A by_year model is run once for each stretch of years that has to be built. These macros limit it to that. #}

{% macro first_year() -%}{{ stretch_edge('first_year', 1000) }}{%- endmacro %}

{% macro last_year() -%}{{ stretch_edge('last_year', 9000) }}{%- endmacro %}


{% macro these_years(year_column='year', start=0, end=none) -%}
    {#- The years being built, moved by `start`; or widened, from `start` to `end` years away. -#}
    {{ year_column }} between {{ first_year() }} + {{ start }}
    and {{ last_year() }} + {{ start if end is none else end }}
{%- endmacro %}


{% macro these_dates(date_column='event_date', start=0, end=none) -%}
    {#- As these_years. A plain range of dates lets the engine skip the other years' files. -#}
    {{ date_column }} between make_date({{ first_year() }} + {{ start }}, 1, 1)
    and make_date({{ last_year() }} + {{ start if end is none else end }}, 12, 31)
{%- endmacro %}


{% macro year_of(date_column) -%}
    {#- Of the same type as the tables' years. Beside a wider one they would be cast, in every row. -#}
    cast(year({{ date_column }}) as int)
{%- endmacro %}
