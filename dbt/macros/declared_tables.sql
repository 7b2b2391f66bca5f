{# The tables that the settings declare under [signs]. Each has the source raw.NAME and the model stg_NAME. #}

{% macro declared_tables() -%}
    {%- do return(var('declared_tables', [])) -%}
{%- endmacro %}


{% macro of_declared() -%}
    {#- Patterns such as '{}.amount', filled in with each table's name: for a model's meta. -#}
    {%- set filled = [] -%}
    {%- for name in declared_tables() -%}
        {%- for pattern in varargs -%}{%- do filled.append(pattern.replace('{}', name)) -%}{%- endfor -%}
    {%- endfor -%}
    {%- do return(filled) -%}
{%- endmacro %}
