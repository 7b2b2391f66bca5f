{% macro in_countries(column, group) -%}
    {#-
        True for a birth country or a citizenship in one of the groups of settings/country.py. DuckDB would make a
        join of `in`, and every reader of the view would pay for it.
    -#}
    array_contains(split('{{ declared('settings', 'country.codes', {}).get(group, []) | join(',') }}', ','), {{ column }})
{%- endmacro %}
