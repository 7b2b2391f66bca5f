{#
    Builds a table a stretch of years at a time, and replaces whole years, so that a person whom a corrected
    delivery dropped is gone too. The variable `plans` says, for each model, which years to build and keep.
    The model's SQL is the same for every stretch, and reads its years from two of the engine's session variables.
#}

{% materialization by_year, default %}
    {%- set plan = given('plans', model.name, none) -%}

    {% call statement('main') %}
        {% if plan.kept %}
            {{ keep_years(this, plan.kept) }}
        {% else %}
            {% do set_stretch(*(plan.stretches or [[1000, 999]])[0]) %}
            {{ create_by_year(this, sql) }}
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}

    {% for first, last in plan.stretches[0 if plan.kept else 1:] %}
        {% do set_stretch(first, last) %}
        {% call statement('stretch') %}
            insert into {{ this }} {{ sql }}
        {% endcall %}
        {% do adapter.commit() %}
    {% endfor %}

    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}


{% macro set_stretch(first, last) -%}
    {#- Named for the model, since Spark builds several at once in one session. -#}
    {%- do run_query(set_variable(model.name ~ '_first_year', first)) -%}
    {%- do run_query(set_variable(model.name ~ '_last_year', last)) -%}
{%- endmacro %}


{% macro stretch_edge(edge, every_year) -%}
    {#- Other models read every year, and so does a by_year model that is only shown or compiled. -#}
    {%- if execute and model.config.materialized == 'by_year' and flags.WHICH not in ['show', 'compile'] -%}
        {{ get_variable(model.name ~ '_' ~ edge) }}
    {%- else -%}
        {{ every_year }}
    {%- endif -%}
{%- endmacro %}
