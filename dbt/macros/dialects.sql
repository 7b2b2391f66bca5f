{# All SQL that differs between engines is here, but for how by_year.sql stores a table. #}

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
