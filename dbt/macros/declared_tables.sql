{# The tables that the settings declare under [signs]. Each has the source raw.NAME and the model stg_NAME. #}

{% macro declared_tables() -%}
    {%- do return(var('declared_tables', [])) -%}
{%- endmacro %}
