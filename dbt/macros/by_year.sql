{#
    Builds a table a stretch of years at a time, and replaces whole years, so that a person whom a corrected
    delivery dropped is gone too. The variable `plans` says, for each model, which years to build and keep.
#}

{% materialization by_year, default %}
    {%- set plan = given('plans', model.name, none) -%}

    {% call statement('main') %}
        {% if plan.kept %}
            {{ keep_years(this, plan.kept) }}
        {% else %}
            {{ create_by_year(this, for_stretch(sql, *(plan.stretches or [[1000, 999]])[0])) }}
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}

    {% for first, last in plan.stretches[0 if plan.kept else 1:] %}
        {% call statement('stretch') %}
            insert into {{ this }} {{ for_stretch(sql, first, last) }}
        {% endcall %}
        {% do adapter.commit() %}
    {% endfor %}

    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}
