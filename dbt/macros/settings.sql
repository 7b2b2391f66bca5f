{# The run's settings and delivered years arrive as variables. While parsing there are none, hence the defaults. #}

{% macro setting(path) -%}
    {#- A setting as an SQL literal. Only numbers, flags and fixed choices come this way, never free text. -#}
    {%- set value = var('settings', {}).get(path, 0) -%}
    {%- if value is string -%}'{{ value }}'{%- else -%}{{ value | lower }}{%- endif -%}
{%- endmacro %}


{% macro covered(source, year_column='year', unless=none) -%}
    {#-
        True where a table ('iot'), a column ('iot.work_income') or all four 'core' tables cover the year, and
        the source in `unless` does not. Ranges are quicker to test than a list.
    -#}
    {%- set by_source = var('covered', {}) -%}
    {%- set years = by_source.get(source, []) | reject('in', by_source.get(unless, [])) | list -%}
    (false
    {%- for year in years -%}
        {%- if year - 1 not in years %} or {{ year_column }} between {{ year }}{% endif -%}
        {%- if year + 1 not in years %} and {{ year }}{% endif -%}
    {%- endfor -%}
    )
{%- endmacro %}
