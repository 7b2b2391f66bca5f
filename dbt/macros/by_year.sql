{#
    Builds a folder of Parquet files for each year, a stretch of years at a time, and replaces whole years, so that a
    person whom a corrected delivery dropped is gone too. The variable `plans` says, for each model, which years to
    build and keep; SQL cannot remove a year's folder, so pipeline/warehouse.py has removed those that are not kept.
    The model's SQL is the same for every stretch, and reads its years from two of the engine's session variables.
#}

{% materialization by_year, adapter='duckdb' %}
    {%- set plan = given('plans', model.name, none) -%}
    {%- set folder = env_var('FOLKBOK_BY_YEAR', '../by_year') ~ '/' ~ model.name -%}
    {%- set existing = load_cached_relation(this) -%}

    {% if existing and not existing.is_view %}
        {% do adapter.drop_relation(existing) %}
    {% endif %}
    {% if not plan.kept %}
        {% do write_parquet('select 0 as year, 0 as nothing limit 0', folder, 'partition_by (year), overwrite') %}
    {% endif %}

    {% set written = [] %}
    {% for first, last in plan.stretches %}
        {% do written.append(write_stretch(sql, folder, first, last)) %}
    {% endfor %}
    {% if not written | sum %}
        {#- A file without rows, so that the view has its columns. -#}
        {% do write_stretch(sql, folder, 1000, 999) %}
    {% endif %}

    {% call statement('main') %}
        create or replace view {{ this }} as
        from read_parquet(by_year_folder() || '/{{ model.name }}/year=*/*.parquet', hive_partitioning = false)
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [this.incorporate(type='view')]}) }}
{% endmaterialization %}


{% materialization by_year, adapter='spark' %}
    {%- set plan = given('plans', model.name, none) -%}

    {% call statement('main') %}
        {% if plan.kept %}
            repair table {{ this }} sync partitions
        {% else %}
            {% do set_stretch(*(plan.stretches or [[1000, 999]])[0]) %}
            create table {{ this }} using parquet partitioned by (year) as {{ sql }}
        {% endif %}
    {% endcall %}

    {% for first, last in plan.stretches[0 if plan.kept else 1:] %}
        {% do set_stretch(first, last) %}
        {% call statement('stretch') %}
            insert into {{ this }} {{ sql }}
        {% endcall %}
    {% endfor %}

    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}


{% macro write_stretch(sql, folder, first, last) -%}
    {#- Sorting the rows into years costs half as much again, which a single year is spared. -#}
    {%- do set_stretch(first, last) -%}
    {%- if first < last -%}
        {%- do return(write_parquet(sql, folder, 'partition_by (year), write_partition_columns, append')) -%}
    {%- endif -%}
    {%- do return(write_parquet(sql, folder ~ '/year=' ~ first, "file_size_bytes '4GB', overwrite")) -%}
{%- endmacro %}


{% macro write_parquet(sql, folder, options) -%}
    {#- Gives the number of rows. Compression saves a quarter of the disk, and costs each of the many readers. -#}
    {%- set copy -%}
        copy ({{ sql }}) to '{{ folder | replace("'", "''") }}' (
            format parquet, compression uncompressed, dictionary_size_limit 2000, write_bloom_filter false, {{ options }}
        )
    {%- endset -%}
    {%- do return(run_query(copy).rows[0][0]) -%}
{%- endmacro %}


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
