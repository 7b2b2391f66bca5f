{# Everything that differs between engines is here. #}

{% macro create_by_year(relation, sql) -%}
    {{ adapter.dispatch('create_by_year')(relation, sql) }}
{%- endmacro %}

{% macro default__create_by_year(relation, sql) -%}
    create or replace table {{ relation }} as {{ sql }}
{%- endmacro %}

{% macro spark__create_by_year(relation, sql) -%}
    create table {{ relation }} using parquet partitioned by (year) as {{ sql }}
{%- endmacro %}


{% macro keep_years(relation, years) -%}
    {{ adapter.dispatch('keep_years')(relation, years) }}
{%- endmacro %}

{% macro default__keep_years(relation, years) -%}
    delete from {{ relation }} where year not in ({{ years | join(', ') }})
{%- endmacro %}

{% macro spark__keep_years(relation, years) -%}
    {#- Spark cannot delete from Parquet, so pipeline/spark.py has removed the other years' folders. -#}
    repair table {{ relation }} sync partitions
{%- endmacro %}


{% macro set_variable(name, value) -%}
    {{ adapter.dispatch('set_variable')(name, value) }}
{%- endmacro %}

{% macro default__set_variable(name, value) -%}
    set variable {{ name }} = {{ value }}
{%- endmacro %}

{% macro spark__set_variable(name, value) -%}
    declare or replace variable {{ name }} = {{ value }}
{%- endmacro %}


{% macro get_variable(name) -%}
    {#- Both engines plan with its value as a constant, and so skip the files of other years. -#}
    {{ adapter.dispatch('get_variable')(name) }}
{%- endmacro %}

{% macro default__get_variable(name) -%}
    getvariable('{{ name }}')
{%- endmacro %}

{% macro spark__get_variable(name) -%}
    session.{{ name }}
{%- endmacro %}


{% macro days_between(first, last) -%}
    {%- if target is defined and target.type == 'spark' -%}
        datediff({{ last }}, {{ first }})
    {%- else -%}
        ({{ last }} - {{ first }})
    {%- endif -%}
{%- endmacro %}
