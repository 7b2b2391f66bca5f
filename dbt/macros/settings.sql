{# The run's settings, delivered years and plans arrive as variables. #}

{% macro given(variable, key, while_parsing) -%}
    {#- A default would build tables that look right and are wrong, so only parsing gets one. -#}
    {%- set values = var(variable, {}) -%}
    {%- if execute and key not in values -%}
        {%- do exceptions.raise_compiler_error(
            "The variable `" ~ variable ~ "` has no " ~ key ~ ". Use `folkbok dbt --out OUT -- ARGS`, "
            ~ "or run dbt in OUT/work/dbt, where a run has left its settings."
        ) -%}
    {%- endif -%}
    {%- do return(values.get(key, while_parsing)) -%}
{%- endmacro %}


{% macro declared(variable, key, while_parsing) -%}
    {#- A model is rebuilt when what it declares changes, so reading anything else would leave it stale. -#}
    {%- if execute and model.resource_type == 'model' and key not in model.config.meta.get(variable, []) -%}
        {%- do exceptions.raise_compiler_error(
            model.name ~ " reads " ~ key ~ ". Declare it under `" ~ variable ~ "` in the model's meta."
        ) -%}
    {%- endif -%}
    {%- do return(given(variable, key, while_parsing)) -%}
{%- endmacro %}


{% macro setting(path) -%}
    {#- A setting as an SQL literal. Only numbers, flags and fixed choices come this way, never free text. -#}
    {%- set value = declared('settings', path, 0) -%}
    {%- if value is string -%}'{{ value }}'{%- else -%}{{ value | lower }}{%- endif -%}
{%- endmacro %}


{% macro covered(source, year_column='year', unless=none) -%}
    {#-
        True where a table ('iot'), a column ('iot.work_income') or all four 'core' tables cover the year, and
        the source in `unless` does not. Ranges are quicker to test than a list.
    -#}
    {%- set without = declared('covered', unless, []) if unless else [] -%}
    {%- set years = declared('covered', source, []) | reject('in', without) | list -%}
    (false
    {%- for year in years -%}
        {%- if year - 1 not in years %} or {{ year_column }} between {{ year }}{% endif -%}
        {%- if year + 1 not in years %} and {{ year }}{% endif -%}
    {%- endfor -%}
    )
{%- endmacro %}
