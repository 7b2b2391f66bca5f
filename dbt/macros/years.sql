{#
    A by_year model is run once for each stretch of years that has to be built. These macros limit what it
    reads to that stretch. Left unreplaced, the markers mean every year.
#}

{% macro first_year() -%}/* first year */ 1000{%- endmacro %}

{% macro last_year() -%}/* last year */ 9000{%- endmacro %}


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


{% macro in_several_years() -%}
    {#- Its block is left out of a stretch of one year. -#}
    /*<*/ {{ caller() }} /*>*/
{%- endmacro %}


{% macro and_same_year(one, other) -%}
    {#- Ends the condition of a join between two relations that hold only these years. -#}
    {% call in_several_years() %}and {{ one }}.year = {{ other }}.year{% endcall %}
{%- endmacro %}


{% macro for_stretch(sql, first, last) -%}
    {#- In a single year every row has the same one, and a join on one key less is quicker. -#}
    {%- set sql = sql | replace('/*<*/', '/*') | replace('/*>*/', '*/') if first == last else sql -%}
    {{ sql | replace(first_year(), first) | replace(last_year(), last) }}
{%- endmacro %}
