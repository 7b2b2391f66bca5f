{% macro in_countries(group) -%}
    {#- Completes a condition on a birth country or a citizenship. settings/country.py has the groups. -#}
    in ('{{ declared('settings', 'country.codes', {}).get(group, []) | join("', '") }}')
{%- endmacro %}
